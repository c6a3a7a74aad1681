import { buildFragment, compiling, completeUnrolling, constant, type Expr, int } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { countedLoop } from '../support/ir/counted.ts';
import { checkPass, statementsOf } from '../support/ir/passes.ts';

/** How many loops remain of one that hashes its counter. */
const loopsLeft = (start: () => Expr, isInside: (j: Expr) => Expr, step: (j: Expr) => Expr) =>
  compiling(() => {
    const before = buildFragment(['i32'], (b, [x]) =>
      countedLoop(
        b,
        [start(), x],
        ([j]) => isInside(j),
        ([j, hash]) => [step(j), hash.mul(31).add(j.to('i32'))],
      ),
    );
    return statementsOf(checkPass(completeUnrolling.run, before, [[0], [-7]]), 'loop').length;
  });

test.each([
  [0, 0, 1, 0],
  [5, 2, 1, 0],
  [-2, 3, 1, 0],
  [0, 10, 3, 0],
  [0, 40, 1, 1],
])('from %i up to %i by %i leaves %i loops', (start, limit, step, left) => {
  for (const op of ['lt', 'le'] as const)
    expect(
      loopsLeft(
        () => int(start),
        (j) => j[op](limit),
        (j) => j.add(step),
      ),
    ).toBe(left);
});

test('counts down, and in doubles up to a fraction', () => {
  expect(
    loopsLeft(
      () => int(7),
      (j) => j.ge(0),
      (j) => j.sub(2),
    ),
  ).toBe(0);
  expect(
    loopsLeft(
      () => constant('f64', -0),
      (j) => j.lt(2.5),
      (j) => j.add(1),
    ),
  ).toBe(0);
});

test.each([
  [9, 0],
  [19, 2],
])('of four inner loops from the outer counter up to %i, %i remain', (limit, left) =>
  compiling(() => {
    const before = buildFragment(['i32'], (b, [x]) => {
      const row = ([j, outer]: Expr[]) => [
        j.add(1),
        countedLoop(
          b,
          [j.add(1), outer],
          ([k]) => k.lt(limit),
          ([k, hash]) => [k.add(1), hash.mul(31).add(k)],
        ).at(-1) as Expr,
      ];
      return countedLoop(b, [int(0), x], ([j]) => j.lt(4), row);
    });
    expect(statementsOf(checkPass(completeUnrolling.run, before, [[0], [-7]]), 'loop')).toHaveLength(left);
  }),
);
