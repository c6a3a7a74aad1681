// Vectorisation of operations: how many lanes a loop gets, and what each lane computes.
import { argument, type Buffer, type Expr, SCALARS } from '@impeljs/core/backend';
import { describe, expect, test } from 'vitest';
import { vectorized } from '../support/ir/loops.ts';
import { column } from '../support/ir/passes.ts';
import { NUMERIC_TYPES } from '../support/values.ts';

type Type = Buffer['type'];
type Operation = (x: Expr, y: Expr, i: Expr) => Expr;

/** Stores a function of the elements of two columns. */
function mapped(from: Type, to: Type, operation: Operation, scalars = []) {
  const body = (b, i) => {
    const result = operation(b.load(column(0, from), i), b.load(column(1, from), i), i);
    b.store(column(2, to), i, result.to(SCALARS[to].register));
  };
  return vectorized(body, { scalars });
}

test.each([
  ['u8', 'u8', 16, 'i8x16'],
  ['i16', 'i16', 8, 'i16x8'],
  ['u8', 'i32', 16, 'i16x8'],
  ['i32', 'i32', 4, 'i32x4'],
  ['f32', 'f32', 4, 'f32x4'],
  ['f64', 'f64', 4, 'f64x2'],
  ['i64', 'i64', 4, 'i64x2'],
] as const)('a sum of %s into %s has %i lanes, and adds as %s', (from, to, lanes, shape) => {
  const found = mapped(from, to, (x, y) => x.add(y));
  expect(found).toMatchObject({ lanes, notes: [] });
  expect(found.count(new RegExp(`^${shape}.add`))).toBeGreaterThan(0);
  expect(found.count(/^(load|store)$|_lane/)).toBe(0);
});

test('an average of bytes stays within 16 bits', () => {
  const { lanes, count } = mapped('u8', 'u8', (x, y) => x.add(y).add(1).shr(1));
  expect([lanes, count(/^i32x4/)]).toEqual([16, 0]);
});

const COMMON: Record<string, Operation> = {
  arithmetic: (x, y) => x.mul(y).sub(x.neg()),
  extremes: (x, y) => x.min(y).add(x.max(y)),
  'clamping to constants': (x) => x.max(0).min(5),
  comparisons: (x, y) => x.lt(y).select(x, y.le(3).or(x.eq(y)).select(y, 0)),
  'a lazy choice': (x, y) => x.lt(y).branch(x, y.add(y)),
  'the position': (x, _, i) => x.add(i.to(x.type)),
};
const INTEGER: Record<string, Operation> = {
  'bitwise operations': (x, y) => x.and(y).xor(x.not().or(12)),
  shifts: (x, y) => x.shl(3).xor(y.shr(2)),
};
const WORD: Record<string, Operation> = {
  division: (x, y) => x.div(y).xor(x.rem(y)),
  'division by a constant': (x, y) => x.div(7).xor(y.rem(10)),
};
const SIGNED: Record<string, Operation> = { 'a distance': (x, y) => x.sub(y).abs() };
const FLOAT: Record<string, Operation> = {
  'roots and quotients': (x, y) => x.unary('sqrt').div(y),
  rounding: (x, y) =>
    x
      .unary('floor')
      .sub(x.unary('ceil'))
      .add(y.unary('nearest').sub(y.unary('trunc'))),
  'a polynomial': (x) => x.polynomial([1, 0.5, -0.25]),
};

describe.each(NUMERIC_TYPES as Type[])('on %s', (type) => {
  const { register, bytes } = SCALARS[type];
  const operations = {
    ...COMMON,
    ...(type[0] === 'f' ? FLOAT : { ...INTEGER, ...(bytes < 8 && WORD) }),
    ...(register[0] !== 'u' && SIGNED),
  };
  test.each(Object.keys(operations))('%s stays in SIMD', (name) => {
    // A narrow result needs only the low bits, which is another path.
    for (const to of new Set([type, register])) {
      const { lanes, notes, count } = mapped(type, to, operations[name]);
      expect(lanes).toBeGreaterThan(1);
      expect([notes, count(/_lane/)]).toEqual([[], 0]);
    }
  });

  test('conversions stay in SIMD', () => {
    const targets =
      type[0] === 'f' ? ['f32', 'f64'] : ['u8', 'i16', 'u32', 'i64', 'f64', ...(bytes < 8 ? ['f32'] : [])];
    for (const to of targets) expect(mapped(type, to as Type, (x) => x).notes, to).toEqual([]);
  });
});

test.each(['f32', 'f64'] as const)('%s truncates to an integer in SIMD', (type) => {
  const { lanes, notes } = mapped(type, 'i32', (x) => x.abs().lt(2e9).select(x, 0));
  expect([lanes, notes]).toEqual([4, []]);
});

test.each(['i8', 'u8'] as const)('%s compares in bytes with an argument that may not fit one', (type) => {
  for (const value of [-129, -1, 3, 128, 256]) {
    const bound = () => argument('i32', 0);
    const { count } = mapped(type, 'bool', (x, y) => x.lt(bound()).xor(y.ge(bound())).xor(x.eq(bound())), [value]);
    expect(count(/^i(16x8|32x4)/)).toBe(0);
  }
});

test('booleans are masks in lanes, and 0 or 1 in memory', () => {
  expect(mapped('bool', 'bool', (x, y) => x.and(y.not())).lanes).toBe(16);
  expect(mapped('f64', 'f32', (x, y) => x.lt(y)).lanes).toBe(4);
});

test('what all lanes share is computed as a scalar', () => {
  const { count } = mapped('f32', 'f32', (x) => x.add(argument('f32', 0).unary('sqrt')), [2]);
  expect([count(/^sqrt/), count(/x4.sqrt/), count(/splat/)]).toEqual([1, 0, 1]);
});

test('an operation that SIMD lacks goes lane by lane, with a note, where the rest makes up for it', () => {
  const mix = (x: Expr) => [1, 2, 3, 4, 5, 6, 7, 8, 9, 10].reduce((h, k) => h.xor(h.shr(k)).mul(31), x);
  const { lanes, notes } = mapped('i32', 'i32', (x, y) => mix(x.shl(y)));
  expect([lanes, notes]).toEqual([4, [expect.stringContaining('shl of i32')]]);
});
