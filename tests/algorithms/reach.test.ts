// Large typed arrays at computed indices, of which the host copies only the part within reach, a window at a time.
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, isHost, onBoth } from '../support/policies.ts';

const { capture, countingIterator, forEach, stridedIterator } = impel;

/** An array that starts one element into its buffer, so that it is not aligned. */
function numbered(Type, length, seed) {
  const array = new Type(length + 1).subarray(1);
  for (let i = 0; i < length; i++) array[i] = (i * seed + (i >> 7)) % 101;
  return array;
}

const firstDifference = (actual, expected) => actual.findIndex((value, i) => value !== expected[i]);

/** Each runs for n positions, with a width w of 40, on arrays of 4 * n + 3 elements. */
const FUNCTORS = {
  'every field of a record':
    ({ a, out }) =>
    (i) => {
      for (let k = 0; k < 4; k++) out[4 * i + k] = a[4 * i + 3 - k];
    },
  'all fields but one':
    ({ a, out }) =>
    (i) => {
      out[4 * i] = out[4 * i + 1] = out[4 * i + 3] = a[4 * i + 2];
    },
  'a field under a condition':
    ({ a, out }) =>
    (i) => {
      out[2 * i] = 1;
      if (a[i] > 50) out[2 * i + 1] = 2;
    },
  'a store after a return':
    ({ a, out }) =>
    (i) => {
      if (a[i] > 50) return;
      out[i + 1] = 2;
    },
  'a loop that may break':
    ({ a, out }) =>
    (i) => {
      for (let k = 0; k < 4; k++) {
        if (a[i + k] > 70) break;
        out[4 * i + k] = k;
      }
    },
  'a loop that counts down':
    ({ a, out }) =>
    (i) => {
      for (let j = 4 * i + 3; j > 4 * i; j--) out[j] += a[j + 2];
    },
  'both sides of a branch, backwards':
    ({ a, out, n }) =>
    (i) => {
      if (a[i] > 50) out[3 * n - i] = 1;
      else out[3 * n - i] = a[2 * n - i];
    },
  'clamped neighbours':
    ({ a, out, n, w }) =>
    (i) => {
      const [x, y] = [i % w, Math.floor(i / w)];
      out[n + i] = a[4 * (Math.max(0, y - 1) * w + Math.min(w - 1, x + 1))] + a[(4 * ((y + 1) * w + x)) % (4 * n)];
    },
  'a first element apart':
    ({ a, out }) =>
    (i) => {
      out[i + 2] = i === 0 ? a[5] : a[3 * i];
    },
  'an index from the data':
    ({ a, out }) =>
    (i) => {
      out[3 * i] = a[a[i] * 1000];
    },
};

onBoth('typed arrays at computed indices', (policy) => {
  const n = isHost(policy) ? 98_321 : 26_000;
  const types = isHost(policy) ? [Uint8ClampedArray, Float64Array] : [Int32Array];

  test.each(Object.keys(FUNCTORS))('%s', async (name) => {
    for (const Type of types) {
      const [a, out] = [numbered(Type, 4 * n + 3, 7), numbered(Type, 4 * n + 3, 3)];
      const expected = out.slice();
      const plain = FUNCTORS[name]({ a, out: expected, n, w: 40 });
      for (let i = 0; i < n; i++) plain(i);
      await forEach(policy, countingIterator().take(n), capture({ a, out, n, w: 40 }, FUNCTORS[name]));
      expect(firstDifference(out, expected)).toBe(-1);
    }
  });

  test('long rows are streamed, and folded', async () => {
    const [rows, dims] = [1001, 300];
    const m = numbered(Int32Array, rows * dims, 7);
    const sum =
      ({ m, dims }) =>
      (row) => {
        let total = 0;
        for (let j = 0; j < dims; j++) total += m[row * dims + j];
        return total;
      };
    const sums = new Int32Array(rows);
    await impel.tabulate(policy, sums, capture({ m, dims }, sum));
    expect(sums).toEqual(sums.map((_, row) => sum({ m, dims })(row)));
    const total = await impel.transformReduce(policy, countingIterator().take(rows), capture({ m, dims }, sum));
    expect(total).toBe(m.reduce((a, b) => a + b));
  });

  test.each([3, 50])('a tile of %i columns is updated, and nothing around it', async (columns) => {
    const tile = { width: 500, top: 7, bottom: 60, left: 500 - columns };
    const add =
      ({ m, width, top, bottom, left }) =>
      (x) => {
        for (let y = top; y < bottom; y++) m[y * width + left + x] += m[(y - 1) * width + left + x];
      };
    const m = numbered(Int32Array, 500 * 60, 7);
    const expected = m.slice();
    for (let x = 0; x < columns; x++) add({ ...tile, m: expected })(x);
    await forEach(policy, countingIterator().take(columns), capture({ ...tile, m }, add));
    expect(firstDifference(m, expected)).toBe(-1);
  });

  test.each([2, 300])('one of %i columns is scanned into the column before it', async (width) => {
    const m = numbered(Int32Array, 300_000, 7);
    const expected = m.slice();
    for (let i = 0, sum = 0; i < m.length; i += width) expected[i] = sum += m[i + 1];
    await impel.inclusiveScan(policy, stridedIterator(m.subarray(1), width), stridedIterator(m, width));
    expect(firstDifference(m, expected)).toBe(-1);
  });

  test('an input that the output runs ahead of is read as it was', async () => {
    const m = numbered(Int32Array, 300_000, 7);
    const expected = m.map((value, i) => (i >= 1000 && i % 2 === 0 ? m[i - 1000] : value));
    await impel.copy(policy, stridedIterator(m.subarray(0, -1000), 2), stridedIterator(m.subarray(1000), 2));
    expect(firstDifference(m, expected)).toBe(-1);
  });

  test.each([-1, 1])('an index %i beyond the array fails, and leaves only results and old values', async (shift) => {
    const whole = new Int32Array(2 * n + 2).fill(5);
    const out = whole.subarray(1, -1);
    const store = capture({ out, shift }, ({ out, shift }) => (i) => {
      out[2 * i + shift] = out[2 * i + shift + 1] = 9;
    });
    const error = await failure(policy, () => forEach(policy, countingIterator().take(n), store));
    expect(error.message).toMatch(/index outside `out`/);
    expect([whole[0], whole.at(-1), out.every((value) => value === 5 || value === 9)]).toEqual([5, 5, true]);
  });

  test.each([599, 600, 601, 1400])('%i elements add down columns of 600, and lose no update', async (columns) => {
    const add =
      ({ m, width }) =>
      (x) => {
        for (let y = 0; y < 5; y++) m[y * width + x] += x + y;
      };
    const [m, expected] = [new Int32Array(4000), new Int32Array(4000)];
    for (let x = 0; x < columns; x++) add({ m: expected, width: 600 })(x);
    await forEach(policy, countingIterator().take(columns), capture({ m, width: 600 }, add));
    expect(firstDifference(m, expected)).toBe(-1);
  });

  test('calls on overlapping rows of bytes see each other, awaited or not', async () => {
    const m = numbered(Uint8Array, 70_001, 7);
    const expected = m.slice();
    const add =
      ({ m, row }) =>
      (x) => {
        m[row * 333 + x] += m[(row - 1) * 333 + x];
      };
    const calls = [1, 2, 3, 3, 209, 2].map((row) => {
      for (let x = 0; x < 333; x++) add({ m: expected, row })(x);
      return forEach(policy, countingIterator().take(333), capture({ m, row }, add));
    });
    await Promise.all(calls);
    expect(firstDifference(m, expected)).toBe(-1);
  });

  test('bytes keep their order through a vector, at any alignment', async () => {
    for (const length of [255, 256, 16_383, 70_001]) {
      const bytes = numbered(Uint8ClampedArray, length, 7);
      const vector = policy.vector(bytes);
      expect(firstDifference(await vector.slice(3).toArray(), bytes.subarray(3))).toBe(-1);
      vector.dispose();
    }
  });
});
