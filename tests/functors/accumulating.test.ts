// A functor that accumulates into a captured array must leave the totals that a JavaScript loop leaves.
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, isHost, onBoth } from '../support/policies.ts';
import { expectElements, generator, times } from '../support/values.ts';

const { capture, countingIterator, forEach } = impel;
const n = 4099;
const random = generator(12);
/** Most rows share a key with their neighbours, as lanes and GPU threads then collide. */
const keys = Int32Array.from(times(n, () => (random() < 0.7 ? 3 : Math.floor(random() * 16))));
const values = Int32Array.from(times(n, () => Math.floor(random() * 200) - 60));
const rows = countingIterator().take(n);

// Each body sees a, b, keys, values and i, with k = keys[i] and x = values[i].
const SUMS = {
  'a[k]++': [Int32Array, Uint8Array, Float32Array, Uint8ClampedArray],
  '--a[k]': [Int16Array],
  'a[k] += x': [Uint32Array, Float32Array],
  'a[k] -= x': [Int32Array],
  'a[k] |= 1 << (x & 31); b[k] &= ~(1 << (i % 29)); b[15 - k] &= ~1': [Int32Array],
  'a[k] ^= x': [Uint16Array],
  'a[keys[i]] = values[i] + a[keys[i]]': [Int32Array],
  'const old = a[k]; if (x > 0) a[k] = old + x; else a[k] = old - 1': [Int32Array],
  'a[0] += x; a[k] += 1; a[0] += 2': [Int32Array],
  'for (let j = 0; j < (x & 3); j++) a[(k + j) & 15] += j': [Float32Array],
  'const from = a[k & 7], to = a[8 + (x & 7)]; a[k & 7] = from - x; a[8 + (x & 7)] = to + x': [Int32Array],
  'const bin = (v) => { let j = 0; while (j * j < v) j++; return j; }; a[bin(x)] = a[bin(x)] + 1': [Int32Array],
  'a[k] = Math.max(a[k], x); b[k] = Math.min(x, b[k])': [Int32Array, Int16Array, Float32Array],
  'if (x > a[k]) a[k] = x': [Int32Array, Float32Array],
  'if (values[i] - a[keys[i]] <= 0) return; a[keys[i]] = values[i]': [Int32Array],
  'a[k] = a[k] < x ? x : a[k]': [Int16Array],
  'let m = a[k]; for (let j = 0; j < 3; j++) m = Math.max(m, x + j); a[k] = m': [Int32Array],
  'if (a[k] === 0) { a[k] = 1; b[0]++; }': [Int32Array],
  'a[i >> 9] += x; b[i % 16] += x': [Int32Array],
  'a[k] += BigInt(x) * 4000000007n; b[k] ^= BigInt(x) << 30n': [BigInt64Array],
  'a[k]--': [BigUint64Array],
};
const factoryOf = (body) => `({ a, b, keys, values }) => (i) => { const k = keys[i], x = values[i]; ${body}; }`;
const arraysOf = (Type) => ({ a: new Type(16), b: new Type(16).fill(Type.name[0] === 'B' ? 77n : 77), keys, values });
const inJavaScript = (factory, captured) => {
  times(n, new Function(`return ${factory}`)()(captured));
  return captured;
};

onBoth('accumulating into captured arrays', (policy) => {
  for (const [body, types] of Object.entries(SUMS)) {
    test(body, async () => {
      for (const Type of types) {
        const actual = arraysOf(Type);
        await forEach(policy, rows, capture(actual, factoryOf(body)));
        expect(actual).toEqual(inJavaScript(factoryOf(body), arraysOf(Type)));
      }
    });
  }

  test('appending through a counter loses nothing', async () => {
    const spellings = [
      (c) => (x) => {
        if (x > 0) c.out[c.next[0]++] = x;
      },
      (c) => (x) => {
        if (x <= 0) return;
        c.out[c.next[0]] = x;
        c.next[0] += 1;
      },
      (c) => (x) => {
        if (x <= 0) return;
        c.next[0]++;
        c.out[c.next[0] - 1] = x;
      },
    ];
    const kept = values.filter((x) => x > 0).sort();
    for (const factory of spellings) {
      const [out, next] = [new Int32Array(kept.length), new Uint32Array(1)];
      await forEach(policy, values, capture({ out, next }, factory));
      expect([out.sort(), next[0]]).toEqual([kept, kept.length]);
    }
  });

  test('the fields of captured structs', async () => {
    const stats = policy.vector({ count: 'u32', sum: 'f32', most: 'i16' }, 16);
    const factory =
      ({ stats }) =>
      ([k, x]) => {
        const bin = stats[k];
        bin.count++;
        for (let j = 0; j < 2; j++) bin.sum += x;
        if (x > bin.most) bin.most = x;
      };
    await forEach(policy, impel.zipIterator(keys, values), capture({ stats }, factory));
    const expected = times(16, () => ({ count: 0, sum: 0, most: 0 }));
    times(n, (i) => factory({ stats: expected })([keys[i], values[i]]));
    expectElements(await stats.toArray(), expected);
  });

  test('the functor of any algorithm runs once for each element', async () => {
    const [out, other] = [new Int32Array(n), new Int32Array(n)];
    const calls = [
      (f) => impel.transform(policy, keys, out, f),
      (f) => impel.countIf(policy, keys, f),
      (f) => impel.copyIf(policy, keys, out, f),
      (f) => impel.partition(policy, keys.slice(), f),
      (f) => impel.partitionCopy(policy, keys, out, other, f),
      (f) => impel.transformReduce(policy, keys, f),
      (f) => impel.transformExclusiveScan(policy, keys, out, f),
    ];
    const expected = new Int32Array(16);
    for (const k of keys) expected[k]++;
    for (const run of calls) {
      const bins = new Int32Array(16);
      await run(
        capture({ bins }, (c) => (k) => {
          c.bins[k]++;
          return k & 1;
        }),
      );
      expect(bins, String(run)).toEqual(expected);
    }
  });

  test('f64 gives the totals, or an error if the device meets a collision', async () => {
    const add =
      ({ sums }) =>
      ([k, x]) => {
        sums[k] += x;
        sums[k] += 0.5;
      };
    const apart = new Float64Array(n);
    await forEach(policy, impel.zipIterator(impel.reverseIterator(rows), values), capture({ sums: apart }, add));
    expectElements(
      apart.reverse(),
      Array.from(values, (x) => x + 0.5),
    );

    const [sums, expected] = times(2, () => new Float64Array(16));
    times(n, (i) => add({ sums: expected })([keys[i], values[i]]));
    const collide = () => forEach(policy, impel.zipIterator(keys, values), capture({ sums }, add));
    if (isHost(policy)) {
      collide();
      expect(sums).toEqual(expected);
    } else expect(await failure(policy, collide)).toMatchObject({ name: 'RangeError', message: /scatterReduce/ });
  });

  test('marking a place that many reach is no collision', async () => {
    const levels = new Float64Array(17).fill(-1);
    await forEach(
      policy,
      keys,
      capture({ levels }, ({ levels }) => (k) => {
        if (levels[k] < 0) levels[k] = 2;
      }),
    );
    expect([...levels]).toEqual([...times(16, () => 2), -1]);
  });

  test('neighbours that overlap are not taken for places of their own', async () => {
    const factories = [
      (c) => (i) => {
        c.a[2 * i] += 1;
        c.a[2 * i + 2] += 2;
      },
      (c) => (i) => {
        for (let j = 0; j < 3; j++) c.a[2 * i + j] += j;
      },
      (c) => (i) => {
        c.a[i * c.zero] += 1;
      },
    ];
    for (const factory of factories) {
      const [a, expected] = times(2, () => new Int32Array(2 * n + 2));
      await forEach(policy, rows, capture({ a, zero: 0 }, factory));
      times(n, factory({ a: expected, zero: 0 }));
      expectElements(a, expected);
    }
  });
});
