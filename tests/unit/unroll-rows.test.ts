import { argument, int } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { rowUnrolling } from '../../packages/backend-wasm/src/passes/unroll-rows.ts';
import { countedLoop } from '../support/ir/counted.ts';
import { type Body, checkLoop } from '../support/ir/loops.ts';
import { column, statementsOf } from '../support/ir/passes.ts';

const LEAST = -(2 ** 31);

test.each([
  [0, 0],
  [0, 3],
  [0, 4],
  [1, 10],
  [5, -5],
  [LEAST, LEAST],
  [LEAST, LEAST + 2],
  [2 ** 31 - 8, 2 ** 31 - 2],
])('a row from %i to %i takes four steps at a time, in order', (start, limit) => {
  for (const op of ['lt', 'le'] as const) {
    const body: Body = (b, i) => {
      const first = argument('i32', 0);
      const [, hash] = countedLoop(
        b,
        [first, int(0)],
        ([j]) => j[op](argument('i32', 1)),
        ([j, sum]) => [j.add(1), sum.mul(31).add(b.load(column(0), i.mul(20).add(j).sub(first)))],
      );
      b.store(column(1), i, hash);
    };
    const fragment = checkLoop(rowUnrolling.run, body, { scalars: [start, limit], width: 20 });
    expect(statementsOf(fragment, 'load')).toHaveLength(5);
  }
});
