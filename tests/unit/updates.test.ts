import { expect, test } from 'vitest';
import { findUpdateSites } from '../../packages/core/src/compiler/analyses/update-sites.ts';
import { isContended } from '../../packages/core/src/compiler/analyses/updates.ts';
import { argument, compiling, int } from '../../packages/core/src/compiler/ir/expr.ts';
import { column, elementwise, statementsOf } from '../support/ir/passes.ts';

const [bins, keys] = [column(0), column(1)];
const increment = (b, at) => b.store(bins, at, b.load(bins, at).add(1));

/** `key` is an index that comes from the data. */
const keyed = (build) => compiling(() => elementwise((b, i) => build(b, b.load(keys, i), i)));
const contends = (build) => compiling(() => isContended(keyed(build), bins.slot));

test.each([
  ['bins[key]++', increment],
  ['bins[0]++', (b) => increment(b, int(0))],
  ['if (i > bins[key]) bins[key] = i', (b, key, i) => b.if(i.gt(b.load(bins, key)), () => b.store(bins, key, i))],
  ['bins[i]++, bins[i + 1]++', (b, _, i) => increment(b, i) ?? increment(b, i.add(1))],
  [
    'a mark whose old value is the result',
    (b, key) => {
      const isNew = b.load(bins, key).eq(0);
      b.if(isNew, () => b.store(bins, key, int(1)));
      return [isNew];
    },
  ],
])('%s is contended', (_, build) => {
  expect(contends(build)).toBe(true);
});

test.each([
  ['bins[i]++', (b, _, i) => increment(b, i)],
  ['bins[key] = i', (b, key, i) => b.store(bins, key, i)],
  ['if (bins[key] < 0) bins[key] = 3', (b, key) => b.if(b.load(bins, key).lt(0), () => b.store(bins, key, int(3)))],
  [
    'bins[i]++ or bins[2i]++, as the call decides',
    (b, _, i) =>
      b.if(
        argument('bool', 2),
        () => increment(b, i),
        () => increment(b, i.mul(2)),
      ),
  ],
])('%s is not contended', (_, build) => {
  expect(contends(build)).toBe(false);
});

test('an update site pairs a store with its load, and knows whether the old value is used elsewhere', () => {
  for (const isPrivate of [true, false]) {
    const fragment = keyed((b, key) => {
      const old = b.load(bins, key);
      b.store(bins, key, old.add(1));
      return isPrivate ? [] : [old];
    });
    const [[, load], stores] = [statementsOf(fragment, 'load'), statementsOf(fragment, 'store')];
    expect(findUpdateSites(fragment, bins.slot)).toEqual([
      { load, stores, region: stores, overwritten: [], isPrivate },
    ]);
  }
});

test('two stores from one load are no single step', () => {
  const swapping = keyed((b, key) => {
    const old = b.load(bins, key);
    b.store(bins, key, old.add(1));
    b.store(bins, key.add(1), old);
  });
  expect(findUpdateSites(swapping, bins.slot)).toBeUndefined();
});
