// Counts that are stored in a vector, and sequences that take their length from one.
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { CALLS, sequencesOf } from '../support/calls.ts';
import { failure, isHost, onBoth } from '../support/policies.ts';

const { copy, copyIf, fill, findAll, reduceInto, sort, transformIterator, zipIterator } = impel;

const odd = (v) => (v & 1) === 1;
const list = async (v) => Array.from(v.toArray ? await v.toArray() : v);
const ints = (n, f) => Int32Array.from({ length: n }, (_, i) => f(i));
const scrambled = (n) => ints(n, (i) => (Math.imul(i + 1, 0x9e3779b1) >>> 8) % 1000);
/** Each sequence as one string, because `toEqual` is slow on long arrays. */
const contents = (d) =>
  Promise.all(Object.values(d).map(async (v) => (typeof v === 'number' ? v : (await list(v)).join())));

const originals = new Map();
/** As `sequencesOf`, but it only makes, and so only lists, those that a call uses. */
function usedSequences(n, wrap = (array) => array) {
  if (!originals.has(n)) originals.set(n, sequencesOf(n, 50));
  const fresh = (value) => (typeof value === 'number' ? value : wrap(value.slice()));
  return new Proxy({}, { get: (used, name) => (used[name] ??= fresh(originals.get(n)[name])) });
}

const COMPACTS = /^(copyIf|findAll|remove|unique(?!Count)|set[A-Z]|reduceByKey|groupReduce|(stableP|p)artition$)/;
const TAKES_COUNTED =
  'fill copy transform forEach gather scatter reduceInto inclusiveScan exclusiveScan copyIf findAll sort sortByKey argsort'.split(
    ' ',
  );

/** A device compiles slowly, so it only runs the calls that differ in their primitives. */
const callsFor = (policy, isChosen) => CALLS.filter(({ name }) => isHost(policy) || isChosen(name));

onBoth('countInto', (policy) => {
  const vector = (array) => policy.vector(array);

  test.each(
    callsFor(policy, (name) => /^(copyIf|unique|partition|setUnion|reduceByKey|groupReduce)$/.test(name)).filter(
      ({ name }) => COMPACTS.test(name),
    ),
  )('$name stores what it returns', async ({ name, given }) => {
    const shapes = isHost(policy) ? [0, 1, 700, 9001] : [0, 2500];
    for (const [n, wrap] of [...shapes.map((n) => [n, vector]), [300, undefined]]) {
      const [plain, stored] = [usedSequences(n, wrap), usedSequences(n, wrap)];
      const expected = await impel[name](policy, ...given(plain));
      const [args, countInto] = [given(stored), policy.vector('u32', [77])];
      const options = args.at(-1).pred ? args.pop() : {};
      expect(await impel[name](policy, ...args, { ...options, countInto })).toBe(undefined);
      expect(await countInto.get(0)).toBe(expected);
      expect(await contents(stored)).toEqual(await contents(plain));
    }
  });

  test.each(['i8', 'u16', 'i32', 'u32', 'i64', 'u64'])(
    'may be part of a vector of %s, read and written',
    async (type) => {
      const as = type.endsWith('64') ? BigInt : Number;
      const [cells, out] = [policy.vector(type, [9, 4, 9].map(as)), vector(ints(6, () => -1))];
      const countInto = cells.slice(1, 2);
      await copyIf(
        policy,
        vector(Int32Array.of(1, 2, 3, 5, 7, 9))
          .begin()
          .take(countInto),
        out,
        odd,
        { countInto },
      );
      expect(await list(cells)).toEqual([9, 3, 9].map(as));
      expect(await list(out)).toEqual([1, 3, 5, -1, -1, -1]);
    },
  );

  test('leaves the rest of a sequence that is compacted in place', async () => {
    for (const wrap of [vector, (array) => array]) {
      const [s, countInto] = [wrap(Int32Array.of(1, 2, 3, 4, 5, 6)), policy.vector('u32', [5])];
      await impel.removeIf(policy, impel.offsetIterator(s, 0).take(countInto), odd, { countInto });
      expect([await list(s), await countInto.get(0)]).toEqual([[2, 4, 3, 4, 5, 6], 2]);
    }
  });

  test('is what fits when the results overflow', async () => {
    const [s, out, countInto] = [vector(ints(600, (i) => i)), vector(ints(3, () => -1)), policy.vector('u32', 1)];
    const error = await failure(policy, () => copyIf(policy, s, out.slice(0, 2), odd, { countInto }));
    expect([error.name, /copyIf: out has .*room/.test(error.message)]).toEqual(['RangeError', true]);
    expect([await list(out), await countInto.get(0)]).toEqual([[1, 3, -1], 2]);

    const byte = policy.vector('u8', 1);
    const narrow = await failure(policy, () => copyIf(policy, s, impel.discardIterator(), odd, { countInto: byte }));
    expect([narrow.name, /countInto/.test(narrow.message), await byte.get(0)]).toEqual(['RangeError', true, 255]);
  });

  test('is 0 when no row of a grouping takes part', async () => {
    const [d, countInto] = [sequencesOf(40, 1, vector), policy.vector('u32', [77])];
    await impel.groupReduce(policy, d.s, d.map, d.out, d.more, { pred: odd, countInto });
    expect(await countInto.get(0)).toBe(0);
  });

  test('is checked before anything is written', async () => {
    const [disposed, out] = [policy.vector('u32', 1), vector(Int32Array.of(0))];
    disposed.dispose();
    const computed = impel.constantIterator(1, { type: 'u32' }).take(1);
    const bad = [1, null, disposed, computed, policy.vector('f32', 1), policy.vector(['u32'], 1)];
    for (const countInto of [...bad, policy.vector('u32', 2)]) {
      const error = await failure(policy, () => copyIf(policy, [1], out, odd, { countInto }));
      expect([error.name, /countInto/.test(error.message)]).toEqual([
        bad.includes(countInto) ? 'TypeError' : 'RangeError',
        true,
      ]);
    }
    expect(await list(out)).toEqual([0]);
  });
});

onBoth('take with a vector', (policy) => {
  const vector = (array) => policy.vector(array);
  const begin = (s) => impel.offsetIterator(s, 0);

  /** Gives the argument at `position` a count. Tells whether the call took it, and if so did as it does with a number. */
  async function handles({ name, given }, position, n, live, wrap) {
    const [plain, counted] = [usedSequences(n, wrap), usedSequences(n, wrap)];
    const run = (d, length) =>
      impel[name](policy, ...given(d).map((arg, k) => (k === position ? begin(arg).take(length) : arg)));
    let result;
    try {
      result = await run(counted, policy.vector('u32', [live]));
    } catch (error) {
      expect(`${error.name}: ${error.message}`).toMatch(/^TypeError: .* takes its length from a vector/);
      given(plain);
      expect(await contents(counted)).toEqual(await contents(plain));
      return false;
    }
    const expected = await run(plain, live);
    expect(result).toBe(expected === undefined || COMPACTS.test(name) ? expected : n);
    expect(await contents(counted)).toEqual(await contents(plain));
    return true;
  }

  test.each(callsFor(policy, (name) => TAKES_COUNTED.includes(name)))(
    '$name follows the count or refuses it',
    async (call) => {
      for (const [position, arg] of call.given(usedSequences(9)).entries()) {
        if (typeof arg !== 'object' || !(arg.take || ArrayBuffer.isView(arg))) continue;
        const isHandled = await handles(call, position, 9, 2);
        if (position > 0 || !TAKES_COUNTED.includes(call.name)) continue;
        expect(isHandled).toBe(true);
        for (const live of [0, 2049, 5000]) await handles(call, 0, 5000, live, vector);
      }
    },
  );

  test('culls, sorts and gathers with no wait between', async () => {
    const depths = scrambled(3000);
    const [s, visible, out] = [depths, ints(3000, () => -1), ints(3000, () => -1)].map(vector);
    const count = policy.vector('u32', 1);
    const compare = impel.capture({ s }, (c) => (i, j) => c.s[i] - c.s[j]);
    const shown = visible.begin().take(count);
    await Promise.all([
      findAll(policy, s, visible, odd, { countInto: count }),
      sort(policy, shown, { compare }),
      impel.gather(policy, shown, s, out),
    ]);
    const order = [...depths.keys()].filter((i) => odd(depths[i])).sort((i, j) => depths[i] - depths[j]);
    const rest = Array(3000 - order.length).fill(-1);
    expect(await list(visible)).toEqual([...order, ...rest]);
    expect(await list(out)).toEqual([...order.map((i) => depths[i]), ...rest]);
  });

  test.each([
    ['i32', -5, 0],
    ['u32', 2 ** 32 - 1, 3],
    ['i64', -(2n ** 32n) + 1n, 0],
    ['i64', 2n ** 32n + 1n, 3],
    ['u64', 2n ** 63n + 1n, 3],
  ])('clamps the %s %s', async (type, value, length) => {
    const v = policy.vector('i32', 4);
    await fill(
      policy,
      v
        .begin()
        .take(3)
        .take(policy.vector(type, [value])),
      1,
    );
    expect(await list(v)).toEqual([0, 1, 2, 3].map((i) => +(i < length)));
  });

  test('reduces nothing to init, and needs one for an op', async () => {
    const [count, out] = [policy.vector('u32', 1), vector(Int32Array.of(7))];
    const s = vector(Int32Array.of(3, 9, 20))
      .begin()
      .take(count);
    const op = impel.maximum;
    for (const [length, expected] of [
      [0, 5],
      [2, 9],
    ]) {
      count.set(0, length);
      await reduceInto(policy, s, out, { op, init: 5 });
      expect(await out.get(0)).toBe(expected);
    }
    count.set(0, 0);
    expect((await failure(policy, () => reduceInto(policy, s, out, { op }))).message).toMatch(/is empty/);
    expect((await failure(policy, () => reduceInto(policy, s, out.begin().take(count)))).name).toBe('TypeError');
  });

  test('sorts wide records and iterators up to the count', async () => {
    const count = policy.vector('u32', [70]);
    const keys = scrambled(100);
    const rows = Array.from(keys, (key, i) => [key, i, 7 - i, 2 * i, 3 * i, 4 * i]);
    const sorted = [...rows.slice(0, 70).sort((a, b) => a[0] - b[0]), ...rows.slice(70)];
    const wide = policy.vector(Array(6).fill('i32'), rows);
    await sort(policy, wide.begin().take(count), { compare: (a, b) => a[0] - b[0] });
    expect(await wide.toArray()).toEqual(sorted);

    const [backwards, places] = [keys.toReversed(), ints(100, (i) => i)];
    await impel.sortByKey(policy, impel.reverseIterator(backwards).take(count), begin(places).take(count));
    expect([...backwards].reverse()).toEqual(sorted.map(([key]) => key));
    expect([...places]).toEqual(sorted.map(([, i]) => i));
  });

  test('is carried by adaptors that keep positions, and refused by the others', async () => {
    const [two, three] = [policy.vector('u32', [2]), policy.vector('i32', [3])];
    const v = vector(Int32Array.of(3, 2, 1, 0));
    const counted = v.begin().take(three);
    for (const [s, expected] of [
      [counted.take(two), [3, 2, 9, 9]],
      [counted.take(1), [3, 9, 9, 9]],
      [v.begin().advance(1).take(two), [2, 1, 9, 9]],
      [impel.permutationIterator(v, counted), [0, 1, 2, 9]],
      [transformIterator(zipIterator(counted, v.begin().take(two)), ([a, b]) => a + b), [6, 4, 9, 9]],
    ]) {
      const out = vector(ints(4, () => 9));
      await copy(policy, s, out);
      expect(await list(out)).toEqual(expected);
    }
    expect(counted.length).toBe(4);
    for (const use of [
      () => counted.advance(1),
      () => counted.slice(1),
      () => impel.reverseIterator(counted),
      () => impel.stridedIterator(counted, 2),
      () => impel.offsetIterator(counted, two),
      () => impel.permutationIterator(counted, v),
      () => impel.distance(counted, v.end()),
      () => impel.range(counted, v.end()),
      () => policy.vector('i32', counted),
      () => v.begin().take(policy.vector('f32', 1)),
      () => copy(policy, counted, v.begin().take(two)),
      () => impel.gather(policy, counted, counted, v),
      () =>
        impel.tabulate(
          policy,
          v,
          impel.capture({ counted }, (c) => (i) => c.counted[i]),
        ),
    ])
      expect((await failure(policy, use)).name).toBe('TypeError');
  });

  test('in a stencil, weights or a map is followed if the first sequence shares it, and else refused', async () => {
    const [two, three] = [policy.vector('u32', [2]), policy.vector('u32', [3])];
    const upTo = (count) => begin(vector(Int32Array.of(1, 2, 3, 0))).take(count);
    for (const [run, expected] of [
      [(s, stencil, out) => copyIf(policy, s, out, odd, { stencil }), [1, 9, 9, 9]],
      [(s, map, out) => impel.scatter(policy, s, map, out), [9, 1, 2, 9]],
      [(s, stencil, out) => impel.scatterReduce(policy, s, upTo(4), out, { stencil })],
      [(s, stencil, out) => impel.histogram(policy, s, out, 0, 4, { stencil })],
      [(s, weights, out) => impel.histogram(policy, s, out, 0, 4, { weights })],
    ]) {
      const out = vector(ints(4, () => 9));
      for (const length of expected ? [4, three] : [4, three, two])
        expect((await failure(policy, () => run(upTo(length), upTo(two), out))).message).toMatch(/from a vector/);
      if (expected) await run(upTo(two), upTo(two), out);
      expect(await list(out)).toEqual(expected ?? [9, 9, 9, 9]);
    }
  });

  test('needs outputs that reach the bound', async () => {
    const s = policy
      .vector('i32', 4)
      .begin()
      .take(policy.vector('u32', [1]));
    expect((await failure(policy, () => copy(policy, s, new Int32Array(3)))).message).toMatch(/but 4 are needed/);
  });

  test('is covered by prepare', async () => {
    const [s, out, count] = [policy.vector('i16', [5, 4, 3]), policy.vector('i16', 3), policy.vector('u16', [9])];
    const frame = async (p) => {
      await copyIf(p, s.begin().take(count), out, odd, { countInto: count });
      await sort(p, out.begin().take(count));
      await reduceInto(p, out.begin().take(count), s, { op: impel.minimum, init: 4 });
    };
    await policy.prepare(frame);
    expect(await count.get(0)).toBe(9);
    const { compilations } = policy.stats();
    await frame(policy);
    expect([await list(out), await s.get(0)]).toEqual([[3, 5, 0], 3]);
    count.set(0, 0);
    await frame(policy);
    expect([await s.get(0), policy.stats().compilations]).toEqual([4, compilations]);
  });
});
