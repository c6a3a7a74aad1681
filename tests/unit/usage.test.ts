import { expect, test } from 'vitest';
import { int, temp } from '../../packages/core/src/compiler/ir/expr.ts';
import { analyzeUsage } from '../../packages/core/src/contract/usage.ts';
import { column, elementwise } from '../support/ir/passes.ts';

const [data, indices] = [column(0), column(1)];

/** The reach of column 0, and the flags that are set. */
function usageOf(primitive) {
  const [{ reach, ...flags }] = analyzeUsage(primitive, 2);
  return [reach, ...Object.keys(flags).filter((name) => flags[name])].join(' ');
}

const store = (b, i) => b.store(data, i, i);
const increment = (b, at) => b.store(data, at, b.load(data, at).add(1));

test.each([
  ['nothing', () => {}, 'own'],
  ['a load', (b, i) => [b.load(data, i)], 'own read'],
  ['a load of the element before', (b, i) => [b.load(data, i), b.load(data, i.sub(1))], 'previous read'],
  ['a load of the element after', (b, i) => [b.load(data, i), b.load(data, i.add(1))], 'any read'],
  ['a gather between two plain loads', (b, i) => [i, b.load(indices, i), i].map((at) => b.load(data, at)), 'any read'],
  ['a store', store, 'own written replaced'],
  ['a store under a condition', (b, i) => b.if(i.eq(0), () => store(b, i)), 'own written'],
  [
    'a store on both sides',
    (b, i) =>
      b.if(
        i.eq(0),
        () => store(b, i),
        () => store(b, i),
      ),
    'own written replaced',
  ],
  [
    'a store after an early exit',
    (b, i) =>
      b.region((exit) => {
        b.if(i.eq(0), () => exit([]));
        store(b, i);
        exit([]);
      }),
    'own written',
  ],
  ['a scatter', (b, i) => store(b, b.load(indices, i)), 'any written'],
  ['an update in place', increment, 'own read written'],
  ['a histogram', (b, i) => increment(b, b.load(indices, i)), 'any read written contended'],
  [
    'an atomic',
    (b, i) => [b.effect({ kind: 'atomic', buffer: data, op: 'add' }, [int(0), i], [temp('i32')])],
    'any read written',
  ],
  ['a store to block memory of the same slot', (b, i) => b.store({ ...data, space: 'shared' }, i, i), 'own'],
])('%s', (_, build, expected) => {
  expect(usageOf({ kind: 'forEach', body: elementwise(build) })).toBe(expected);
});

test('a store at the rank, alone and with a load in another fragment', () => {
  const { own: rank, ...keep } = elementwise(store);
  const selecting = (test) => ({ kind: 'select', test: elementwise(test), keep: { ...keep, rank } });
  expect(usageOf(selecting((_, i) => [i.eq(0)]))).toBe('rank written replaced');
  expect(usageOf(selecting((b, i) => [b.load(data, i).eq(0)]))).toBe('any read written');
});

test('a kernel has no contended columns', () => {
  expect(usageOf({ kind: 'launch', body: elementwise((b) => increment(b, int(0))) })).toBe('any read written');
});

test('the columns that a primitive names count without a fragment', () => {
  expect(usageOf({ kind: 'radixSort', columns: [data], words: [] })).toBe('any read written');
  expect(usageOf({ kind: 'radixSort', columns: [indices], bounds: data, words: [] })).toBe('any read');
});
