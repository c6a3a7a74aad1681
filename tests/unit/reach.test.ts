import { host } from '@impeljs/backend-wasm';
import { capture, countingIterator, forEach } from '@impeljs/core';
import { Reach } from '@impeljs/core/backend';
import { expect, test, vi } from 'vitest';
import { apply, covers, INEXACT, interval, union } from '../../packages/core/src/compiler/analyses/intervals.ts';
import { generator } from '../support/values.ts';

const random = generator(1);
const below = (bound: number) => Math.floor(random() * bound);

function anyInterval(counters: number) {
  const [low, stride, runs] = [below(30) - 8, 1 + below(8), below(4)];
  const run = 1 + below(2) * below(stride);
  return interval(low, low + runs * stride + run - 1, stride, run, counters);
}

function membersOf({ low, high, stride, run }): number[] {
  return Array.from({ length: high - low + 1 }, (_, k) => low + k).filter((x) => (x - low) % stride < run);
}

test.each(
  Object.entries({
    add: (x, y) => x + y,
    sub: (x, y) => x - y,
    mul: (x, y) => x * y,
    div: (x, y) => Math.trunc(x / y),
    rem: (x, y) => x % y,
    min: Math.min,
    max: Math.max,
    and: (x, y) => x & y,
    or: (x, y) => x | y,
    shl: (x, y) => x * 2 ** y,
    shr: (x, y) => x >> y,
    abs: Math.abs,
  }),
)('the interval of %s holds every result, and no more if it is exact', (op, plain) => {
  let answered = 0;
  for (let trial = 0; trial < 1500; trial++) {
    const [a, b] = [anyInterval(1), anyInterval(2)];
    const result = op === 'shl' && b.low > 6 ? undefined : apply(op, true, a, b);
    if (!result) continue;
    answered++;
    const actual = new Set(membersOf(a).flatMap((x) => membersOf(b).map((y) => plain(x, y) + 0)));
    const claimed = new Set(membersOf(result));
    expect([...actual].filter((x) => !claimed.has(x))).toEqual([]);
    if (result.counters !== INEXACT) expect(claimed.size).toBe(actual.size);
  }
  expect(answered).toBeGreaterThan(5);
});

test('a union has the same members, and an interval only covers its own', () => {
  for (let trial = 0; trial < 2000; trial++) {
    const [a, b] = [anyInterval(1), anyInterval(1)];
    const sorted = (parts) => [...new Set(parts.flatMap(membersOf))].sort((x, y) => x - y).join();
    expect(sorted(union([a, b]))).toBe(sorted([a, b]));
    if (covers(a, b)) expect(sorted([a, b])).toBe(sorted([a]));
  }
});

/** What the host copies of `m` for the whole of a call, and how many windows it works out. */
function copiesOf(length: number, values: object, factory) {
  const spy = vi.spyOn(Reach.prototype, 'windows');
  const m = new Int32Array(1_000_000);
  forEach(host.with({ threads: 1 }), countingIterator().take(length), capture({ ...values, m }, factory));
  const [[{ inward, outward }], ...others] = spy.mock.results.map(({ value }) => value);
  spy.mockRestore();
  const text = (parts) => parts.map(({ low, high, stride }) => `${low}..${high}/${stride}`).join(' ');
  return { in: text(inward), out: text(outward), isStreamed: others.length > 2 };
}

test('an array that is overwritten is streamed out, and never copied in', () => {
  const copies = copiesOf(1000, { w: 1000 }, ({ m, w }) => (y) => {
    for (let x = 0; x < w; x++) m[y * w + x] = x;
  });
  expect(copies).toEqual({ in: '', out: '0..999999/1', isStreamed: true });
});

test('gaps between stores are copied in', () => {
  const copies = copiesOf(1000, {}, ({ m }) => (i) => {
    m[3 * i] = m[3 * i + 1] = i;
  });
  expect(copies).toEqual({ in: '0..2998/1', out: '0..2998/1', isStreamed: false });
});

test('a band of rows is copied without the rest', () => {
  const copies = copiesOf(1000, { w: 1000, top: 8, bottom: 16 }, ({ m, w, top, bottom }) => (x) => {
    for (let y = top; y < bottom; y++) m[Math.imul(y, w) + x] += m[Math.imul(y, w) - w + x];
  });
  expect(copies).toMatchObject({ in: '7000..15999/1', out: '8000..15999/1' });
});

test('a column is copied without what lies between', () => {
  const copies = copiesOf(1000, { w: 1000 }, ({ m, w }) => (y) => {
    m[y * w + 5] = y > 0 ? m[y * w - 1] : 0;
  });
  expect(copies).toMatchObject({ in: '999..998999/1000', out: '5..999005/1000' });
});

test.each([
  ['columns of their own', 600, 0, false],
  ['more elements than columns', 601, 0, true],
  ["a read of a neighbour's column", 599, 1, true],
])('updates with %s run in order only if they can meet', (_, columns, shift, isInOrder) => {
  const notes = [];
  const add = capture({ m: new Int32Array(6000), width: 600, shift }, ({ m, width, shift }) => (x) => {
    for (let y = 1; y < 9; y++) m[y * width + x] += m[(y - 1) * width + x + shift];
  });
  forEach(host.with({ threads: 2, trace: (step) => notes.push(...step.notes) }), countingIterator().take(columns), add);
  expect(notes.some((note) => note.includes('same place'))).toBe(isInOrder);
});
