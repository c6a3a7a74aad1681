// Corners where a compiler's usual assumptions would give another answer than JavaScript's.
import { capture, merge, replaceCopyIf, setUnion, tabulate, zipIterator } from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { times } from '../support/values.ts';

/** Runs `body` as a functor of `i`, and as a loop over captures of its own. */
async function expectAsJavaScript(policy, make: () => object, body: string, n: number) {
  const [actual, expected, out] = [make(), make(), new Float64Array(n)];
  const f = new Function('c', 'i', body);
  await tabulate(policy, out, capture(actual, `(c) => (i) => { ${body} }`));
  expect(out).toEqual(Float64Array.from({ length: n }, (_, i) => f(expected, i)));
  expect(actual).toEqual(expected);
}

const n = 1030;
const twice = (a) => ({ a, b: a });
const shifted = (a) => ({ a: a.subarray(1), b: a });
const withRow = (a) => ({ a, b: a[1] });

const UPDATES = {
  'one array under two names': [() => twice(new Int32Array(n)), 'c.a[i] += (c.b[i ^ 1]++, 7);'],
  'a place that a loop keeps': [
    () => twice(new Int32Array(n)),
    'for (let k = 0; k < (i & 7); k++) { c.a[i] += 2; c.b[i] *= 3; }',
  ],
  'a plain array under two names': [() => twice(times(n, (i) => i)), 'c.a[i] += 7; c.b[i] *= 2; c.a[i] += 1;'],
  'views that overlap': [() => shifted(new Int32Array(n + 1)), 'c.a[i] += (c.b[i]++, 7);'],
  'a plain row and its array': [() => withRow(times(20, () => times(n, () => 0))), 'c.a[1][i] += 7; c.b[i] += 1;'],
  'a typed row and its array': [() => withRow(times(6, () => new Int32Array(n))), 'c.a[1][i] += 7; c.b[i] += 1;'],
  'indices that round': [() => ({ a: new Int32Array(n + 4) }), 'c.a[i + 2 ** 53 - 2 ** 53] += 1;'],
  'indices that a captured number rounds': [() => ({ a: new Int32Array(n + 4), k: 2 ** 54 }), 'c.a[i + c.k - c.k]++;'],
  'indices that a product rounds': [
    () => ({ a: new Int32Array(n + 4), k: 2 ** 27 }),
    'c.a[i + c.k * c.k - c.k * c.k]++;',
  ],
};

const rowsOf = (make) => () => ({ rows: times(40, make) });
const tables = () => ({ a: Int32Array.of(5, 6, 7), s: { null: 4, undefined: 5, NaN: 6 } });

const VALUES = {
  'map on a typed row': [
    rowsOf((i) => Float64Array.of(i, 3)),
    'const t = c.rows[i].map((x) => x > 1); return (t[1] === 1) + 2 * Array.isArray(t);',
  ],
  'absent keys': [
    tables,
    'const o = { [null]: 1 }; return c.s[null] + 10 * c.s[undefined] + o.null + (c.a[null] ?? 100);',
  ],
  'a huge bigint as a key': [tables, 'return { [2n ** 53n + 1n]: 1 }[2n ** 53n] ?? 2;'],
  'an index that may be a boolean': [
    tables,
    'return (c.a[i > 0 && i] ?? 1) + ([1, 2][i > 1 || (i ? null : 0)] ?? 10);',
  ],
  'an object with no prototype': [tables, 'return { __proto__: null, x: i }.x;'],
  'typeof a constructor': [tables, "return [Int32Array, Object, Math].findIndex((x) => typeof x !== 'function');"],
  'a finished iterator': [
    tables,
    'const t = c.a.subarray(i)[Symbol.iterator](); t.next(); return t.next().value ?? -1;',
  ],
  'find with a callback that replaces items': [
    tables,
    'const t = [{ x: 1 }, { x: 2 }]; return t.find((o, k) => { t[1] = { x: 9 + k }; return k === (i & 1); }).x;',
  ],
};

onBoth('corners', (policy) => {
  test.each(Object.keys(UPDATES))('no update is lost: %s', (name) =>
    expectAsJavaScript(policy, UPDATES[name][0], `${UPDATES[name][1]} return 0;`, n),
  );

  test.each(Object.keys(VALUES))('%s', (name) => expectAsJavaScript(policy, VALUES[name][0], VALUES[name][1], 3));

  test('a vector under two names loses no update, and a name that is only read is an input', async () => {
    const a = policy.vector('i32', n);
    await tabulate(
      policy,
      new Int32Array(n),
      capture(twice(a), '(c) => (i) => { c.a[i]++; c.b[i >> 1]++; return 0; }'),
    );
    await tabulate(policy, new Int32Array(n), capture(twice(a), `(c) => (i) => (c.a[i] = c.b[${n - 1} - i])`));
    expect([...(await a.toArray())]).toEqual(times(n, (i) => (i < n / 2 ? 1 : 3)));
    a.dispose();
  });

  test('a typed array and a plain one do not share the code for concat or map', async () => {
    const body = 'const t = Array(c.a.length); return [1].concat(c.a).length + 10 * (c.a.map((x) => x > 1)[1] === 1);';
    for (const a of [Float64Array.of(1, 2), [1, 2]]) await expectAsJavaScript(policy, () => ({ a }), body, 1);
  });

  test('ordinary offsets leave an update uncontended', async () => {
    const notes = [];
    const traced = policy.with({ trace: (step) => notes.push(...step.notes) });
    const f = capture(
      { a: new Int32Array(9), base: 2 ** 40, start: 2 ** 40 },
      '(c) => (i) => c.a[c.base + i - c.start]++',
    );
    await tabulate(traced, new Int32Array(9), f);
    expect(notes.join()).not.toMatch(/same place/);
  });

  test.each([
    [tables, 'Number(BigInt(i ? null : 1))', /passed BigInt\(\) null/],
    [tables, 'c.a[i ? null : true] ?? 1', /a boolean is not an index/],
    [rowsOf((i) => (i ? Float64Array : Int8Array).of(1, 100)), 'c.rows[i].map((x) => 2 * x)[1]', /`map` would make/],
    [() => ({ r: [{ s: 'a' }, { s: 'b' }] }), '([c.r[0], c.r[1]] = [c.r[1], c.r[0]], 0)', /stores a whole row/],
    [rowsOf((x) => ({ s: 'a', x })), '(c.rows[i] = c.rows[i + 1], 0)', /stores a whole row/],
  ])('refusal %#', async (make, body, message) => {
    const run = async () => tabulate(policy, new Int32Array(2), capture(make(), `(c) => (i) => ${body}`));
    await expect(run()).rejects.toThrow(message);
  });

  test('a plain array takes bigints of both signs', async () => {
    const [low, high] = [
      [-2n, 1n],
      [0n, 2n ** 63n],
    ];
    const all = [-2n, 0n, 1n, 2n ** 63n];
    for (const [combine, a, b, out] of [
      [merge, low, high, Array(4)],
      [merge, high, low, Array(4).fill(0n)],
      [setUnion, low, high, Array(4).fill(2n ** 63n)],
    ]) {
      await combine(policy, a, b, out);
      expect(out).toEqual(all);
    }
    const [pairs, replaced, chosen] = [Array(4), [0n, 0n], [0n, 0n]];
    await merge(policy, zipIterator(high, [7, 7]), zipIterator(low, [7, 7]), pairs);
    expect(pairs).toEqual(all.map((x) => [x, 7]));
    await replaceCopyIf(policy, high, replaced, (x) => x === 0n, -2n);
    await tabulate(policy, chosen, capture({ low, high }, '(c) => (i) => (i ? c.high[i] : c.low[i])'));
    expect([replaced, chosen]).toEqual(times(2, () => [-2n, 2n ** 63n]));
  });
});
