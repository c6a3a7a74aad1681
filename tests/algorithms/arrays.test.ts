// What is special about JavaScript's own arrays: holes, frozen arrays and clamped bytes.
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, isHost, onBoth } from '../support/policies.ts';

const { capture, zipIterator } = impel;

/** An array with a hole wherever `values` has undefined. */
function holey(...values) {
  const array = new Array(values.length);
  for (const [i, value] of values.entries()) if (value !== undefined) array[i] = value;
  return array;
}

const lookUpIn = (table) =>
  capture(
    { table },
    ({ table }) =>
      (i) =>
        table[i],
  );
const storeIn = (table) =>
  capture({ table }, ({ table }) => (i) => {
    table[i] = 300 * i - 299.5;
  });

onBoth('holes', (policy) => {
  const readers = {
    reduce: (s) => impel.reduce(policy, s),
    sort: (s) => impel.sort(policy, s),
    'values of a sort': (s, out) => impel.sortByKey(policy, out, s),
    'a transform in place': (s) => impel.transform(policy, s, s, impel.negate),
    'a zip': (s, out) => impel.transform(policy, zipIterator(out, s), out, ([a, b]) => a + b),
    'a stencil': (s, out) => impel.removeIf(policy, out, (x) => x > 0, { stencil: s }),
    'a table': (s, out) => impel.gather(policy, [1], s, out),
    'a captured array': (s, out) => impel.tabulate(policy, out, lookUpIn(s)),
    needles: (s, out) => impel.lowerBoundEach(policy, [1, 2], s, out),
    'a new vector': (s) => policy.vector('f32', s),
  };
  for (const [name, read] of Object.entries(readers)) {
    test(`are refused in ${name}`, async () => {
      const [s, out] = [holey(3, undefined, 1), Int32Array.of(9, 8, 7)];
      const error = await failure(policy, () => read(s, out));
      expect(error).toBeInstanceOf(TypeError);
      expect(error.message).toMatch(/a hole at 1/);
      expect([s, [...out]]).toStrictEqual([holey(3, undefined, 1), [9, 8, 7]]);
    });
  }

  test('are allowed outside the part that is read', async () => {
    const s = holey(undefined, 1, 2, undefined);
    expect(await impel.reduce(policy, impel.offsetIterator(s, 1).take(2))).toBe(3);
    expect((await failure(policy, () => impel.reduce(policy, impel.offsetIterator(s, 1)))).message).toMatch(/at 3/);
  });

  test('are allowed in an output, and stay where nothing is written', async () => {
    const writers = [
      [(out) => impel.copy(policy, [NaN, 0], out), [NaN, 0]],
      [(out) => impel.copyIf(policy, [4, 0, 5], out, (x) => x), [4, 5]],
      [(out) => impel.scatter(policy, [7], [1], out), [undefined, 7]],
      [(out) => impel.inclusiveScan(policy, [1, 2, 3], out), [1, 3, 6]],
      [(out) => impel.segmentedReduce(policy, [1, 2], [0, 0, 2], out), [0, 3]],
      [(out) => impel.forEach(policy, [2], storeIn(out)), [undefined, undefined, 300.5]],
    ];
    for (const [write, [a, b, c]] of writers) {
      const out = new Array(3);
      await write(out);
      expect(out).toStrictEqual(holey(a, b, c));
    }
  });
});

onBoth('arrays that cannot be written', (policy) => {
  const unwritable = {
    frozen: () => Object.freeze([1, 2, 3]),
    'with one read-only element': () => Object.defineProperty([1, 2, 3], 2, { writable: false }),
    'with a getter': () => Object.defineProperty([1, 2, 3], 1, { get: () => 2 }),
    'sealed with holes': () => Object.seal(new Array(3)),
  };
  for (const [name, make] of Object.entries(unwritable)) {
    test(`one that is ${name} is refused before anything is written`, async () => {
      const writers = [
        (other, out) => impel.copy(policy, zipIterator([4, 5, 6], [7, 8, 9]), zipIterator(other, out)),
        (other, out) => impel.reduceByKey(policy, [4, 5, 6], [7, 8, 9], other, out),
        (other, out) => impel.topKByKey(policy, [4, 5, 6], [7, 8, 9], 3, other, out),
        (other, out) => impel.sortByKey(policy, other, out),
        (other, out) => impel.sortByKey(policy, impel.stridedIterator(other, 1), out),
        (_, out) => impel.forEach(policy, [0], storeIn(out)),
      ];
      for (const write of writers) {
        for (const other of [[3, 2, 1], Int32Array.of(3, 2, 1)]) {
          const out = make();
          const error = await failure(policy, () => write(other, out));
          expect(error).toBeInstanceOf(TypeError);
          expect(error.message).toMatch(/frozen or read-only|a hole/);
          expect([[...other], [...out]]).toEqual([[3, 2, 1], [...make()]]);
        }
      }
    });
  }

  test('a frozen array can be read, and a sealed one written', async () => {
    const [frozen, sealed] = [Object.freeze([3, 1, 2]), Object.seal([0, 0, 0])];
    await impel.tabulate(policy, sealed, lookUpIn(frozen));
    await impel.sort(policy, sealed);
    expect(sealed).toEqual([1, 2, 3]);
  });
});

onBoth('a vector made from a Uint8ClampedArray', (policy) => {
  const values = [-5, 300, 2.5, 3.5, NaN, 254.6, Infinity, 7];
  const clamped = (list) => [...Uint8ClampedArray.from(list)];
  const make = () => policy.vector(new Uint8ClampedArray(values.length).fill(200));

  test('clamps what algorithms store', async () => {
    const all = (f) => values.map((_, i) => f(i));
    const cases = [
      [(v) => impel.transform(policy, v, v, (x) => x * 2), all(() => 400)],
      [(v) => impel.copy(policy, values, v), values],
      [(v) => impel.copy(policy, Int32Array.of(-1, 256), v.slice(6)), [...Array(6).fill(200), -1, 256]],
      [(v) => impel.copy(policy, values, v.rbegin()), values.toReversed()],
      [(v) => impel.fill(policy, v, -3n), all(() => -3)],
      [(v) => impel.sequence(policy, v, { init: 252 }), all((i) => 252 + i)],
      [(v) => impel.inclusiveScan(policy, v, v), all((i) => 200 * (i + 1))],
      [
        (v) => impel.merge(policy, Int32Array.of(-9, 1, 999, 999), Int32Array.of(-1, 2, 3, 256), v),
        [0, 0, 1, 2, 3, 255, 255, 255],
      ],
      [(v) => impel.forEach(policy, impel.countingIterator().take(8), storeIn(v)), all((i) => 300 * i - 299.5)],
      [
        (v) =>
          impel.forEach(policy, zipIterator(v, values), (pair) => {
            pair[0] += pair[1];
          }),
        values.map((x) => 200 + x),
      ],
    ];
    for (const [write, expected] of cases) {
      const v = make();
      await write(v);
      expect([...(await v.toArray())]).toEqual(clamped(expected));
    }
  });

  test('clamps what its methods store, and sorts as bytes', async () => {
    const v = make();
    for (const [i, value] of values.entries()) v.slice(i).set(0, value);
    v.push(1000n);
    v.resize(11, -4);
    const expected = clamped([...values, 1000, -4, -4]);
    expect([v.type, await v.toArray()]).toEqual(['u8', Uint8Array.from(expected)]);
    await impel.sort(policy, v);
    expect([...(await v.toArray())]).toEqual(expected.toSorted((a, b) => a - b));
    if (isHost(policy)) expect(v.view().fill(300)[0]).toBe(255);
  });

  test('other vectors of bytes still wrap', async () => {
    const [named, plain] = [policy.vector('u8', Uint8ClampedArray.of(200)), policy.vector(Uint8Array.of(200))];
    for (const v of [named, plain]) await impel.transform(policy, v, v, (x) => x * 2);
    expect([await named.get(0), await plain.get(0)]).toEqual([255, 144]);
  });
});
