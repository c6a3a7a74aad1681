import { analyzeDivergence, argument, compiling, type Expr, int, temp } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { splitConstant, strideOf } from '../../packages/backend-wasm/src/passes/vectorize/strides.ts';
import { interpret } from '../support/ir/interpret.ts';

type Index = (i: Expr) => Expr;

const WIDTH = 11;
const width = () => argument('i32', 0);

const valuesAt = (position: number, i: Expr, results: Expr[]) =>
  interpret({ params: [i], body: [], results }, [position], { scalars: [WIDTH] }) as number[];

function analyze(build: Index) {
  return compiling(() => {
    const i = temp('i32');
    const index = build(i);
    return { i, index, stride: strideOf(index, i, analyzeDivergence([], [i]).varies) };
  });
}

test.each<[string, Index, number, number]>([
  ['i', (i) => i, 1, 0],
  ['3 * i + 2', (i) => int(3).mul(i).add(2), 3, 2],
  ['(i + 1) * 4 - 1', (i) => i.add(1).mul(4).sub(1), 4, 3],
  ['i + 1 << 3', (i) => i.add(1).shl(3), 8, 8],
  ['width - 1 - i', (i) => width().sub(1).sub(i), -1, -1],
  ['i + i', (i) => i.add(i), 2, 0],
  ['(i + 1) * width + 5', (i) => i.add(1).mul(width()).add(5), WIDTH, 5],
  ['width % 4', () => width().rem(4), 0, 0],
  ['2 * i + 1 in 64 bits', (i) => i.to('i64').mul(2).add(1).to('i32'), 2, 1],
  [
    'a product that wraps',
    (i) =>
      i
        .add(3)
        .to('u32')
        .mul(2 ** 31 + 1)
        .to('i32'),
    1 - 2 ** 31,
    3 - 2 ** 31,
  ],
])('%s is evenly spaced', (_, build, step, offset) => {
  const { i, index, stride } = analyze(build);
  expect(stride.offset).toBe(offset);
  for (const first of [0, 5, 2 ** 31 - 4]) {
    const [start, found] = valuesAt(first, i, [stride.start, stride.step]);
    expect(found).toBe(step);
    for (const lane of [0, 1, 3])
      expect(valuesAt(first + lane, i, [index])).toEqual([(start + offset + lane * step) | 0]);
  }
});

test.each<[string, Index]>([
  ['i * i', (i) => i.mul(i)],
  ['i >> 1', (i) => i.shr(1)],
  ['1 << i', (i) => int(1).shl(i)],
  ['i % width + 1', (i) => i.rem(width()).add(1)],
  ['i as a float', (i) => i.to('f32').to('i32')],
  ['i as a boolean', (i) => i.gt(0).to('i32')],
])('%s is not evenly spaced', (_, build) => {
  expect(analyze(build).stride).toBeUndefined();
});

test('the fields of a record have the same start, and a constant step', () => {
  compiling(() => {
    const i = temp('i32');
    const { varies } = analyzeDivergence([], [i]);
    const [x, y] = [i.mul(3), i.add(1).mul(3).sub(2)].map((index) => strideOf(index, i, varies));
    expect(y.start).toBe(x.start);
    expect([x.step.value, x.offset, y.offset]).toEqual([3, 0, 1]);
  });
});

test('splits the constants off an uneven index, but not off a float', () => {
  compiling(() => {
    const x = temp('i32');
    expect(splitConstant(x.add(2).to('u32').add(3).to('i32'))).toEqual([x, 5]);
    const rounded = x.to('f32').add(1).to('i32');
    expect(splitConstant(rounded)).toEqual([rounded, 0]);
  });
});
