// Vectorisation of loads, stores, atomics and flags.
import { argument, type Buffer, type Expr, int, SCALARS, temp } from '@impeljs/core/backend';
import { describe, expect, test } from 'vitest';
import { baseOf, HEAP } from '../../packages/backend-wasm/src/passes/addressing.ts';
import { POSITIONS, vectorized } from '../support/ir/loops.ts';
import { column } from '../support/ir/passes.ts';
import { times } from '../support/values.ts';

const SCALAR_LOAD = /^load$|load.*_lane/;
const VECTOR_LOAD = /^v128.load$/;

/** Enough arithmetic for SIMD to pay for a gather or a scatter. */
const work = (x: Expr) => times(12, (k) => k + 1).reduce((h, k) => h.xor(h.shr(k)).mul(31), x);
/** A permutation of the positions. */
const scrambled = (i: Expr) => i.mul(37).and(POSITIONS - 1);

describe.each(['u8', 'i8', 'i16', 'u16', 'f32', 'f64'] as Buffer['type'][])('elements of %s', (type) => {
  const [source, target] = [column(0, type), column(1, type)];
  const wide = column(1, SCALARS[type].register);

  test.each([2, 3, 4, 8, -1, -3])('a[%i * i + k] loads whole vectors', (step) => {
    for (const to of [target, wide]) {
      const { lanes, notes, count } = vectorized(
        (b, i) => {
          const [x, y] = [0, 1].map((k) => b.load(source, i.mul(step).add(k + (step < 0 ? 600 : 0))));
          b.store(to, i, x.sub(y));
        },
        { width: 8 },
      );
      expect(lanes).toBeGreaterThan(1);
      expect([notes, count(SCALAR_LOAD)]).toEqual([[], 0]);
    }
  });

  test.each([1, 2, 3, 4, 5, -1])('every field of a[%i * i + k] stores whole vectors', (step) => {
    for (const from of [source, column(0, SCALARS[type].register)]) {
      const { lanes, notes, count } = vectorized(
        (b, i) => {
          const x = b.load(from, i);
          for (let k = Math.abs(step); k-- > 0; ) b.store(target, i.mul(step).add(k + 200), x.add(k));
        },
        { width: 5 },
      );
      expect(lanes).toBeGreaterThan(1);
      expect([notes, count(/^store$/)]).toEqual([[], 0]);
    }
  });

  test('records are updated in place', () => {
    const { notes, count } = vectorized(
      (b, i) => {
        const at = (k: number) => i.mul(3).add(k);
        for (const k of [0, 1, 2]) b.store(source, at(k), b.load(source, at(k)).add(k + 1));
        b.store(target, i, b.load(source, at(1)));
      },
      { width: 3 },
    );
    expect([notes, count(/^(load|store)$/)]).toEqual([[], 0]);
  });
});

const [data, other, out] = [column(0), column(1), column(2)];

test('the fields of a record share their loads', () => {
  const { lanes, count } = vectorized(
    (b, i) =>
      b.store(
        out,
        i,
        times(3, (k) => b.load(data, i.mul(3).add(k))).reduce((x, y) => x.sub(y)),
      ),
    { width: 3 },
  );
  expect(count(VECTOR_LOAD)).toBe((3 * lanes) / 4);
});

describe.each(['f32', 'f64'] as const)('rows of %s', (type) => {
  test.each<[string, (i: Expr) => Expr]>([
    ['a long constant width', (i) => i.mul(12)],
    ['a width passed at the call', (i) => i.mul(argument('i32', 0))],
    ['scattered places', (i) => scrambled(i).mul(5)],
  ])('at %s are loaded whole, and transposed', (_, rowOf) => {
    const { lanes, notes, count } = vectorized(
      (b, i) => {
        const row = times(4, (k) => b.load(column(0, type), rowOf(i).add(k)));
        b.store(
          column(1, type),
          i,
          row.reduce((x, y) => x.sub(y)),
        );
      },
      { width: 12, scalars: [7] },
    );
    expect([notes, count(SCALAR_LOAD), count(VECTOR_LOAD)]).toEqual([[], 0, (lanes * SCALARS[type].bytes) / 4]);
    expect(count(/shuffle/)).toBeGreaterThan(0);
  });
});

test('an element that all lanes share is loaded once', () => {
  const { notes, count } = vectorized((b, i) => b.store(out, i, b.load(data, int(3)).add(i)));
  expect([notes, count(SCALAR_LOAD)]).toEqual([[], 1]);
});

test('a load sees the store before it', () => {
  const { count } = vectorized((b, i) => {
    b.store(data, i, b.load(data, i).add(1));
    b.store(out, i, b.load(data, i));
  });
  expect(count(VECTOR_LOAD)).toBe(2);
});

test('a second store to a field wins', () => {
  const { lanes } = vectorized(
    (b, i) => {
      for (const [n, k] of [0, 0, 1].entries()) b.store(out, i.mul(2).add(k), work(i.add(n)));
    },
    { width: 2 },
  );
  expect(lanes).toBe(4);
});

test('a bare gather stays scalar, with a note', () => {
  const { lanes, notes } = vectorized((b, i) => b.store(out, scrambled(i), b.load(data, b.load(other, i).and(255))));
  expect([lanes, notes]).toEqual([1, [expect.stringContaining('runs as scalar code')]]);
});

test.each(['u8', 'i16', 'i32', 'i64'] as const)(
  'a gather of %s that feeds much work is vectorised, with a note',
  (type) => {
    const { lanes, notes } = vectorized((b, i) => {
      const found = b.load(column(0, type), b.load(column(1, 'u8'), i));
      b.store(out, i, work(found.to('i32')));
    });
    expect(lanes).toBeGreaterThan(1);
    expect(notes).toEqual([expect.stringContaining('gathered')]);
  },
);

test.each<[string, (i: Expr) => Expr]>([
  ['to scattered places', scrambled],
  ['that leaves gaps', (i) => i.mul(3).add(1)],
])('a store %s goes lane by lane, with a note', (_, index) => {
  const { lanes, notes, count } = vectorized((b, i) => b.store(out, index(i), work(b.load(data, i))), { width: 3 });
  expect([count(/^store$/), notes]).toEqual([lanes, [expect.stringContaining('scattered lane by lane')]]);
});

test('each lane does its own atomic, so that none is lost', () => {
  const { lanes, count } = vectorized((b, i) => {
    const bin = b.load(data, i).and(3);
    b.store(out, i, b.effect({ kind: 'atomic', buffer: other, op: 'add' }, [bin, i], [temp('i32')]));
  });
  expect([lanes, count(/^atomic$/)]).toEqual([4, 4]);
});

test.each<[string, (x: Expr) => Expr]>([
  ['short', (x) => x],
  ['long', (x) => work(work(x))],
])('the flags of a %s test are set from a bit mask', (_, compute) => {
  // The margin after the last column is clear, as flags need.
  const bits = column(1, 'u8');
  for (const length of [3, 4, 15, 16, 17, 45]) {
    const { count } = vectorized(
      (b, i, from) =>
        b.effect({ kind: 'flag', buffer: HEAP }, [i.sub(from), compute(b.load(data, i)).gt(0), baseOf(bits)]),
      { ranges: [[3, 3 + length]] },
    );
    expect([count(/bitmask/), count(/^flag$/)]).toEqual([1, 0]);
  }
});
