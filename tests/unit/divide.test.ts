import { argument } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { invariantDivision } from '../../packages/backend-wasm/src/passes/divide.ts';
import { uniformDivision } from '../../packages/backend-webgpu/src/passes/divide.ts';
import { type Body, checkLoop, instructionsIn, loopsOf } from '../support/ir/loops.ts';
import { column } from '../support/ir/passes.ts';

test.each([0, 1, -1, 2, 3, -7, 641, 2 ** 30, 2 ** 30 + 1, 2 ** 31 - 1, -(2 ** 31)])('division by %i', (divisor) => {
  const body: Body = (b, i) => {
    // The dividends are random, and on both sides of the wrap from 2^31 − 1 to −2^31.
    for (const [k, x] of [b.load(column(0), i), i.add(2 ** 31 - 10)].entries()) {
      b.store(column(1 + 2 * k), i, x.div(argument('i32', 0)));
      b.store(column(2 + 2 * k), i, x.rem(argument('i32', 0)));
    }
  };
  const [loop] = loopsOf(checkLoop(invariantDivision.run, body, { scalars: [divisor] }));
  expect(instructionsIn(loop.body)).not.toContain('rem');
});

test.each([0, 1, -1, 2, 3, 7, -7, 641, 2 ** 30 + 1, 2 ** 31 - 1, 2 ** 31, 2 ** 31 + 1])(
  'a device divides by %i without a division',
  (divisor) => {
    for (const type of ['i32', 'u32'] as const) {
      const body: Body = (b, i) => {
        const dividends = [b.load(column(0), i), i.add(2 ** 31 - 10), i.sub(10), i.shr(1).mul(divisor).sub(i.and(1))];
        const divisors = [argument(type, 0), argument(type, 1).add(1)];
        const results = dividends.flatMap((x) => divisors.flatMap((y) => [x.to(type).div(y), x.to(type).rem(y)]));
        for (const [k, result] of results.entries()) b.store(column(1 + k, type), i, result);
      };
      const options = { scalars: [divisor, divisor - 1], ranges: [[0, 24]] };
      const [loop] = loopsOf(checkLoop(uniformDivision.run, body, options));
      expect(instructionsIn(loop.body).filter((name) => name === 'div' || name === 'rem')).toEqual([]);
    }
  },
);
