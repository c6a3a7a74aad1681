import { buildFragment, compiling, type Expr, integerNarrowing, postOrder } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { checkPass } from '../support/ir/passes.ts';
import { times } from '../support/values.ts';

/** Checks a function of a double on each integer from −128 to 127, and gives the operations that remain. */
const narrowed = (f: (x: Expr) => Expr) =>
  compiling(() => {
    const before = buildFragment(['i32'], (_, [x]) => [f(x.and(255).sub(128).to('f64'))]);
    return postOrder(
      checkPass(
        integerNarrowing.run,
        before,
        times(256, (k) => [k]),
      ).results,
    );
  });

test.each(['floor', 'ceil', 'trunc', 'nearest'] as const)('%s of a quotient keeps its ties and its −0', (mode) => {
  for (const divisor of [2, 3, 6, 7, 16, 100]) {
    narrowed((x) => x.div(divisor).unary(mode));
    const operations = narrowed((x) => x.div(divisor).unary(mode).to('i32'));
    expect(operations.filter(({ type, op }) => type === 'f64' || op === 'div')).toEqual([]);
  }
});

test.each<[string, (x: Expr) => Expr]>([
  ['a negation', (x) => x.neg()],
  ['a product with a negative number', (x) => x.mul(-3)],
  ['a product of neighbours', (x) => x.mul(x.add(1))],
  ['a minimum of zeros', (x) => x.neg().min(0)],
  ['a sum of thirds', (x) => x.div(3).add(x.div(3)).add(x.div(3)).unary('floor')],
  ['a product beyond 32 bits', (x) => x.mul(2 ** 24 + 1).sub(5)],
])('%s keeps its value as a double', (_, f) => {
  expect(narrowed(f).at(-1)?.type).toBe('f64');
});

test('a comparison of fractions is one of integers', () => {
  expect(narrowed((x) => x.div(3).le(x.mul(0.25).add(1))).filter(({ type }) => type === 'f64')).toEqual([]);
});

test.each(['floor', 'ceil', 'trunc', 'nearest'] as const)('a clamp of a bounded double moves after its %s', (mode) => {
  const clamps = (bound: number) =>
    narrowed((x) => {
      const y = x.mul(2.3).add(0.5);
      return y.gt(-7).select(y, -7).min(bound).unary(mode).to('i32');
    }).filter(({ type, op }) => type === 'f64' && (op === 'min' || op === 'select'));
  expect(clamps(255)).toEqual([]);
  expect(clamps(100.5)).toHaveLength(2);
});

test.each<[string, (x: Expr) => Expr, boolean]>([
  ['a weighted sum', (x) => x.mul(0.3).sub(x.div(-1.7)), true],
  ['a root of a magnitude', (x) => x.mul(0.3).abs().unary('sqrt'), true],
  ['a root that may be NaN', (x) => x.mul(0.3).unary('sqrt'), false],
  ['a quotient that may be infinite', (x) => x.like(0.3).div(x), false],
  ['a product that may pass the limit', (x) => x.mul(7.9), false],
])('bounds decide a test of %s only if it always holds', (_, f, isDecided) => {
  expect(narrowed((x) => f(x).abs().lt(1000)).length === 1).toBe(isDecided);
});

test('a swap of two integers is a minimum and a maximum', () => {
  const operations = narrowed((double) => {
    const x = double.to('i32');
    const y = x.mul(5).and(63);
    return x.lt(y).select(x, y).mul(1000).add(x.lt(y).select(y, x));
  }).map(({ op }) => op);
  expect(operations.filter((op) => ['select', 'min', 'max'].includes(op))).toEqual(['min', 'max']);
});
