// The host picks its method from the keys. These are the keys that lead to each, at lengths on both sides of its limits.
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { isHost, onBoth } from '../support/policies.ts';
import { ARRAYS, expectElements, generator, order, times } from '../support/values.ts';

const ascending = { compare: undefined, expected: order };
const descending = { compare: (a, b) => b - a, expected: (a, b) => order(b, a) };
const byMagnitude = {
  compare: (a, b) => Math.abs(a) - Math.abs(b),
  expected: (a, b) => order(Math.abs(a), Math.abs(b)),
};

const SHORT = [127, 128, 4114, 8192, 8193];
const LONG = 20_011;

const below = (random, bound) => Math.floor(random() * bound);

const INTEGERS = {
  few: (_, random) => below(random, 7) - 3,
  'a few hundred': (_, random) => below(random, 300) - 100,
  'few and far apart': (_, random) => (below(random, 30) - 9) * 1021,
  'in long runs': (i, random) => (((i >> 7) * 37) % 101) * 1e6 + (i % 61 ? below(random, 99) : 5e6),
  'in order with ties': (i) => i >> 8,
  'reversed with ties': (i, _, n) => Math.floor((100 * (n - i)) / n),
  'reversed in pairs': (i, _, n) => (n - i) >> 1,
  'in order but for the last': (i, _, n) => (i === n - 1 ? 0 : 1 + (i >> 8)),
  'reversed but between two steps': (i, _, n) => n - i + (i === 17 ? 2 : 0),
};

const FLOATS = {
  ...INTEGERS,
  even: (_, random) => random() - 0.5,
  'nearly in order': (i, random) => 1.7e12 + i * 50 + below(random, 500),
  'zeros of both signs': (_, random) => (below(random, 3) - 1) * (random() < 0.5 ? 0 : 1),
  'one negative zero': (i, random, n) => (i === n - 1 ? -0 : below(random, 9)),
  'one fraction': (i, random, n) => (i === n - 2 ? 0.5 : below(random, 9)),
  'integers and NaN': (i, random) => (i % 97 === 5 ? NaN : below(random, 50)),
  'NaN and the greatest': (i, random) => (i % 5 === 0 ? NaN : Math.min(1, 1.1 * random())),
  infinities: (i, random) => (i % 50 === 0 ? (random() - 0.5) * Infinity : random()),
  'close clusters': (_, random) => below(random, 40) + below(random, 4) * 2 ** -18 + below(random, 4) * 2 ** -45,
  'a few close neighbours': (i, random) => (i % 200 < 2 ? Math.floor(i / 200) + random() * 2 ** -40 : 100 * random()),
  subnormal: (_, random) => (random() - 0.5) * 1e-40,
  huge: (_, random) => (random() - 0.5) * 6e38,
  'integers past a word': (_, random) => below(random, 2) * 2 ** 32 + below(random, 3) * 2 ** 23 + below(random, 2),
};

onBoth('sorts that suit their keys', (policy) => {
  /** Sorts the keys alone, with their positions, which shows whether ties kept their order, and by `argsort`. */
  async function check(type, name, pattern, length, { compare, expected }, on = policy) {
    // A device has one method for all lengths, and long sorts are slow on a software adapter.
    const n = isHost(policy) ? length : Math.min(length, 300);
    const random = generator(n);
    const keys = ARRAYS[type].from(times(n, (i) => pattern(i, random, n)));
    const places = times(n, (i) => i).sort((i, j) => expected(keys[i], keys[j]));
    const sorted = places.map((i) => keys[i]);
    const [alone, paired, values] = [keys.slice(), keys.slice(), Uint32Array.from(keys, (_, i) => i)];
    const label = `${name}, ${n} long:`;
    await impel.sort(on, alone, { compare });
    expectElements(alone, sorted, `${label} key`);
    await impel.sortByKey(on, paired, values, { compare });
    expectElements(paired, sorted, `${label} paired key`);
    expectElements(values, places, `${label} value`);
    await impel.argsort(on, keys, values.fill(0), { compare });
    expectElements(values, places, `${label} rank`);
  }

  for (const type of ['u8', 'i16', 'u32', 'i32', 'f32', 'f64']) {
    test(`${type} keys of every pattern`, async () => {
      const patterns = Object.entries(type[0] === 'f' ? FLOATS : INTEGERS);
      for (const [k, [name, pattern]] of patterns.entries()) {
        const [first, second] = k % 2 ? [ascending, descending] : [descending, ascending];
        if (isHost(policy)) await check(type, name, pattern, SHORT[k % SHORT.length], first);
        await check(type, name, pattern, LONG, second);
      }
    });
  }

  test('a float key that is computed', async () => {
    for (const name of ['few', 'even', 'reversed with ties', 'NaN and the greatest'])
      for (const n of [1042, LONG]) await check('f32', name, FLOATS[name], n, byMagnitude);
  });

  test('keys with as many values as there can be counters, and more', async () => {
    const spanning = (count) => (i, random) => (i < 2 ? i * (count - 1) : below(random, count)) - 77;
    for (const count of [4096, 4097, 10_005, 10_006]) await check('i32', count, spanning(count), LONG, ascending);
    for (const n of [131_071, 131_072]) await check('i16', 'all', spanning(65_536), n, descending);
  });

  test('counting and scaling on one thread and on several', async () => {
    for (const threads of [1, 2, 4]) {
      const on = isHost(policy) ? policy.with({ threads }) : policy;
      await on.ready?.();
      await check('i32', 'wide', (_, random) => below(random, 9000), 60_001, descending, on);
      await check('f32', 'few', FLOATS['a few hundred'], 60_001, descending, on);
      await check('f32', 'even', FLOATS.even, 60_001, ascending, on);
    }
  });

  test('structs by a later field, and by two', async () => {
    const random = generator(3);
    const rows = times(9001, (i) => ({ id: i, weight: below(random, 20), group: below(random, 200) }));
    const orders = [(a, b) => b.group - a.group, (a, b) => a.weight - b.weight || b.group - a.group];
    for (const compare of orders) {
      for (const input of [rows, rows.toSorted((a, b) => compare(b, a))]) {
        const vector = policy.vector({ id: 'i32', weight: 'f32', group: 'u8' }, input);
        await impel.sort(policy, vector, { compare });
        expectElements(await vector.toArray(), input.toSorted(compare), String(compare));
        vector.dispose();
      }
    }
  });

  test('argsort into a longer vector, and into the vector that it ranks', async () => {
    const random = generator(6);
    const keys = Int32Array.from(times(LONG, () => below(random, 500)));
    const places = times(LONG, (i) => i).sort((i, j) => keys[i] - keys[j]);
    const [input, out] = [policy.vector(keys), policy.vector('u32', LONG + 1, 7)];
    expect(await impel.argsort(policy, input, out)).toBe(LONG);
    expectElements(await out.toArray(), [...places, 7]);
    expectElements(await input.toArray(), keys);
    await impel.argsort(policy, input, input);
    expectElements(await input.toArray(), places);
  });

  test('NaNs keep their order and their bits', async () => {
    const random = generator(4);
    const keys = Float32Array.from(times(LONG, () => 1 + random()));
    const bits = new Uint32Array(keys.buffer);
    const nans = times(300, (k) => ((k % 2 ? 0xffc00000 : 0x7fc00000) + below(random, 1000)) >>> 0);
    for (const [k, nan] of nans.entries()) bits[k * 61] = nan;
    await impel.sort(policy, keys);
    expect([...bits.subarray(-nans.length)]).toEqual(nans);
  });
});
