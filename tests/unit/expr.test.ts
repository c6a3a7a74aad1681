import { expect, test } from 'vitest';
import { argument, compiling, constant, int, resumable, temp } from '../../packages/core/src/compiler/ir/expr.ts';
import { postOrder } from '../../packages/core/src/compiler/ir/walk.ts';

test('expressions with one hash are shared only if they are equal', () => {
  compiling(() => {
    const x = temp('f64');
    const build = () => [
      ...[int(0), constant('u32', 0), constant('f64', 0), constant('f64', -0), constant('f64', NaN)],
      ...[argument('i32', 0), argument('i32', 0, 'address'), argument('f64', 0)],
      ...[x.to('i32'), x.to('i32', true), x.neg(), x.polynomial([1, 2]), x.polynomial([1, 3])],
    ];
    const first = build();
    expect(new Set(first).size).toBe(first.length);
    expect(new Set([...first, ...build()]).size).toBe(first.length);
  });
});

test('a resumed compilation has its own expressions, also inside another', () => {
  const [seven, resume] = compiling(() => [int(7), resumable()] as const);
  compiling(() => {
    const other = int(7);
    expect(resume(() => int(7))).toBe(seven);
    expect(int(7)).toBe(other);
  });
});

test('a walk inside a walk repeats no node of the outer one', () => {
  const x = temp('f32');
  const square = x.mul(x);
  const root = square.add(x.neg()).sub(square);
  const order = postOrder([root], (each) => postOrder([each]).length === 0);
  expect(order.map(({ op }) => op)).toEqual(['temp', 'mul', 'neg', 'add', 'sub']);
});
