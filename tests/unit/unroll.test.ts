import { buildFragment, compiling, type Expr, int } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { unrolling } from '../../packages/backend-wasm/src/passes/unroll.ts';
import { type Body, checkLoop, instructionsIn, loopsOf, randomMemory } from '../support/ir/loops.ts';
import { checkPass, column } from '../support/ir/passes.ts';

const data = column(0);
/** Doing it twice gives another result. */
const update: Body = (b, i) => b.store(data, i, b.load(data, i).add(i));

function unrolledLoops(body: Body, step: number) {
  const ranges = [0, 1, 2, 3, 4, 5, 9].map((steps, k) => [16 * k + 1, 16 * k + 1 + steps * step]);
  return loopsOf(checkLoop(unrolling.run, body, { step, ranges }));
}

test.each([4, 8])('a short loop of step %i does several steps in a pass, and the rest one at a time', (step) => {
  const [unrolled, rest] = unrolledLoops(update, step);
  expect(unrolled.step).toBeGreaterThan(step);
  expect(instructionsIn(unrolled.body).filter((name) => name === 'store')).toHaveLength(unrolled.step / step);
  expect([rest.step, unrolled.exclusive]).toEqual([step, true]);
});

test('each copy jumps to its own blocks', () => {
  const body: Body = (b, i, from) =>
    b.region((exit) => {
      b.if(b.load(data, i).lt(0), () => exit([]));
      update(b, i, from);
      exit([]);
    });
  expect(unrolledLoops(body, 4)).toHaveLength(2);
});

test.each<[string, Body, number]>([
  ['scalar code', update, 1],
  ['sixteen lanes', update, 16],
  ['a long body', (b, i, from) => Array.from({ length: 60 }, () => update(b, i, from)), 4],
  [
    'an inner loop',
    (b, i, from) =>
      b.while(
        [int(0)],
        ([k]) => k.lt(2),
        ([k]) => update(b, i, from) ?? [k.add(1)],
      ),
    4,
  ],
])('leaves alone a loop with %s', (_, body, step) => {
  expect(unrolledLoops(body, step).map((loop) => loop.step)).toEqual([step]);
});

test.each<[string, (n: Expr) => Expr]>([
  ['too short for a whole pass', () => int(8)],
  ['a constant number of passes', () => int(64)],
  ['masked to whole passes', (n) => n.and(-64)],
])('one loop is enough for a length that is %s', (_, lengthOf) => {
  const after = compiling(() => {
    const before = buildFragment(['i32'], (b, [n]) => {
      b.parallel(int(0), lengthOf(n), true, (i) => update(b, i, int(0)), 4);
      return [];
    });
    return checkPass(unrolling.run, before, [[63], [70]], randomMemory(before));
  });
  expect(loopsOf(after)).toHaveLength(1);
});
