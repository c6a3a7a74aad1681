// The same values as each kind of sequence. `read` goes to the memory underneath, not through the iterator.
import {
  offsetIterator,
  permutationIterator,
  reverseIterator,
  stridedIterator,
  transformInputOutputIterator,
  transformIterator,
  zipIterator,
} from '@impeljs/core';
import { arrowVector } from './arrow.ts';
import { ARRAYS, expectElements, times } from './values.ts';

/** Puts other elements on both sides, and checks that they stay as they are. */
function fenced(make, type, values, filler) {
  const fence = [filler, filler, filler];
  const { sequence, read } = make([...fence, ...values, ...fence]);
  return {
    sequence: sequence.subarray ? sequence.subarray(3, -3) : sequence.slice(3, 3 + values.length),
    async read() {
      const all = await read();
      expectElements([...all.slice(0, 3), ...all.slice(-3)], [...fence, ...fence], `the fence around a ${type}`);
      return all.slice(3, -3);
    },
  };
}

/** Whether a plain array of such values is read as this very type. */
const isPlainType = (type) =>
  typeof type === 'string' ? ['bool', 'i64', 'f64'].includes(type) : Object.values(type).every(isPlainType);

export function sequenceKinds(policy, owned) {
  const vector = (type, values) => {
    const sequence = policy.vector(type, values);
    owned.push(sequence);
    return { sequence, read: async () => [...(await sequence.toArray())] };
  };
  const array = (type, values) => {
    if (!ARRAYS[type]) return vector(type, values);
    const sequence = ARRAYS[type].from(values);
    return { sequence, read: () => [...sequence] };
  };
  const reorder = (type, values, positions, wrap) => {
    const under = [];
    for (const [i, position] of positions.entries()) under[position] = values[i];
    const { sequence, read } = vector(type, under);
    return { sequence: wrap(sequence), read: () => read().then((all) => positions.map((position) => all[position])) };
  };
  return {
    vector,
    array(type, values) {
      if (!isPlainType(type) || values.length % 2 === 0) return array(type, values);
      const sequence = structuredClone(values);
      return { sequence, read: () => sequence };
    },
    slice: (type, values, filler) => fenced((all) => vector(type, all), 'slice', values, filler),
    subarray: (type, values, filler) => fenced((all) => array(type, all), 'subarray', values, filler),
    reverse: (type, values) =>
      reorder(
        type,
        values,
        times(values.length, (i) => values.length - 1 - i),
        reverseIterator,
      ),
    permutation(type, values) {
      const positions = times(values.length, (i) => ((i ^ 5) < (values.length & ~7) ? i ^ 5 : i));
      return reorder(type, values, positions, (under) => permutationIterator(under, Int32Array.from(positions)));
    },
    field(type, values) {
      const { sequence, read } = vector(
        { before: 'u8', it: type },
        values.map((it) => ({ before: 1, it })),
      );
      return { sequence: sequence.field('it'), read: async () => (await read()).map(({ it }) => it) };
    },
    zip(type, values) {
      if (!Array.isArray(type)) return vector(type, values);
      const parts = type.map((field, k) =>
        (k ? vector : array)(
          field,
          values.map((value) => value[k]),
        ),
      );
      async function read() {
        const columns = await Promise.all(parts.map((part) => part.read()));
        return values.map((_, i) => columns.map((column) => column[i]));
      }
      return { sequence: zipIterator(...parts.map(({ sequence }) => sequence)), read };
    },
    strided(type, values, filler) {
      const { sequence, read } = array(
        type,
        values.flatMap((value) => [value, filler]),
      );
      async function readEven() {
        const all = await read();
        expectElements(
          all.filter((_, i) => i % 2),
          values.map(() => filler),
          'skipped element',
        );
        return all.filter((_, i) => i % 2 === 0);
      }
      return { sequence: stridedIterator(sequence, 2), read: readEven };
    },
    offset(type, values, filler) {
      const { sequence, read } = vector(type, [filler, ...values]);
      return {
        sequence: offsetIterator(sequence, vector('i32', [1]).sequence).take(values.length),
        read: async () => (await read()).slice(1),
      };
    },
    nested(type, values) {
      const { sequence, read } = vector(
        [type],
        values.toReversed().map((value) => [value]),
      );
      const unwrapped = transformInputOutputIterator(
        reverseIterator(sequence),
        ([x]) => x,
        (x) => [x],
      );
      return { sequence: unwrapped, read: async () => (await read()).map(([x]) => x).reverse() };
    },
    arrow(type, values, filler) {
      if (typeof type !== 'string') return vector(type, values);
      // A slice at an odd offset. An odd length also spans chunks.
      const cuts = values.length % 2 ? [4 + (values.length >> 1)] : [];
      const sequence = arrowVector(type, [filler, filler, filler, ...values, null], cuts).slice(3, 3 + values.length);
      return { sequence, read: () => [...sequence] };
    },
    transform(type, values) {
      if (isPlainType(type) && values.length % 2 === 1) {
        const rows = values.map((it, i) => ({ name: `row ${i}`, it, note: i % 2 ? null : i }));
        return { sequence: transformIterator(rows, (row) => row.it), read: () => rows.map((row) => row.it) };
      }
      const { sequence, read } = vector(type, values);
      return { sequence: transformIterator(sequence, (x) => x), read };
    },
  };
}

export const WRITABLE_KINDS = [
  'vector',
  'array',
  'slice',
  'subarray',
  'reverse',
  'permutation',
  'field',
  'zip',
  'strided',
  'offset',
  'nested',
];
export const READABLE_KINDS = [...WRITABLE_KINDS, 'transform', 'arrow'];
