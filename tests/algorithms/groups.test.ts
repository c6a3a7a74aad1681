import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, host, isHost, onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { methodsOf } from '../support/trace.ts';
import { ALL_TYPES, expectElements, generator, mapFields, order, times } from '../support/values.ts';

const { capture, countingIterator, groupReduce, permutationIterator, transformIterator, zipIterator } = impel;

const add = (a, b) => (typeof a === 'object' ? mapFields(a, (field, name) => add(field, b[name])) : a + b);
/** A group of −0 and 0 may have either as its key. */
const unsigned = (key) => (typeof key === 'object' ? mapFields(key, unsigned) : key === 0 ? 0 : key);

function groupsOf(keys, values, op = add, takesPart = (_row) => true) {
  const rows = times(keys.length, (i) => i).filter(takesPart);
  const [ids, totals] = [[], []];
  for (const i of rows.sort((a, b) => order(keys[a], keys[b]))) {
    if (ids.length > 0 && order(ids.at(-1), keys[i]) === 0) totals.push(op(totals.pop(), values[i]));
    else {
      ids.push(unsigned(keys[i]));
      totals.push(values[i]);
    }
  }
  return [ids, totals];
}

/** Keys that are narrow, few but wide, nearly all different, or in order. */
function keysFor(t, type) {
  const shape = t.below(4);
  if (shape === 0) return t.values(7, t.n, type);
  const pool = t.values('any', [20, t.n, 300][shape - 1], type).map(unsigned);
  const keys = times(t.n, () => pool[t.below(pool.length)]);
  return shape === 3 ? keys.sort(order) : keys;
}

/** Checks the sums of small integers by numeric keys, and gives the methods that were used. */
async function checkSums(policy, keys) {
  const values = new Int32Array(keys.length).map((_, i) => (i * 7) % 11);
  // A Map also takes all NaNs for one key, and both zeros.
  const byKey = new Map();
  for (let i = 0; i < keys.length; i++) byKey.set(keys[i], (byKey.get(keys[i]) ?? 0) + values[i]);
  const ids = Float64Array.from(byKey.keys()).sort();
  const totals = ids.map((id) => byKey.get(id));
  const [keysOut, sums] = [new Float64Array(ids.length), new Int32Array(ids.length)];
  const methods = await methodsOf(policy, async (traced) => {
    expect(await groupReduce(traced, keys, values, keysOut, sums)).toBe(ids.length);
  });
  expectElements(keysOut.map(unsigned), ids, 'key');
  expectElements(sums, totals, 'sum');
  return methods;
}

onBoth('groupReduce', (policy) => {
  for (const name of isHost(policy) ? ['keys of any type', 'more keys of any type'] : ['keys of any type'])
    property(policy, name, ALL_TYPES, async (t) => {
      const [keys, values] = [keysFor(t, t.type), t.values('any', t.n, 'i32')];
      const [ids, totals] = groupsOf(keys, values);
      const sequences = [t.input(keys), t.input(values, 'i32'), t.output(ids), t.output(totals, 'i64')];
      expect(await groupReduce(policy, ...sequences)).toBe(ids.length);
    });

  property(policy, 'values of any type, under a stencil', ALL_TYPES, async (t) => {
    const [keys, values, stencil] = [keysFor(t, 'i32'), t.values(100), t.values(3, t.n, 'u8')];
    const [ids, totals] = groupsOf(keys, values, add, (i) => stencil[i]);
    const sequences = [t.input(keys, 'i32'), t.input(values), t.output(ids, 'i32'), t.output(totals)];
    expect(await groupReduce(policy, ...sequences, { stencil: t.input(stencil, 'u8') })).toBe(ids.length);
  });

  property(policy, 'an op, and a predicate on the keys', ['i8', 'u16', 'i32', 'f32'], async (t) => {
    const [keys, values] = [keysFor(t, t.type), t.values(1000, t.n, 'i16')];
    const [op, pred] = [(a, b) => Math.max(a, b), (key) => key !== 1];
    const [ids, totals] = groupsOf(keys, values, op, (i) => pred(keys[i]));
    const sequences = [t.input(keys), t.input(values, 'i16'), t.output(ids), t.output(totals, 'i16')];
    expect(await groupReduce(policy, ...sequences, { op, pred })).toBe(ids.length);
  });

  test.each([10, 5000])('all NaNs are one group, and so are both zeros, in %i rows', async (n) => {
    const patterns = [0x7fc00000, 0, 0xffc00001, 0x80000000, 0x7f800000, 1, 0x7fc12345];
    await checkSums(policy, new Float32Array(new Uint32Array(n).map((_, i) => patterns[i % 7]).buffer));
  });

  const STEPS = [1, 1_000_003];
  test.each(STEPS)('rows that take no part are not read, with keys %i apart', async (step) => {
    const n = 3000;
    const rows = new Int32Array(n).map((_, i) => (i % 3 === 0 ? -1 : i % 2));
    const [keys, values] = [Int32Array.of(step, 0), Int32Array.of(2, 3)].map((s) => permutationIterator(s, rows));
    const [ids, sums] = [Int32Array.of(9, 9, 9), Int32Array.of(9, 9, 9)];
    const where = (least) => ({
      stencil: rows,
      pred: capture(
        { least },
        ({ least }) =>
          (row) =>
            row >= least,
      ),
    });
    expect(await groupReduce(policy, keys, values, ids, sums, where(5))).toBe(0);
    expect([...ids, ...sums]).toEqual([9, 9, 9, 9, 9, 9]);
    expect(await groupReduce(policy, keys, values, ids, sums, where(0))).toBe(2);
    expect([...ids, ...sums]).toEqual([0, step, 9, 3000, 2000, 9]);
  });

  test.each([Uint8Array, Int32Array])('a functor that writes runs once for each row', async (Keys) => {
    const n = 3000;
    const [keyVisits, valueVisits] = [new Int32Array(n), new Int32Array(n)];
    const counting = (visits, column) =>
      transformIterator(
        countingIterator().take(n),
        capture({ visits, column }, ({ visits, column }) => (i) => {
          visits[i] += 1;
          return column[i];
        }),
      );
    const keys = new Keys(n).map((_, i) => i % 3);
    const sums = new Int32Array(3);
    await groupReduce(policy, counting(keyVisits, keys), counting(valueVisits, keys), new Keys(3), sums);
    expect([...sums]).toEqual([0, 1000, 2000]);
    expect(new Set([...keyVisits, ...valueVisits])).toEqual(new Set([1]));
  });

  test('an op that can fail only sees values of one group', async () => {
    const n = 2000;
    const groups = new Int32Array(n).map((_, i) => i % 5);
    const op = capture(
      { only: Int32Array.of(0) },
      ({ only }) =>
        (a, b) =>
          a + only[a - b],
    );
    const [keys, out] = [groups.map((group) => group << 20), new Int32Array(5)];
    const stencil = groups.map((_, i) => i % 7);
    await groupReduce(policy, keys, groups, impel.discardIterator(), out, { op, stencil });
    expect([...out]).toEqual([0, 1, 2, 3, 4]);
  });

  test('sums in the accumulator, and may overwrite its inputs', async () => {
    const [keys, values] = [Int32Array.of(5, 2, 5, 2), Int32Array.of(200, 1, 100, 2)];
    expect(await groupReduce(policy, keys, values, keys, values, { accumulator: 'u8' })).toBe(2);
    expect([...keys, ...values]).toEqual([2, 5, 5, 2, 3, 44, 100, 2]);
  });

  test('leaves true totals in an output that overflows', async () => {
    const keys = Int32Array.from({ length: 12_000 }, (_, i) => i >> 1);
    for (const fold of [groupReduce, impel.reduceByKey])
      for (const room of [1, 511, 512, 1024, 2048, 5999]) {
        using totals = policy.vector('i32', room);
        const error = await failure(policy, () => fold(policy, keys, keys, impel.discardIterator(), totals));
        expect(error.message).toMatch(`room for ${room} elements, but there are 6000`);
        expectElements(
          await totals.toArray(),
          times(room, (key) => 2 * key),
          'total',
        );
      }
  });

  test('refuses short sequences and unknown options', async () => {
    const [three, two] = [Int32Array.of(3, 1, 2), new Int32Array(2)];
    const messageOf = async (...rest) => (await failure(policy, () => groupReduce(policy, three, ...rest))).message;
    expect(await messageOf(two, two, two)).toBe('groupReduce: values has 2 elements, but 3 are needed');
    expect(await messageOf(three, new Int32Array(3), two)).toBe(
      'groupReduce: valuesOut has room for 2 elements, but there are 3 results',
    );
    expect(await messageOf(three, two, two, { init: 0 })).toMatch(/init/);
  });
});

const N = 140_000;
const random = generator(3);
const below = (bound) => Math.floor(random() * bound);
const [BINS, RUNS, HASH, SORT] = ['compaction', 'reduction', 'hash aggregation', 'elementwise'];

/** Undoes the host's hash, so that keys can be made to share a slot. */
function keyWithHash(hash) {
  const inverse = (odd) => times(5, () => 0).reduce((x) => Math.imul(x, 2 - Math.imul(odd, x)), odd);
  const stirred = Math.imul(hash, inverse(0x846ca68b));
  return Math.imul(stirred ^ (stirred >>> 15) ^ (stirred >>> 30), inverse(0x7feb352d));
}

test.each(
  Object.entries({
    'a narrow range': [BINS, () => below(5000) - 2 ** 31],
    'a narrow range with one late outlier': [HASH, (i) => (i === N - 1 ? 2 ** 31 - 1 : -below(50))],
    'keys in order': [RUNS, (i) => (i >> 2) * 999],
    'one key': [RUNS, () => 7],
    'keys in order but for the last': [HASH, (i) => (i === N - 1 ? 0 : (i >> 6) * 999)],
    'a few ids': [HASH, () => below(100) * 1_000_003],
    'ids in a long cycle': [HASH, (i) => (i % 10_000) * 7919],
    'ids that all differ': [SORT, (i) => Math.imul(i, 0x9e3779b1)],
    'ids that only differ after a while': [HASH, (i) => Math.imul(i < 9000 ? i % 2 : i, 0x9e3779b1)],
    'an id that looks like an empty slot': [HASH, () => 0x5bd1e995 * below(2) + below(9)],
    'ids that collide': [SORT, () => keyWithHash(below(3000))],
    'ids that later collide in the last slot': [HASH, (i) => keyWithHash(-1 - below(i < 9000 ? 5 : 3000))],
  }),
)('groupReduce on the host suits its method to %s', async (_, [method, keyAt]) => {
  const methods = await checkSums(
    host,
    Int32Array.from({ length: N }, (_, i) => keyAt(i)),
  );
  expect(methods.findLast((each) => each !== 'radix sort' && each !== 'reduction by key')).toBe(method);
});

test('groupReduce on the host gives pairs of narrow integers a bin each', async () => {
  const [days, shops] = [
    new Uint32Array(N).map(() => 2 ** 32 - 1 - below(30)),
    new Int16Array(N).map(() => below(9) - 4),
  ];
  const [ids, counts] = groupsOf(
    times(N, (i) => [days[i], shops[i]]),
    times(N, () => 1),
  );
  const [keysOut, out] = [host.vector(['u32', 'i16'], ids.length), new Uint32Array(ids.length)];
  const ones = impel.constantIterator(1);
  expect(await methodsOf(host, (p) => groupReduce(p, zipIterator(days, shops), ones, keysOut, out))).toContain(BINS);
  expectElements(keysOut.toArray(), ids, 'key');
  expectElements(out, counts, 'count');
  keysOut.dispose();
});
