import * as impel from '@impeljs/core';
import { expect } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { ALL_TYPES, NUMBER_TYPES, NUMERIC_TYPES, same } from '../support/values.ts';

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
});
