import { type Expr, int } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { vectorized } from '../support/ir/loops.ts';
import { column } from '../support/ir/passes.ts';

const [bytes, outBytes, words] = [column(0, 'u8'), column(1, 'u8'), column(2)];

test.each<[string, (x: Expr) => Expr]>([
  ['an unsigned scaling', (x) => x.mul(200).add(128).shr(8)],
  ['a signed scaling', (x) => x.sub(128).mul(100).shr(6).max(-90)],
  ['a scaling that leaves 16 bits', (x) => x.sub(128).mul(3).mul(200).shr(9)],
])('%s of each channel starts in halves', (_, f) => {
  const { count } = vectorized(
    (b, i) => {
      const channels = [0, 1, 2, 3].map((k) => f(b.load(bytes, i.mul(4).add(k)).to('i32')));
      b.store(
        words,
        i,
        channels.reduce((hash, each) => hash.mul(1021).add(each)),
      );
    },
    { width: 4 },
  );
  expect(count(/^i16x8\.mul/)).toBeGreaterThan(0);
});

test.each([15, 31, 63])('a table of bytes up to index %i is swizzled', (mask) => {
  for (const target of [outBytes, words]) {
    const { count } = vectorized((b, i) => {
      const entry = b.load(column(3, 'u8'), b.load(bytes, i).to('i32').and(mask));
      b.store(target, i, target === words ? entry.to('i32') : entry);
    });
    expect(count(/swizzle/)).toBeGreaterThan(0);
  }
});

test.each(['u8', 'i8', 'i16'] as const)('rows of %s are transposed', (type) => {
  const { notes, lanes } = vectorized(
    (b, i) => {
      const row = [0, 1, 2, 3].map((k) => b.load(column(0, type), i.mul(21).add(k)).to('i32'));
      b.store(
        words,
        i,
        row.reduce((hash, each) => hash.mul(1021).add(each)),
      );
    },
    { width: 21 },
  );
  expect([lanes, notes]).toEqual([4, []]);
});

test.each([2, 3, 4])('records of %i fields are stored backwards, and under a mask', (size) => {
  const { count } = vectorized(
    (b, i) =>
      b.if(b.load(words, i).ne(3), () => {
        for (let k = 0; k < size; k++) b.store(column(3), int(250).sub(i).mul(size).add(k), i.mul(7).add(k));
      }),
    { width: size },
  );
  expect(count(/^v128\.store$/)).toBe(size);
});

test.each(['min', 'max'] as const)('%s keeps NaN and the sign of zero', (op) => {
  const floats = [0, 1, 2].map((slot) => column(slot, 'f32'));
  for (const bound of [0, -0, 1, NaN, undefined]) {
    const { count } = vectorized((b, i) => {
      // Truncation makes zeros of both signs common.
      const [x, y] = [0, 1].map((k) => b.load(floats[k], i).mul(0.05).unary('trunc'));
      b.store(floats[2], i, x.binary(op, bound === undefined ? y : x.like(bound)));
    });
    if (!Number.isNaN(bound)) expect(count(/^f32x4\.pm/)).toBeGreaterThan(0);
  }
});

test.each([2, 3, 4])('%i fields from one small table are looked up together', (size) => {
  const lookUps = (slots: number[]) =>
    vectorized(
      (b, i) => {
        const word = b.load(words, i);
        for (let k = 0; k < size; k++)
          b.store(outBytes, i.mul(size).add(k), b.load(column(slots[k % 2], 'u8'), word.shr(6 * k).and(63)));
      },
      { width: size },
    ).count(/swizzle/);
  expect(lookUps([3, 3])).toBeLessThan(lookUps([3, 4]));
});

test.each(['u8', 'i8', 'u16', 'i32'] as const)('channels that index a table of %s are loaded again', (type) => {
  const { count, lanes } = vectorized(
    (b, i) => {
      const entries = [0, 2].map((k) => b.load(column(3, type), b.load(bytes, i.mul(4).add(k)).add(k)));
      b.store(column(4, 'f32'), i, entries[0].sub(entries[1]).abs().to('f32').unary('sqrt').div(3));
    },
    { width: 4 },
  );
  expect([lanes, count(/extract_lane/)]).toEqual([4, 0]);
});

test.each<[string, (i: Expr) => Expr]>([
  ['far apart', (i) => i.mul(12)],
  ['scattered', (i) => i.xor(5).mul(12)],
])('pixels that are %s are stored as words, if they are whole', (_, place) => {
  const wordsFor = (channels: number[]) =>
    vectorized(
      (b, i) => {
        for (const [k, channel] of channels.entries())
          b.store(outBytes, place(i).add(channel), b.load(bytes, i.mul(4).add(k)).add(k));
      },
      { width: 12 },
    ).count(/store32_lane/);
  expect(
    [
      [0, 1, 2, 3],
      [4, 2, 3, 1],
      [0, 1, 2],
      [0, 1, 2, 4],
      [0, 1, 1, 3],
    ].map(wordsFor),
  ).toEqual([4, 4, 0, 0, 0]);
});
