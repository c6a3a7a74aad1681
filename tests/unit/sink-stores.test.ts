import type { Builder, Expr } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { storeSinking } from '../../packages/backend-wasm/src/passes/sink-stores.ts';
import { type Body, checkLoop, loopsOf } from '../support/ir/loops.ts';
import { column } from '../support/ir/passes.ts';

const [input, output] = [column(0), column(1)];

/** How many stores follow a choice between `side` and a plain store. */
function sunk(side: (b: Builder, i: Expr) => void): number {
  const body: Body = (b, i) =>
    b.region((exit) => {
      b.if(b.load(input, i).gt(0), () => {
        side(b, i);
        exit([]);
      });
      b.store(output, i, i);
      exit([]);
    });
  return loopsOf(checkLoop(storeSinking.run, body))[0].body.filter(({ kind }) => kind === 'store').length;
}

test('stores to one place on both paths become one', () => {
  expect(sunk((b, i) => b.store(output, i, i.mul(3)))).toBe(1);
});

test('a store stays if another path stores elsewhere, or not at all', () => {
  expect(sunk((b, i) => b.store(output, i.add(1), i))).toBe(0);
  expect(sunk(() => {})).toBe(0);
});

test('a store stays in front of a load that may see it', () => {
  const side = (b: Builder, i: Expr) => {
    b.store(output, i, i.mul(3));
    b.store(column(2), i, b.load(output, i));
  };
  expect(sunk(side)).toBe(0);
});
