import {
  type Builder,
  buildFragment,
  compiling,
  type Expr,
  loadHoisting as hoistingInFunctors,
  int,
  type Loop,
} from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { loadHoisting } from '../../packages/backend-wasm/src/passes/hoist-loads.ts';
import { countedLoop } from '../support/ir/counted.ts';
import { type Body, checkLoop, instructionsIn, loopsOf } from '../support/ir/loops.ts';
import { checkPass, column, statementsOf } from '../support/ir/passes.ts';

const [table, output] = [column(0), column(1)];
const loadsInLoop = (body: Body) =>
  instructionsIn(loopsOf(checkLoop(loadHoisting.run, body))[0].body).filter((name) => name === 'load').length;

test('a fixed element of a column that is only read is loaded once', () => {
  expect(loadsInLoop((b, i) => b.store(output, i, b.load(table, int(3)).add(b.load(table, i))))).toBe(1);
});

test('an element of a written column stays in the loop', () => {
  expect(loadsInLoop((b, i) => b.store(output, i, b.load(output, int(3)).add(1)))).toBe(1);
});

test('a load under a condition stays there, with its check', () => {
  const body: Body = (b, i, from) =>
    b.if(i.lt(0), () => {
      b.require(from.lt(0), 'out of range');
      b.store(output, i, b.load(table, from));
    });
  expect(loadsInLoop(body)).toBe(1);
});

/** Sums `term` over `count` steps, and gives the loads that stay in that loop. Row 9 is outside the table. */
const loadsInSum = (term: (b: Builder, row: Expr, j: Expr) => Expr) =>
  compiling(() => {
    const before = buildFragment(['i32', 'i32'], (b, [row, count]) =>
      countedLoop(
        b,
        [int(0), int(0)],
        ([j]) => j.lt(count),
        ([j, sum]) => [j.add(1), sum.add(term(b, row, j))],
      ),
    );
    const call = [Int32Array.of(2, 0, 1), Int32Array.of(5, 6, 7)];
    const after = checkPass(
      hoistingInFunctors.run,
      before,
      [
        [0, 3],
        [2, 1],
        [9, 0],
      ],
      { call },
    );
    return instructionsIn((statementsOf(after, 'loop')[0] as Loop).body).filter((name) => name === 'load').length;
  });

test("a chain of loads leaves a functor's loop, and is not checked unless that runs", () => {
  const term = (b: Builder, row: Expr, j: Expr) => {
    b.require(row.lt(3), 'out of range');
    return b.load(table, j).mul(b.load(table, b.load(table, row)));
  };
  expect(loadsInSum(term)).toBe(1);
});

test("a load stays in a functor's loop that stores to its column", () => {
  const term = (b: Builder, row: Expr, j: Expr) => {
    const value = b.load(output, row);
    b.store(output, j, value.add(1));
    return value;
  };
  expect(loadsInSum(term)).toBe(1);
});
