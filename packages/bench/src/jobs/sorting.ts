/** Sorts. */
import { argsort, sort, sortByKey, type Vector, zipIterator } from '@impeljs/core';
import { filled, floats, uniform, words } from '../data.ts';
import { type Arrays, defineJob, type Job, mapValues, type Numbers } from '../job.ts';
import {
  countingArgsort,
  countingSort,
  fillWithPositions,
  insertionSort,
  mergeSort,
  permute,
  radixSort,
  radixSortDoubles,
  radixSortFloats,
  scratch,
  sortNarrowDoubles,
  sortPositions,
  sortUnlessMonotonic,
  wordsOf,
} from '../sorts.ts';

/** The positions of the keys in ascending order. */
export const sortedPositions = (keys: Numbers): Uint32Array =>
  filled(new Uint32Array(keys.length), (i) => i).sort((i, j) => keys[i] - keys[j]);

function plainSort<A extends Numbers>(
  name: string,
  keys: (n: number) => A,
  variants: Record<string, (keys: A) => void>,
  compare?: (a: number, b: number) => number,
): Job {
  return defineJob({
    name,
    data: (n) => ({ keys: keys(n) }),
    outputs: ['keys'],
    mutates: ['keys'],
    impel: (policy, data) => sort(policy, data.keys as Numbers, { compare }),
    javascript: {
      'TypedArray.sort': (data) => void data.keys.sort(compare),
      ...mapValues(variants, (run) => (data: { keys: A }) => run(data.keys)),
    },
  });
}

const pairs = defineJob({
  name: 'sort pairs',
  data: (n) => ({ keys: words(n, 1), values: filled(new Uint32Array(n), (i) => i) }),
  outputs: ['keys', 'values'],
  mutates: ['keys', 'values'],
  impel: (policy, { keys, values }) => sortByKey(policy, keys, values),
  javascript: { radix: ({ keys, values }) => radixSort(wordsOf(keys), wordsOf(values)) },
});

const XYZ = ['x', 'y', 'z'];

const structs = defineJob<Arrays>({
  name: 'sort structs',
  data: (n) => ({ x: floats(n, 1), y: floats(n, 2), z: floats(n, 3) }),
  outputs: XYZ,
  mutates: XYZ,
  fields: XYZ,
  impel(policy, data) {
    const points = data.structs as unknown as Vector<{ z: 'f32' }> | undefined;
    if (points) return sort(policy, points, { compare: (a, b) => a.z - b.z });
    return sort(policy, zipIterator(data.x, data.y, data.z), { compare: (a, b) => a[2] - b[2] });
  },
  javascript: {
    'index sort'(data) {
      const order = sortedPositions(data.z);
      for (const field of XYZ) data[field].set(filled(new Float32Array(order.length), (i) => data[field][order[i]]));
    },
    radix(data) {
      const order = sortPositions(fillWithPositions(scratch(4, data.z.length)), data.z as Float32Array);
      for (const field of XYZ) permute(data[field], order);
    },
  },
});

const wordSort = (name: string, keys: (n: number) => Uint32Array) =>
  plainSort(name, keys, { radix: sortUnlessMonotonic });

/** Each is up to ten places from where it belongs. */
function jitteredTimes(n: number): Float64Array {
  const next = uniform(1);
  return filled(new Float64Array(n), (i) => 1.7e12 + 50 * i + Math.floor(500 * next()));
}

/** Thrust has no argsort, so this is not among `SORTS`. */
export const NARROW_RANKS = defineJob({
  name: 'argsort u16',
  data: (n) => ({ keys: new Uint16Array(words(n, 1, 65536)), order: new Uint32Array(n) }),
  outputs: ['order'],
  impel: (policy, { keys, order }) => argsort(policy, keys, order),
  javascript: {
    counting({ keys, order }) {
      countingArgsort(keys, order);
      return keys.length;
    },
    radix({ keys, order }) {
      const wide = scratch(4, keys.length);
      wide.set(keys);
      radixSort(wide, fillWithPositions(wordsOf(order)));
      return keys.length;
    },
  },
});

interface Product {
  readonly id: number;
  readonly name: string;
  readonly price: number;
  readonly category: string;
}

const productsIn = (data: Arrays) => data.rows as unknown as Product[];
const CATEGORIES = ['books', 'games', 'garden', 'kitchen', 'tools'];

/** Thrust cannot hold JavaScript's objects, so this is not among `SORTS` either. */
export const OBJECTS = defineJob<Arrays>({
  name: 'sort objects',
  data: (n) => ({ cents: words(n, 1, 10_000_000) }),
  rows: ({ cents }): Product[] =>
    Array.from(cents, (cost, id) => ({ id, name: `product ${id}`, price: cost / 100, category: CATEGORIES[id % 5] })),
  outputs: ['order'],
  impel: (policy, data) => sort(policy, productsIn(data), { compare: (a, b) => a.price - b.price }),
  javascript: {
    'Array.sort': (data) => void productsIn(data).sort((a, b) => a.price - b.price),
    // A small integer needs no box on its way out of the comparator.
    'Array.sort, signs': (data) =>
      void productsIn(data).sort((a, b) => (a.price < b.price ? -1 : a.price > b.price ? 1 : 0)),
  },
});

const signedFloats = (n: number) => floats(n, 1).map((x) => x - 0.5);

/** It mixes its arguments, so Impel finds no key in it, and every contender sorts by comparing. */
export const evenFirst = (a: number, b: number): number => ((a ^ b) & 1 ? (a & 1) - (b & 1) : a - b);

export const SORTS: readonly Job[] = [
  wordSort('sort u32', (n) => words(n, 1)),
  wordSort('sort u32, sorted', (n) => words(n, 1).sort()),
  wordSort('sort u32, reversed', (n) => words(n, 1).sort().reverse()),
  wordSort('sort u32, 16 distinct', (n) => words(n, 1, 16).map((k) => Math.imul(k, 0x9e3779b9))),
  plainSort('sort u8', (n) => new Uint8Array(words(n, 1, 256)), { counting: (keys) => countingSort(keys, 0, 256) }),
  plainSort('sort i16', (n) => new Int16Array(words(n, 1, 65536)), {
    counting: (keys) => countingSort(keys, -32768, 65536),
    radix(keys) {
      const wide = scratch(4, keys.length);
      for (let i = 0; i < keys.length; i++) wide[i] = keys[i] + 32768;
      radixSort(wide);
      for (let i = 0; i < keys.length; i++) keys[i] = wide[i] - 32768;
    },
  }),
  plainSort('sort f32', signedFloats, { radix: radixSortFloats }),
  plainSort('sort f64', (n) => filled(new Float64Array(n), uniform(1)).map((x) => (x - 0.5) / 3), {
    radix: radixSortDoubles,
  }),
  plainSort('sort f64, 300 integers', (n) => new Float64Array(words(n, 1, 300)), { counting: sortNarrowDoubles }),
  plainSort('sort f64, nearly sorted', jitteredTimes, { insertion: insertionSort }),
  pairs,
  structs,
  plainSort(
    'sort by magnitude',
    signedFloats,
    // The key is every bit but the sign.
    { radix: (keys) => radixSort(wordsOf(keys), undefined, 0x7fffffff) },
    (a, b) => Math.abs(a) - Math.abs(b),
  ),
  plainSort(
    'sort, opaque comparator',
    (n) => new Int32Array(words(n, 1, 2 ** 30)),
    { 'merge sort': (keys) => mergeSort(keys, evenFirst) },
    evenFirst,
  ),
];
