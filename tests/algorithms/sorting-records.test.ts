// Sorts that compute their keys once: wide records, iterators, and keys that are looked up in captured arrays.
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, onBoth } from '../support/policies.ts';
import { methodsOf } from '../support/trace.ts';
import { expectElements, generator, times } from '../support/values.ts';

const { argsort, capture, offsetIterator, reverseIterator, sort, sortByKey, stridedIterator, zipIterator } = impel;

/** A device's radix sort has one tile up to 2,688 elements, and then tiles of 1,152. */
const LENGTHS = [1, 130, 1153, 2688, 2689, 4609];

function integers(length, bound, seed = length) {
  const random = generator(seed);
  return times(length, () => Math.floor(random() * bound));
}

const WIDE = { id: 'i32', flag: 'bool', small: 'u8', x: 'f32', y: 'f32', big: 'f64' };
const records = (length) =>
  integers(length, 2 ** 20).map((k, id) => ({
    id,
    flag: k % 3 === 0,
    small: k & 255,
    x: (k % 37) - 18,
    y: k >> 12,
    big: (k % 101) / 7 - 5,
  }));

const RECORD_ORDERS = {
  'a derived key': (a, b) => 2 * a.x + a.y - (2 * b.x + b.y),
  'keys of several words': (a, b) => b.flag - a.flag || (a.small & 3) - (b.small & 3) || b.big - a.big,
  'an opaque order of two fields': (a, b) => ((a.small ^ b.small) & 1 ? (a.small & 1) - (b.small & 1) : a.x - b.x),
};

const TABLE = 500;
const tables = {
  depths: Float32Array.from(integers(TABLE, 90), (k) => k - 40),
  layers: Uint8Array.from(integers(2 * TABLE, 4)),
  view: Float32Array.of(-2, 3),
};
const LOOKUPS = {
  'a difference':
    ({ depths }) =>
    (a, b) =>
      depths[a] - depths[b],
  'a key with a fixed element': ({ depths, layers, view }) => {
    const key = (i) => view[0] * depths[i] + view[1] * layers[2 * i + 1];
    return (a, b) => key(b) - key(a);
  },
  'two keys of one array':
    ({ depths }) =>
    (a, b) => {
      if (Math.abs(depths[a]) !== Math.abs(depths[b])) return Math.abs(depths[a]) - Math.abs(depths[b]);
      return depths[b] - depths[a];
    },
  'a look-up that some elements skip': ({ depths }) => {
    const key = (i) => (i < 100 ? 0 : depths[i - 100]);
    return (a, b) => key(a) - key(b);
  },
};

onBoth('sorts of records', (policy) => {
  test.each(Object.entries(RECORD_ORDERS))('wide records by %s', async (_, compare) => {
    for (const length of LENGTHS) {
      const values = records(length);
      using v = policy.vector(WIDE, values);
      await sort(policy, v, { compare });
      expectElements(await v.toArray(), values.toSorted(compare));
    }
  });

  test('wide values follow narrow keys, and the neighbours of a slice stay', async () => {
    for (const length of LENGTHS) {
      const [numbers, values] = [integers(length + 2, 700).map((k) => k - 300), records(length)];
      using keys = policy.vector('i16', numbers);
      using v = policy.vector(WIDE, values);
      await sortByKey(policy, keys.slice(1, -1), v);
      const expected = values.toSorted((a, b) => numbers[a.id + 1] - numbers[b.id + 1]);
      expectElements(await v.toArray(), expected);
      expectElements(await keys.toArray(), [numbers[0], ...expected.map(({ id }) => numbers[id + 1]), numbers.at(-1)]);
    }
  });

  test('interleaved records, in small tiles and in large ones', async () => {
    for (const length of [3000, 2 ** 17 + 1]) {
      const floats = Float32Array.from(integers(4 * length, 999));
      const depth = (i) => floats[4 * i] - floats[4 * i + 2];
      const order = times(length, (i) => i).sort((a, b) => depth(a) - depth(b));
      const expected = floats.map((x, k) => (k % 4 === 3 ? x : floats[4 * order[k >> 2] + (k % 4)]));
      const fields = [0, 1, 2].map((k) => stridedIterator(offsetIterator(floats, k), 4));
      await sort(policy, zipIterator(...fields), { compare: (a, b) => a[0] - a[2] < b[0] - b[2] });
      expectElements(floats, expected);
    }
  });

  test.each(Object.entries(LOOKUPS))('indices by %s take a radix sort', async (_, factory) => {
    for (const length of [130, 2689]) {
      const indices = Int32Array.from(integers(length, TABLE));
      const expected = indices.toSorted(factory(tables));
      const methods = await methodsOf(policy, (p) => sort(p, indices, { compare: capture(tables, factory) }));
      expect(methods.at(-1)).toBe('radix sort');
      expectElements(indices, expected);
    }
  });

  test('argsort by a key that is looked up', async () => {
    const factory = LOOKUPS['a difference'];
    const [indices, order] = [Int32Array.from(integers(3000, TABLE)), new Uint32Array(3000)];
    await argsort(policy, indices, order, { compare: capture(tables, factory) });
    const compare = factory(tables);
    expectElements(
      order,
      times(3000, (i) => i).sort((a, b) => compare(indices[a], indices[b])),
    );
  });

  test.each(['a derived key', 'an opaque order of two fields'])('wide records up to a count, by %s', async (name) => {
    const [values, compare] = [records(6000), RECORD_ORDERS[name]];
    using count = policy.vector('i32', 1);
    for (const length of [0, 500, 1000, 2000, 5000]) {
      using v = policy.vector(WIDE, values);
      count.set(0, length);
      await sort(policy, v.begin().take(count), { compare });
      expectElements(await v.toArray(), [...values.slice(0, length).sort(compare), ...values.slice(length)]);
    }
  });

  test('a tie-break in another array is not looked up ahead, as its index need only be valid on ties', async () => {
    const factory =
      ({ depths, layers }) =>
      (a, b) =>
        layers[a] - layers[b] || depths[a] - depths[b];
    const indices = Int32Array.from(integers(200, TABLE));
    const expected = indices.toSorted(factory(tables));
    const methods = await methodsOf(policy, (p) => sort(p, indices, { compare: capture(tables, factory) }));
    expect(methods).toEqual(['merge sort']);
    expectElements(indices, expected);
  });

  test.each([
    ['a vector', (v) => v],
    ['an iterator', reverseIterator],
  ])('a bad index in %s fails, and no element is lost', async (_, view) => {
    const indices = Int32Array.from(integers(70_000, TABLE)).fill(TABLE, 17, 19);
    using v = policy.vector(indices);
    const compare = capture(tables, LOOKUPS['a difference']);
    const error = await failure(policy, () => sort(policy, view(v), { compare }));
    expect(error).toBeInstanceOf(RangeError);
    expect(error.message).toContain('outside `depths`');
    expectElements((await v.toArray()).sort(), indices.sort());
  });
});
