// Local arrays and the methods of arrays. Each functor must give what calling it gives.
import { capture, FunctorError, transform } from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, host, onBoth } from '../support/policies.ts';
import { expectElements, times } from '../support/values.ts';

const INPUTS = Int32Array.from(times(67, (i) => i * 3));
const CAPTURED = { data: Int32Array.from(times(256, (i) => (i * i * 37 + 11 * i) % 251)), k: 5, radius: 1 };

/** Bodies that see `x` and the captured values, and return a tuple. They are text, so that no tool rewrites them. */
const BODIES = {
  'a median by sort': `const w = new Int32Array(9); let n = 0;
    for (let dy = -1; dy <= 1; dy++) for (let dx = -1; dx <= 1; dx++) w[n++] = data[x + 17 + 16 * dy + dx];
    return [w.sort()[4], w[0], w.at(-1)];`,
  'a histogram': `const bins = new Array(16).fill(0);
    for (let j = 0; j < 40; j++) bins[data[x + j] >> 4]++;
    return [Math.max(...bins), bins.indexOf(Math.max(...bins)), bins.reduce((a, b, i) => a + b * i)];`,
  'a product of matrices': `const a = new Float64Array(16), b = Float64Array.from({ length: 16 }, (_, i) => data[x + i]);
    for (let i = 0; i < 16; i++) a[i] = i / 2 - x;
    const c = [];
    for (let r = 0; r < 4; r++) { c[r] = new Array(4).fill(0);
      for (let s = 0; s < 4; s++) for (let j = 0; j < 4; j++) c[r][s] += a[4 * r + j] * b[4 * j + s]; }
    return [...c[x & 3], c[3][x % 4]];`,
  'the k nearest, by insertion': `const best = new Array(k).fill(Infinity), ids = new Int32Array(k).fill(-1);
    for (let j = 0; j < data.length; j++) { const d = Math.abs(data[j] - x); let at = k - 1;
      if (d >= best[at]) continue;
      while (at > 0 && best[at - 1] > d) { best[at] = best[at - 1]; ids[at] = ids[at - 1]; at--; }
      best[at] = d; ids[at] = j; }
    return [...ids, best[k - 1]];`,
  'an edit distance with two rows': `let prev = Uint8Array.from({ length: 7 }, (_, j) => j), cur = new Uint8Array(7);
    for (let i = 1; i <= x % 9; i++) { cur[0] = i;
      for (let j = 1; j < 7; j++)
        cur[j] = Math.min(prev[j] + 1, cur[j - 1] + 1, prev[j - 1] + ((data[x + i] & 3) !== (data[j] & 3)));
      [prev, cur] = [cur, prev]; }
    return prev;`,
  'a length computed from a captured number': `const side = 2 * radius + 1, zeros = (n) => Array(n).fill(0);
    const w = zeros(side * side); w[x % w.length] = x; return w;`,
  'push in a counted loop': `const a = [], getters = [];
    for (let i = 0; i < 5; i++) { if (i === 2) continue; a.push(data[x + i]); getters.push(() => i); }
    return [a[x & 3], a.length, ...getters.map((get) => get())];`,
  'a counted loop that leaves early': `const a = new Int32Array(6); let i;
    for (i = 0; i < 9; i++) { if (i > x % 6) break; a[i] = i + x; }
    for (let j = 0; j < 6; j++) { if (a[j] & 1) continue; if (a[j] > 150) return [j, 0, 0]; a[j]--; }
    return [i, a[0], a[x % 6]];`,
  'slots that may be empty': `const slots = new Array(4).fill(null), memo = new Array(4);
    for (let j = 0; j < x % 6; j++) { slots[data[x + j] & 3] = { j }; memo[j & 3] ??= j + x; }
    return [slots[x & 3]?.j ?? -1, slots.findIndex((s) => !s), slots.find((s) => s?.j > 1)?.j ?? -1, memo[1] ?? -1,
      memo[x % 6] ?? -2, memo.sort((p, q) => q - p)[1] ?? -3];`,
  'elimination with a swap of rows': `const m = [0, 1, 2].map((r) => [0, 1, 2].map((c) => data[x + r * 4 + c] + 1));
    for (let c = 0; c < 2; c++) { let p = c;
      for (let r = c + 1; r < 3; r++) if (m[r][c] > m[p][c]) p = r;
      [m[c], m[p]] = [m[p], m[c]];
      for (let r = c + 1; r < 3; r++) for (let j = 2; j >= c; j--) m[r][j] = (m[r][j] * m[c][c] - m[r][c] * m[c][j]) | 0; }
    return [...m[0], ...m[1], ...m[2]];`,
  'what find gives is a reference': `const cells = [{ n: 0 }, { n: 1 }, { n: 1 }], cell = cells.findLast(({ n }) => n === x % 4);
    if (cell) cell.n += 5;
    return [...cells.map(({ n }) => n), ...[1, 2, 3, 4].copyWithin((x % 7) - 3, x % 4, -1)];`,
  'a stack': `const stack = new Int32Array(12); let top = 0, total = 0; stack[top++] = 1;
    while (top > 0) { const node = stack[--top]; total += data[node];
      if (node < 32 && (x + node) % 5) { stack[top++] = 2 * node; stack[top++] = 2 * node + 1; } }
    return [total];`,
  'rows are references': `const m = Array.from({ length: 3 }, (_, r) => Array.from({ length: 3 }, (_, c) => r * c));
    const row = m[x % 2], bump = (list, at) => list[at]++;
    for (let j = 0; j < x % 7; j++) { m[j % 3][(x + j) % 3] += j; bump(row, j & 1); }
    m[1][2] = 50;
    const shared = new Array(2).fill([0, 0]); shared[x & 1][1] = 7;
    return [...m[0], ...m[1], ...m[2], ...row, ...shared[0]];`,
  'structs in an array': `const cells = Array.from({ length: 4 }, () => ({ n: 0, sum: [0, 0] }));
    for (let j = 0; j < 6 + (x & 1); j++) { const cell = cells[data[x + j] & 3]; cell.n++; cell.sum[j & 1] += j; }
    const order = cells.toSorted((a, b) => b.n - a.n); order[0].n += 100;
    return [...cells.map(({ n }) => n), ...order.map(({ sum }) => sum[0] * 50 + sum[1])];`,
  'stores convert': `const v = x * 3.75 - 200.5;
    const all = [new Int8Array(2), new Uint8Array(2), new Uint8ClampedArray(2), Int16Array.of(v * 999, 1),
      new Uint16Array([v, 1]), Int32Array.from([v, 1], (y) => y * 2), new Uint32Array(2), new Float32Array(2)];
    const big = new BigUint64Array(2); big[x & 1] = -BigInt(x);
    return [...all.map((a) => { a[x & 1] = v + 0.1; return a[0] + a.map((y) => y * 100)[1]; }), Number(big[1] >> 60n)];`,
  'a typed array stays one after a choice': `const a = x & 1 ? Uint8Array.of(1, 2) : new Uint8Array(2);
    a[0] = x * 7; return [...a, Array.isArray(a), Array.isArray([...a])];`,
  searches: `const a = [x % 4, 1, x % 2 ? NaN : 2, 1, -0], from = (x % 13) - 6;
    return [a.includes(NaN), a.indexOf(NaN), a.includes(0, from), a.indexOf(1, from), a.lastIndexOf(1, from),
      a.lastIndexOf(1), a.at(from) ?? 9, a.at(-1.5), a.find((v) => v > 1) ?? -1, a.findIndex((v) => v > 1),
      a.findLast((v) => v > 2) ?? -1, a.findLastIndex((v, i) => v < i - 3)];`,
  'short circuits': `let calls = 0; const a = [1, x % 5, 3, x % 2];
    return [a.some((v) => (calls++, v > 3)), calls, a.every((v) => (calls++, v)), calls, [].every(() => false)];`,
  'fill, set, reverse and with': `const a = new Int32Array(6).fill(4, (x % 9) - 4, x % 7); a.set([x, 8], x % 5);
    const b = a.toReversed().with(-1 - (x & 1), 2.5); a.reverse()[0] = 1;
    return [...a, ...b.slice(-3), a.reduceRight((total, v) => total * 2 + v)];`,
  holes: `const a = new Array(4); let seen = 0; a[x & 3] = x; a.forEach(() => seen++);
    return [seen, a.reduce((p, q) => p + q), a.includes(undefined), a.indexOf(undefined), Array(2).map(() => 1)[0] ?? 7,
      ...Array(2).fill().map((_, i) => i), ...[...Array(2)].map(() => 3), ...Array(2).keys(), ...Array.of(x), ...Array(1, 2)];`,
  'keys and entries': `const a = [x, 1, 2]; let total = 0;
    for (const [i, v] of a.entries()) if (i < 2) a[i + 1] += v;
    for (const i of a.keys()) total += i * a[i];
    for (const [i, v] of data.entries()) { if (i > x) break; total += v; }
    return [total];`,
  'a long sort is stable': `const a = Array.from({ length: 13 }, (_, i) => data[x + i]);
    return a.sort((p, q) => (p & 3) - (q & 3));`,
  'typed arrays sort NaN last and -0 first': `return [...Float32Array.of(NaN, 0, x - 9, -0, -Infinity).sort()];`,
  'concat, with and isArray': `const row = x & 1 ? [x, 2] : null, a = [1].concat(x, [3, 4], Int32Array.of(5));
    return [Array.isArray(row), Array.isArray(row) ? row[0] : -1, a.length, a[3], a[4][0], ...[1, 2, 3].with((x % 5) / 2, x),
      ...[1, 2, 3].with(-1 - (x & 1), x), Array.from('a😀b').length];`,
  'holes and membership': `const a = Array(3), b = [, x, , 1], o = { v: x, f() { return (function () { return this?.v; })(); } };
    a[x & 1] = 1;
    return [0 in a, 1 in a, 2 in a, b.reduce((n) => n + 1, 0), b.indexOf(undefined), 'join' in b, 'toString' in o,
      'w' in o, o.f() ?? -1];`,
  'a sequence has the methods that read': `return [data.includes(x), data.indexOf(x, -200), data.lastIndexOf(x), data.at(-x),
      data.some((v) => v === x), data.every((v) => v !== x), data.findLastIndex((v) => v < x),
      data.reduce((a, v) => a ^ (v + x)), data.reduceRight((a, v) => (a * 3 + v) & 1023)];`,
};

const sourceOf = (body) => `({ data, k, radius }) => (x) => { ${body} }`;

async function check(policy, body, values = CAPTURED) {
  const f = new Function(`return ${sourceOf(body)}`)()(values);
  const expected = Array.from(INPUTS, (x) => Array.from(f(x), Number));
  const out = policy.malloc(
    expected[0].map(() => 'f64'),
    INPUTS.length,
  );
  await transform(policy, INPUTS, out, capture(values, sourceOf(body)));
  expectElements(await out.toArray(), expected);
  out.dispose();
}

onBoth('local arrays', (policy) => {
  test.each(Object.entries(BODIES))('%s', (_, body) => check(policy, body));

  test('a captured length compiles for each value, and other numbers do not', async () => {
    const body = 'const a = new Int32Array(k); a[x % k] = radius; return [a.length, a.indexOf(radius)];';
    for (const k of [2, 3]) await check(policy, body, { ...CAPTURED, k });
    const { compilations } = policy.stats();
    for (const k of [2, 3]) await check(policy, body, { ...CAPTURED, k, radius: 7 });
    expect(policy.stats().compilations).toBe(compilations);
  });

  test('concat spreads a captured row', () =>
    check(policy, 'return data[x & 1].concat(data[2], x);', { ...CAPTURED, data: times(3, (i) => [i, 2 * i]) }));

  test.each(['a[x] = 1; return [a[0]];', 'return [a[x - 1]];', 'return [[x].with(1, 0).length];'])(
    'a bad index is a RangeError: %s',
    async (use) => {
      const functor = capture(CAPTURED, sourceOf(`const a = new Int32Array(4); ${use}`));
      const run = () => transform(policy, INPUTS, policy.malloc(['i32'], INPUTS.length), functor);
      expect(await failure(policy, run)).toBeInstanceOf(RangeError);
    },
  );
});

test.each([
  ['return new Array(257).fill(0)[x];', /0 to 256 elements, not 257.*Capture a vector/s],
  ['return Array.from({ length: 40 }, () => new Int32Array(40))[x][0];', /1024 elements in all, not 1600/],
  ['return new Array(x).length;', /must be known.*keep a count/s],
  ['return [x, 1].filter((v) => v).length;', /`filter`.*keep a count/s],
  ['const a = []; if (x) a.push(1); return a.length;', /cannot grow.*keep a count/s],
  ['const a = []; for (let i = 0; i < x; i++) a.push(i); return a[0];', /cannot grow.*keep a count/s],
  ['const a = []; for (let i = 0; i < x; i++) a[i] = i; return a[0];', /cannot grow.*keep a count/s],
  [
    'let a = [0], b = [1]; for (let i = 0; i < x; i++) { a[0]++; x -= b[0]; b = a; a = b; } return b[0];',
    /another name/,
  ],
  ['return [x, 1].sort()[0];', /as strings.*a - b/s],
  ['return [x, 1].sort((a, b) => a > b)[0];', /must return a number/],
  ['return [x, 1][x > 1];', /a boolean is not an index.*Number/s],
  ['return new Int32Array(2).byteLength ?? x;', /no `byteLength`/],
  ["return 'k' + x in { k1: 1 };", /strings are not supported/],
  ['return { __proto__: { x } }.x ?? 0;', /cannot create instances/],
  ['return Array(x ? 3 : undefined).length;', /different paths/],
  ['return new Set([x]).size;', /cannot create instances.*index an array/s],
])('refuses %s', (body, message) => {
  const run = () => transform(host, INPUTS, new Int32Array(INPUTS.length), capture(CAPTURED, sourceOf(body)));
  expect(run).toThrow(FunctorError);
  expect(run).toThrow(message);
});
