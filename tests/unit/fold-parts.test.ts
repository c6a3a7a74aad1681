/** The laws that the host finds in a fold's operator. */
import { buildFragment, compiling, type Expr } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { partsOf } from '../../packages/backend-wasm/src/primitives/folds/parts.ts';

type Operator = (a: Expr[], b: Expr[]) => Expr[];
const partsFor = (op: Operator) =>
  compiling(() => partsOf(buildFragment(['f32', 'f32', 'f32', 'f32'], (_, p) => op(p.slice(0, 2), p.slice(2)))));
const pick = (condition: Expr, x: Expr[], y: Expr[]) => x.map((scalar, k) => condition.select(scalar, y[k]));

test.each<[string, Operator, object[]]>([
  ['the first and the last', (a, b) => [a[0], b[1]], [{ law: 'earlier' }, { law: 'later' }]],
  ['a maximum and a product', (a, b) => [b[0].max(a[0]), a[1].mul(b[1])], [{ law: 'max' }, { law: 'commutes' }]],
  [
    'an argmin',
    (a, b) => pick(b[0].lt(a[0]), b, a),
    [{ law: 'selects', wins: 'min', tie: 'earlier', mindsNaN: false, columns: [0, 1] }],
  ],
  [
    'an argmax that skips NaN',
    (a, b) => pick(b[1].ge(a[1]).or(a[1].isNaN()), b, a),
    [{ law: 'selects', wins: 'max', tie: 'later', mindsNaN: true }],
  ],
  [
    'a minimum with a second key',
    (a, b) => pick(a[0].lt(b[0]).or(a[0].eq(b[0]).and(a[1].lt(b[1]))), a, b),
    [{ law: 'selects', wins: 'min', tie: undefined }],
  ],
  ['a comparison of different fields', (a, b) => pick(a[0].lt(b[1]), a, b), [{ law: 'none' }]],
  ['affine maps', (a, b) => [a[0].mul(b[0]), a[1].mul(b[0]).add(b[1])], [{ law: 'none', columns: [0, 1] }]],
])('the parts of %s', (_, op, expected) => {
  const parts = partsFor(op).map((part) => ({ ...part, columns: part.columns.toSorted() }));
  expect(parts).toMatchObject(expected);
});
