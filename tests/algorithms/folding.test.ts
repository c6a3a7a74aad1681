import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { ALL_TYPES, expectElements, generator, NUMBER_TYPES, NUMERIC_TYPES, order, same } from '../support/values.ts';

const add = (a, b) => a + b;
const zero = (type) => (type === 'i64' || type === 'u64' ? 0n : 0);
/** Composes the maps x → a·x + b, which is associative and does not commute. */
const compose = ([a, b], [c, d]) => [Math.imul(a, c), (Math.imul(b, c) + d) | 0];
const MAPS = ['i32', 'i32'];
const oddMaps = (t) => t.values('any', t.n, MAPS).map(([a, b]) => [a | 1, b]);

function scanned(values, op, init, startsAt = () => false) {
  let total = init;
  return values.map((value, i) => {
    total = i > 0 && !startsAt(i) ? op(total, value) : init === undefined ? value : op(init, value);
    return total;
  });
}

const shifted = (totals, init, startsAt = () => false) =>
  totals.map((_, i) => (i === 0 || startsAt(i) ? init : totals[i - 1]));
const startsOf = (keys) => (i) => i === 0 || i === keys.length || !same(keys[i - 1], keys[i]);

onBoth('reductions and scans', (policy) => {
  property(policy, 'reduce', NUMERIC_TYPES, async (t) => {
    const values = t.values(/^[iu](8|16|32)$/.test(t.type) ? 'any' : 100);
    expect(await impel.reduce(policy, t.input(values))).toBe(values.reduce(add, zero(t.type)));
  });

  property(policy, 'reduce with op and init', NUMBER_TYPES, async (t) => {
    const values = t.values();
    const op = (a, b) => Math.max(a, b);
    expect(await impel.reduce(policy, t.input(values), { op, init: 2.5 })).toBe(values.reduce(op, 2.5));
  });

  property(policy, 'transformReduce', NUMBER_TYPES, async (t) => {
    const values = t.values(20);
    const f = (x) => ({ count: 1, squares: x * x });
    const op = (a, b) => ({ count: a.count + b.count, squares: a.squares + b.squares });
    const init = { count: 0, squares: 7 };
    expect(await impel.transformReduce(policy, t.input(values), f, { op, init })).toEqual(
      values.map(f).reduce(op, init),
    );
  });

  property(policy, 'countIf', NUMERIC_TYPES, async (t) => {
    const values = t.values();
    const pred = (x) => x > 3;
    expect(await impel.countIf(policy, t.input(values), pred)).toBe(values.filter(pred).length);
  });

  property(policy, 'inclusiveScan', NUMERIC_TYPES, async (t) => {
    const values = t.values(100);
    expect(await impel.inclusiveScan(policy, t.input(values), t.output(scanned(values, add)))).toBe(t.n);
  });

  property(policy, 'exclusiveScan', NUMERIC_TYPES, async (t) => {
    const values = t.values(100);
    expect(
      await impel.exclusiveScan(policy, t.input(values), t.output(shifted(scanned(values, add), zero(t.type)))),
    ).toBe(t.n);
  });

  property(policy, 'scans in place', NUMBER_TYPES, async (t) => {
    const values = t.values(100);
    const sequence = t.mutable(values, shifted(scanned(values, add, 9), 9));
    await impel.exclusiveScan(policy, sequence, sequence, { init: 9 });
  });

  property(policy, 'scans keep the order of operands', [MAPS], async (t) => {
    const maps = oddMaps(t);
    const init = [3, 4];
    await impel.inclusiveScan(policy, t.input(maps), t.output(scanned(maps, compose)), { op: compose });
    await impel.exclusiveScan(policy, t.input(maps), t.output(shifted(scanned(maps, compose, init), init)), {
      op: compose,
      init,
    });
  });

  const runsOf = (keys, values, op) => {
    const startsAt = startsOf(keys);
    return [
      keys.filter((_, i) => startsAt(i)),
      scanned(values, op, undefined, startsAt).filter((_, i) => startsAt(i + 1)),
    ];
  };

  property(policy, 'reduceByKey', ALL_TYPES, async (t) => {
    const valueType = NUMERIC_TYPES[t.kinds[0] % NUMERIC_TYPES.length];
    const [keys, values] = [t.runs(), t.values(100, t.n, valueType)];
    const [firsts, totals] = runsOf(keys, values, add);
    const count = await impel.reduceByKey(
      policy,
      t.input(keys),
      t.input(values, valueType),
      t.output(firsts),
      t.output(totals, valueType, 0),
    );
    expect(count).toBe(firsts.length);
  });

  property(policy, 'reduceByKey keeps the order of operands', ['u8', 'f64'], async (t) => {
    const [keys, maps] = [t.runs(), oddMaps(t)];
    const [firsts, totals] = runsOf(keys, maps, compose);
    await impel.reduceByKey(policy, t.input(keys), t.input(maps, MAPS), t.output(firsts), t.output(totals, MAPS), {
      op: compose,
    });
  });

  property(policy, 'reduceInto and innerProduct', NUMERIC_TYPES, async (t) => {
    const [a, b] = [t.values(20), t.values(20)];
    await impel.reduceInto(policy, t.input(a), t.output([a.reduce(add, zero(t.type))]));
    expect(await impel.innerProduct(policy, t.input(a), t.input(b))).toBe(
      a.reduce((sum, x, i) => sum + x * b[i], zero(t.type)),
    );
  });

  property(policy, 'innerProduct with both operations', NUMBER_TYPES, async (t) => {
    const [a, b] = [t.values(100), t.values(100)];
    const options = { init: -1, op: impel.maximum, product: (x, y) => Math.abs(x - y) };
    expect(await impel.innerProduct(policy, t.input(a), t.input(b), options)).toBe(
      a.reduce((most, x, i) => Math.max(most, Math.abs(x - b[i])), -1),
    );
  });

  property(policy, 'count', ALL_TYPES, async (t) => {
    const [values, [value]] = [t.values(3), t.values(3, 1)];
    expect(await impel.count(policy, t.input(values), value)).toBe(values.filter((x) => same(x, value)).length);
  });

  const firstBest = (values, compare) => values.reduce((best, x, i) => (compare(x, values[best]) < 0 ? i : best), 0);

  property(policy, 'minElement, maxElement and minmaxElement', ALL_TYPES, async (t) => {
    const values = t.values(t.below(2) ? 'any' : 50);
    const [min, max] = [firstBest(values, order), firstBest(values, (a, b) => order(b, a))];
    expect(await impel.minElement(policy, t.input(values))).toBe(min);
    expect(await impel.maxElement(policy, t.input(values))).toBe(max);
    expect(await impel.minmaxElement(policy, t.input(values))).toEqual([min, max]);
  });

  property(policy, 'minmaxElement with a comparator', NUMBER_TYPES, async (t) => {
    const values = t.values(100);
    const compare = (a, b) => (a % 7) - (b % 7);
    expect(await impel.minmaxElement(policy, t.input(values), { compare })).toEqual([
      firstBest(values, compare),
      firstBest(values, (a, b) => compare(b, a)),
    ]);
  });

  property(policy, 'transformInclusiveScan and transformExclusiveScan', NUMBER_TYPES, async (t) => {
    const values = t.values(10);
    const f = (x) => x * x;
    await impel.transformInclusiveScan(policy, t.input(values), t.output(scanned(values.map(f), add, 2), 'f64'), f, {
      init: 2,
    });
    const totals = shifted(scanned(values.map(f), Math.max, 0), 0);
    await impel.transformExclusiveScan(policy, t.input(values), t.output(totals), f, { op: Math.max });
  });

  property(policy, 'scans by key', NUMERIC_TYPES, async (t) => {
    const [keys, values] = [t.runs('i16'), t.values(100)];
    const startsAt = startsOf(keys);
    const init = t.values(100, 1)[0];
    await impel.inclusiveScanByKey(
      policy,
      t.input(keys, 'i16'),
      t.input(values),
      t.output(scanned(values, add, undefined, startsAt)),
    );
    const out = t.output(shifted(scanned(values, add, init, startsAt), init, startsAt));
    expect(await impel.exclusiveScanByKey(policy, t.input(keys, 'i16'), t.input(values), out, { init })).toBe(t.n);
  });

  property(policy, 'scans by key with op and equal', ['i32', 'f32'], async (t) => {
    const [keys, maps] = [t.runs(), oddMaps(t)];
    const startsAt = (i) => keys[i - 1] > keys[i];
    const options = { op: compose, equal: (previous, current) => previous <= current };
    const init = [5, 6];
    await impel.inclusiveScanByKey(
      policy,
      t.input(keys),
      t.input(maps, MAPS),
      t.output(scanned(maps, compose, undefined, startsAt), MAPS),
      options,
    );
    const out = t.output(shifted(scanned(maps, compose, init, startsAt), init, startsAt), MAPS);
    await impel.exclusiveScanByKey(policy, t.input(keys), t.input(maps, MAPS), out, { ...options, init });
  });
});

onBoth('running sums of floats', (policy) => {
  const random = generator(5);
  const amount = () => (random() < 0.5 ? 0 : random() * 2 ** -Math.floor(random() * 30));
  const LENGTHS = [7, 33, 3000, 4097, 270_001];

  /** The sum never falls, stays the same at a zero, and is close to that of plain JavaScript. */
  function expectRunningSum(sums, terms, tolerance, { init = 0, exclusive = false, keys } = {}) {
    let total = init;
    for (let i = 0; i < terms.length; i++) {
      const starts = i === 0 || (keys && keys[i] !== keys[i - 1]);
      const term = !exclusive ? terms[i] : starts ? 0 : terms[i - 1];
      total = (starts ? init : total) + term;
      const follows = starts || (term === 0 ? sums[i] === sums[i - 1] : sums[i] >= sums[i - 1]);
      if (!follows || !(Math.abs(sums[i] - total) <= tolerance * total))
        expect.unreachable(`sum ${i} of ${terms.length} is ${sums[i]}, after ${sums[i - 1]} and a term of ${term}`);
    }
  }

  test('0 and 0.1 by turns', async () => {
    for (const n of [3000, 1_000_000]) {
      const terms = new Float32Array(n).map((_, i) => (i % 2) * 0.1);
      const sums = new Float32Array(n);
      await impel.inclusiveScan(policy, terms, sums);
      expectRunningSum(sums, terms, 1e-5);
    }
  });

  for (const [Floats, tolerance] of [
    [Float32Array, 2e-6],
    [Float64Array, 1e-12],
  ]) {
    test(`${Floats.name}: every kind of scan`, async () => {
      for (const n of LENGTHS) {
        const [terms, sums] = [new Floats(n).map(amount), new Floats(n)];
        const keys = new Int32Array(n).map((_, i) => Math.cbrt(i / 500));
        await impel.inclusiveScan(policy, terms, sums);
        expectRunningSum(sums, terms, tolerance);
        await impel.transformExclusiveScan(policy, terms, sums, Math.abs, { init: 0.7, op: (a, b) => a + b });
        expectRunningSum(sums, terms, tolerance, { init: 0.7, exclusive: true });
        await impel.exclusiveScanByKey(policy, keys, terms, sums);
        expectRunningSum(sums, terms, tolerance, { keys, exclusive: true });
      }
    });
  }

  test('tuples, with an op that does more than add', async () => {
    const [terms, sums] = [new Float32Array(140_000).map(amount), new Float32Array(140_000)];
    const [input, out] = [impel.zipIterator(terms, terms), impel.zipIterator(sums, new Float32Array(sums.length))];
    await impel.inclusiveScan(policy, input, out, { op: ([a, x], [b, y]) => [a + b, Math.max(x, y)] });
    expectRunningSum(sums, terms, 1e-5);
  });

  test('init rounds to the accumulator before it is stored', async () => {
    const sums = new Float64Array(2);
    await impel.exclusiveScan(policy, [0, 0], sums, { init: 0.7, accumulator: 'f32' });
    expectElements(sums, [Math.fround(0.7), Math.fround(0.7)]);
  });
});
