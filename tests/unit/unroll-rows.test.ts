import { argument, type Expr, int, type Loop, tempsOf } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { rowUnrolling } from '../../packages/backend-wasm/src/passes/unroll-rows.ts';
import { countedLoop } from '../support/ir/counted.ts';
import { type Body, checkLoop, loopsOf, vectorized } from '../support/ir/loops.ts';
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

/** Folds the first `count` elements of each row of 20. */
const foldRows =
  (type: 'i32' | 'f32', fold: (total: Expr, x: Expr) => Expr): Body =>
  (b, i) => {
    const [, total] = countedLoop(
      b,
      [int(0), int(1).to(type)],
      ([j]) => j.lt(argument('i32', 0)),
      ([j, sofar]) => [j.add(1), fold(sofar, b.load(column(0, type), i.mul(20).add(j)))],
    );
    b.store(column(1, type), i, total);
  };

/** Whether the total meets the four elements of a step in one operation. */
function isRegrouped(body: Body): boolean {
  const fragment = checkLoop(rowUnrolling.run, body, { scalars: [11], width: 20 });
  const [{ outputs, next }] = statementsOf(fragment, 'loop') as Loop[];
  return next[1].args[0] === outputs[1] && tempsOf([next[1].args[1]]).length === 4;
}

test.each([
  ['min', 'i32'],
  ['max', 'i32'],
  ['min', 'f32'],
  ['max', 'f32'],
] as const)('the %s of a row of %s waits once for each step', (op, type) => {
  expect(isRegrouped(foldRows(type, (total, x) => total.binary(op, x)))).toBe(true);
  expect(isRegrouped(foldRows(type, (total, x) => x.binary(op, total)))).toBe(true);
});

test('a sum of floats and a mix of extremes keep their order', () => {
  expect(isRegrouped(foldRows('f32', (total, x) => total.add(x)))).toBe(false);
  expect(isRegrouped(foldRows('i32', (total, x) => total.min(x).max(x.shr(1))))).toBe(false);
});

/** Sums five steps of four elements, at the indices that `at` gives. */
const sumOfSteps =
  (at: (i: Expr, j: Expr) => Expr): Body =>
  (b, i) => {
    const [, total] = b.while(
      [int(0), int(0)],
      ([j]) => j.lt(20),
      ([j, sum]) => [
        j.add(4),
        [0, 1, 2, 3].reduce((all, k) => all.mul(31).add(b.load(column(0), at(i, j).add(k))), sum),
      ],
    );
    b.store(column(1), i, total);
  };

test('lanes that walk rows each take a quarter of the positions', () => {
  const { fragment, count, notes } = vectorized(
    sumOfSteps((i, j) => i.mul(20).add(j)),
    { width: 20 },
  );
  const [streams, rest] = loopsOf(fragment);
  expect([streams.step, streams.exclusive, rest.leftovers]).toEqual([undefined, false, 'few']);
  expect(count(/^v128\.load$/)).toBe(4);
  expect(notes).toEqual([]);
});

test('lanes that read neighbouring elements stay side by side', () => {
  expect(
    vectorized(
      sumOfSteps((i, j) => i.add(j)),
      { width: 2 },
    ).lanes,
  ).toBeGreaterThanOrEqual(4);
});
