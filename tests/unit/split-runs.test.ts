import { argument, type Builder, compiling, type Expr, type Fragment, int } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { runSplitting } from '../../packages/backend-wasm/src/passes/split-runs.ts';
import { countedLoop } from '../support/ir/counted.ts';
import { interpret } from '../support/ir/interpret.ts';
import { type Body, checkLoop, instructionsIn, loopsOf, parallelLoop, randomMemory } from '../support/ir/loops.ts';
import { applyPass, column } from '../support/ir/passes.ts';

const [input, output] = [column(0), column(1)];
const width = () => argument('i32', 0);
const ranges = [
  [0, 0],
  [0, 150],
  [151, 154],
  [155, 200],
];

function read(b: Builder, index: Expr, length = 256): Expr {
  b.require(index.to('u32').lt(length), 'out of range');
  return b.load(input, index);
}

const split = (body: Body, scalar: number) => checkLoop(runSplitting.run, body, { scalars: [scalar], ranges });
const inRun = (fragment: Fragment) => instructionsIn(loopsOf(fragment).filter((each) => !each.leftovers)[0].body);

const INDICES: Record<string, (i: Expr) => Expr> = {
  'a clamp': (i) => i.sub(3).max(0).min(190),
  'a column': (i) => i.rem(width()),
  'a row': (i) => i.div(width()),
  'a row, counted from the end': (i) => int(199).sub(i).div(width()),
  'a block, counted from the end': (i) => int(199).sub(i).shr(5),
  'a column, counted from the end': (i) => int(199).sub(i).rem(width()).add(50),
  'a neighbour that wraps round': (i) => i.rem(width()).add(1).rem(width()),
  'a mirrored edge': (i) => i.sub(20).abs(),
};

test.each(Object.entries(INDICES))('%s needs no check or clamp in a run', (_, index) => {
  for (const scalar of [1, 7, 50, 0, 2 ** 31 - 1]) {
    const fragment = split((b, i) => b.store(output, i, read(b, index(i))), scalar);
    expect(inRun(fragment)).not.toContain('require');
  }
});

test.each([-50, -(2 ** 31), 2 ** 31 - 1, 2 ** 30, 0, 3])('an index that wraps or divides by %i', (scalar) => {
  for (const op of ['add', 'mul', 'div', 'rem'] as const)
    split((b, i) => b.store(output, i, read(b, i.sub(9).binary(op, width()).and(255))), scalar);
});

test.each([-2, 0, 1, 5])('an inner loop up to %i, whose counter is used afterwards', (scalar) => {
  const fragment = split((b, i) => {
    const [last, sum] = countedLoop(
      b,
      [i, int(0)],
      ([j]) => j.lt(i.add(width())),
      ([j, total]) => [j.add(1), total.add(read(b, j))],
    );
    b.store(output, i, sum.add(last));
  }, scalar);
  expect(inRun(fragment)).not.toContain('require');
});

function expectFailure(body: Body, scalar: number): void {
  compiling(() => {
    const before = parallelLoop(body);
    for (const fragment of [before, applyPass(runSplitting.run, before)])
      expect(() => interpret(fragment, [0, 128], randomMemory(before, { scalars: [scalar] }))).toThrow('out of range');
  });
}

test('an index that is out of range at one position still fails', () => {
  expectFailure((b, i) => b.store(output, i, read(b, i.add(width()), 128)), 1);
  expectFailure((b, i) => b.store(output, i, read(b, width().sub(i))), 126);
  expectFailure((b, i) => b.store(output, i, read(b, i.rem(width()), 63)), 64);
});

test('a quotient of thirds or sevenths that cancel keeps its check', () => {
  for (const divisor of [3, 7, 11, 13, 19, 23, 29, 31])
    for (let offset = 1; offset < 32; offset++) {
      const index = (i: Expr) => i.add(offset).div(divisor).mul(divisor).sub(i).add(divisor).div(width());
      expectFailure((b, i) => b.store(output, i, read(b, index(i), offset + divisor)), 1);
    }
});
