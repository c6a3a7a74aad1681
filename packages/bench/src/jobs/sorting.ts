/** Sorts. */
import { sort, sortByKey, type Vector, zipIterator } from '@impeljs/core';
import { filled, floats, uniform, words } from '../data.ts';
import { type Arrays, defineJob, type Job, type Numbers } from '../job.ts';

/** A radix sort, as someone who needs speed from plain JavaScript would write it. */
export function radixSort(keys: Uint32Array, values?: Uint32Array): void {
  let [from, to]: Uint32Array[] = [keys, new Uint32Array(keys.length)];
  let [carried, carriedTo]: (Uint32Array | undefined)[] = [values, values && new Uint32Array(keys.length)];
  for (let shift = 0; shift < 32; shift += 8) {
    const next = new Int32Array(257);
    for (let i = 0; i < from.length; i++) next[((from[i] >>> shift) & 255) + 1]++;
    for (let digit = 1; digit < 256; digit++) next[digit] += next[digit - 1];
    for (let i = 0; i < from.length; i++) {
      const position = next[(from[i] >>> shift) & 255]++;
      to[position] = from[i];
      if (carried && carriedTo) carriedTo[position] = carried[i];
    }
    [from, to, carried, carriedTo] = [to, from, carriedTo, carried];
  }
}

/** The positions of the keys in ascending order. */
export const sortedPositions = (keys: Numbers): Uint32Array =>
  filled(new Uint32Array(keys.length), (i) => i).sort((i, j) => keys[i] - keys[j]);

function plainSort<A extends Numbers>(
  name: string,
  keys: (n: number) => A,
  compare?: (a: number, b: number) => number,
): Job {
  const byRadix = { radix: (data: { keys: A }) => radixSort(data.keys as Uint32Array) };
  return defineJob({
    name,
    data: (n) => ({ keys: keys(n) }),
    outputs: ['keys'],
    mutates: ['keys'],
    impel: (policy, data) => sort(policy, data.keys as Numbers, { compare }),
    javascript: { 'TypedArray.sort': (data) => void data.keys.sort(compare), ...(name.includes('u32') ? byRadix : {}) },
  });
}

const pairs = defineJob({
  name: 'sort pairs',
  data: (n) => ({ keys: words(n, 1), values: filled(new Uint32Array(n), (i) => i) }),
  outputs: ['keys', 'values'],
  mutates: ['keys', 'values'],
  impel: (policy, { keys, values }) => sortByKey(policy, keys, values),
  javascript: { radix: ({ keys, values }) => radixSort(keys, values) },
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
  },
});

export const SORTS: readonly Job[] = [
  plainSort('sort u32', (n) => words(n, 1)),
  plainSort('sort u32, sorted', (n) => words(n, 1).sort()),
  plainSort('sort u32, reversed', (n) => words(n, 1).sort().reverse()),
  plainSort('sort u32, 16 distinct', (n) => words(n, 1, 16).map((k) => Math.imul(k, 0x9e3779b9))),
  plainSort('sort f32', (n) => floats(n, 1).map((x) => x - 0.5)),
  plainSort('sort f64', (n) => filled(new Float64Array(n), uniform(1)).map((x) => (x - 0.5) / 3)),
  pairs,
  structs,
  plainSort(
    'sort by magnitude',
    (n) => floats(n, 1).map((x) => x - 0.5),
    (a, b) => Math.abs(a) - Math.abs(b),
  ),
  // Even numbers first. It mixes its arguments, so no key can be extracted.
  plainSort(
    'sort, opaque comparator',
    (n) => new Int32Array(words(n, 1, 2 ** 30)),
    (a, b) => ((a ^ b) & 1 ? (a & 1) - (b & 1) : a - b),
  ),
];
