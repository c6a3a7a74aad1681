// A long captured array gives the same answers as a short one, whichever way it has to be bound.
import {
  capture,
  groupReduce,
  reduce,
  sort,
  stablePartition,
  toArray,
  transform,
  transformIterator,
} from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, host, onBoth } from '../support/policies.ts';
import { times } from '../support/values.ts';

const mixed = (i) => (i & 1 ? Int8Array.of(i, 1) : Float64Array.of(i, 2));
const CASES = {
  'spread rows': [times(65, (i) => [i]), 'const [a, ...rest] = r; return a[0] + rest.length + rest[63][0];'],
  'mapped rows': [times(65, (i) => Int32Array.of(i)), 'return r.map((row) => row[0] + x)[64];'],
  'written rows of different types': [times(33, mixed), 'r[1][1] = 300; return r[1][1];'],
  'no rows': [
    [],
    'let s = x; for (let i = 0; i < r.length; i++) for (let j = 0; j < r[i].length; j++) s += r[i][j]; return s;',
  ],
  'booleans and numbers': [times(33, (i) => (i & 1 ? i : true)), 'return r[3] + x;'],
  'structs and nulls': [times(33, (i) => (i & 1 ? null : { a: i })), 'return r[3] === null ? 1 : 0;'],
  'structs whose fields differ': [times(33, (i) => (i ? { a: i } : { a: 0, b: 1 })), "return 'b' in r[3] ? 1 : 0;"],
  'many structs and nulls': [times(1100, (i) => (i & 1 ? null : { a: i })), 'return r[3] === null ? 1 : 0;'],
  'many structs with strings': [times(1100, (i) => ({ a: i, s: `${i & 1}` })), "return r[3].s === '1' ? 1 : 0;"],
};

onBoth('long captured arrays', (policy) => {
  test.each(Object.keys(CASES))('%s', async (name) => {
    const [r, body] = CASES[name];
    const expected = new Function('r', 'x', body)(structuredClone(r), 2);
    // The second call finds the way that the first one settled on.
    for (const out of [new Int32Array(1), new Int32Array(1)]) {
      await transform(policy, Int32Array.of(2), out, capture({ r }, `({ r }) => (x) => { ${body} }`));
      expect(out[0]).toBe(expected);
    }
  });
});

/** Arrays that the first way of binding does not suit, each with a key for `x`. */
const KEYS = {
  'structs with dates': [times(10, (i) => ({ day: new Date(0), rank: 10 - i })), 'r[x % 10].rank'],
  'structs with strings': [times(20, (i) => ({ kind: i % 3 ? 'a' : 'b' })), "r[1].kind === 'a' ? x % 7 : 0"],
  'a few mapped rows': [times(3, (i) => [i]), 'r.map((row) => row[0] * x)[2] % 7'],
  'no rows': [[], 'r.length > 0 ? r[0][0] : x % 7'],
};

onBoth('steps that first ask about a functor', (policy) => {
  test.each(Object.keys(KEYS))('%s', async (name) => {
    const [r, key] = KEYS[name];
    const keyOf = new Function('r', `return (x) => ${key}`)(r);
    const f = capture({ r }, `({ r }) => (x) => (${key}) | 0`);
    const values = Int32Array.from(times(200, (i) => (i * 37) % 200));
    const keys = transformIterator(values, f);
    expect(await toArray(policy, keys)).toEqual(values.map(keyOf));
    const groups = await groupReduce(policy, keys, values, new Int32Array(10), new Int32Array(10));
    expect(groups).toBe(new Set(values.map(keyOf)).size);
    const expected = values.slice().sort((a, b) => keyOf(a) - keyOf(b));
    await sort(policy, values, { compare: capture({ f }, '(c) => (a, b) => c.f(a) - c.f(b)') });
    expect(values).toEqual(expected);
  });

  test('one array is written while the strings of another are read', async () => {
    const [cells, modes] = [[{ x: 1 }, { x: 2 }], [{ kind: 'on' }]];
    const f = capture({ modes, cells }, "(c) => (i) => (c.cells[i].x = c.modes[0].kind === 'on' ? 7 : 0)");
    await transform(policy, Int32Array.of(1), new Int32Array(1), f);
    expect(cells).toEqual([{ x: 1 }, { x: 7 }]);
  });

  test('a functor that writes a short array of structs gets the error that is its own', async () => {
    const f = capture({ r: [{ a: 1 }] }, '(c) => (i) => { c.r[i].a++; return missing; }');
    const error = await failure(policy, () => transform(policy, Int32Array.of(0), new Int32Array(1), f));
    expect(error.message).toMatch(/`missing` is outside/);
  });

  test('a functor that writes a short array of structs runs once for each element', async () => {
    const seen = times(4, () => ({ times: 0 }));
    const pred = capture({ seen }, '(c) => (x) => { c.seen[x].times++; return x > 1; }');
    expect(await stablePartition(policy, Int32Array.of(0, 1, 2, 3), pred)).toBe(2);
    expect(seen).toEqual(times(4, () => ({ times: 1 })));
  });
});

test('a functor that maps rows gets the error that is its own', () => {
  const f = capture({ r: [[1], [2]] }, '(c) => (x) => c.r.map((row) => row[0])[x] + missing');
  expect(() => transform(host, Int32Array.of(1), new Int32Array(1), f)).toThrow(/missing/);
});

test.each([
  ['structs', () => ({ a: 0.1 }), 'r[2].a'],
  ['rows of different types', (i) => (i & 1 ? Int8Array.of(1) : Float32Array.of(0.1)), 'r[2][0]'],
])('the number of captured %s does not change the working float', (_, make, item) => {
  for (const count of [3, 40]) {
    const out = new Float32Array(1);
    transform(host, Float32Array.of(3), out, capture({ r: times(count, make) }, `({ r }) => (x) => x + ${item} - x`));
    expect(out[0]).toBe(Math.fround(3 + Math.fround(0.1)) - 3);
  }
});

test('a bad functor gets its error even if a captured getter makes a call of its own', () => {
  const stats = new (class {
    get total() {
      return reduce(host, Int32Array.of(1, 2));
    }
  })();
  const f = capture({ r: times(65, (i) => [i]), stats }, '(c) => (x) => c.r[x][0] + c.stats.total + missing');
  expect(() => transform(host, Int32Array.of(1), new Int32Array(1), f)).toThrow(/missing/);
});
