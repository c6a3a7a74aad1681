// Values that may be null or undefined give JavaScript's answers.
import { capture, FunctorError, forEach, transform } from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { expectElements, times } from '../support/values.ts';

const n = 37;
const ROW = { x: 'i32', n: 'i32' };
const makeRows = () => times(4 * n, (i) => ({ x: (i * 7) % 11, n: i }));
const table = Int32Array.from({ length: 20 }, (_, i) => (i * 5) % 7);
const options = { gain: 3, none: null, nested: { on: true } };
const HELPERS = `const at = 4 * i;
  const cast = (k) => { if (k % 3 === 0) return; if (k % 5 === 0) return null; return { t: k & 7, normal: [k, 1] }; };
  const half = (k) => (k & 1 ? undefined : k & 2 ? null : k >> 2);`;

/** Each is the body of a functor of `i`. Element i has the four rows from `at` on to itself. */
const CASES = {
  'the least so far': `let best = null; for (let j = 0; j < i % 5; j++) if (best === null || table[j + 1] < best) best = table[j + 1]; return best ?? -1;`,
  'a variable without a value': `let best; for (let j = 0; j < i % 5; j++) if (!(table[j] <= best)) best = table[j]; return best === undefined ? -1 : best;`,
  'the nearest neighbour': `let best = null; for (let j = 0; j < i % 7; j++) { const d = Math.abs(table[j] - 3); if (!best || d < best.d) best = { d, j }; } return best ? best.j : -1;`,
  'the nearest hit': `let near; for (let j = i; j < i + (i & 3); j++) { const hit = cast(j); if (hit && hit.t < (near?.t ?? 99)) near = hit; } return near?.normal[0] ?? -1;`,
  'a flag beside the value': `let previous = null, sum = 0; for (let j = 0; j < (i & 7); j++) { if (j > 0) sum += previous[0] * j; previous = [table[j], j]; } return sum;`,
  'nested loops': `let best; for (let a = 0; a < (i & 3); a++) for (let b = 0; b < 2; b++) if (a + b === 0 || best.v < table[a + b]) best = { v: table[a + b] }; return best == null ? -1 : best.v;`,
  'a bigint and a boolean': `let big = null, flag; for (let j = 0; j < (i & 3); j++) { if (big === null || BigInt(j) > big) big = BigInt(j + i); flag = j > 0; } return Number(big) + (flag === false ? 100 : flag ?? 200) + Number(big ?? 7n);`,
  'an element that a loop found': `let best = null; for (let j = 0; j < (i & 3); j++) if (!best || rows[at + j].x > best.x) best = rows[at + j]; if (best) best.n = -1; return rows[at].n;`,
  'an element that a helper found': `const find = () => { for (let j = 0; j < 4; j++) if (rows[at + j].x > 8) return rows[at + j]; }; const row = find(); rows[at].n = 5; return row ? row.n++ : 0;`,
  'an object under two names': `const p = { v: 1 }, q = i & 1 ? p : null; if (q) q.v = i; return p.v;`,
  'null apart from undefined': `const v = half(i); return (v === null) + 2 * (v === undefined) + 4 * (v == null) + 8 * (v === 0) + 16 * (v == 0) + 32 * (v >= 0) + 64 * !v + 128 * (v === half(i >> 1)) + 256 * (v == half(i >> 2));`,
  typeof: `const v = half(i), kind = typeof v; return (kind === 'undefined') + 2 * (kind == 'object') + 4 * (typeof v !== 'number') + 8 * (typeof cast(i) > 'u');`,
  arithmetic: `const sum = half(i) + 1; return sum !== sum ? -1 : sum + Math.max(half(i), -3);`,
  'stores and built-ins': `const v = half(i); rows[at].n = v; rows[at].n |= 0; return Number.isInteger(v) + 2 * Number.isNaN(v) + 4 * isNaN(v) + 8 * Object.is(v, null);`,
  'logical assignment': `let a = half(i), b = a, c = a; const o = {}; a ??= 50; b ||= 60; c &&= 70; o.k ??= 1; return a + b + (c ?? 9) + o.k;`,
  'the value of &&': `const hit = cast(i), near = hit && hit.t < 4; return near === null ? 1 : near === undefined ? 2 : near ? 3 : 4;`,
  defaults: `const f = (v = 9) => v; const { v = 20 } = { v: half(i) }; const [w = 300] = [half(i + 1)]; return f(half(i)) + v + w + f(table[i]);`,
  'absent fields': `let s = { first: null, count: 0 }; for (let j = 0; j < (i & 3); j++) s = { first: s.first ?? { j: j + i }, count: s.count + 1 }; return (s.first?.j ?? -5) + s.count;`,
  'a field that a loop fills': `const s = { last: undefined }; for (let j = 0; j < (i & 3); j++) s.last = [j]; return s.last ? s.last[0] : -1;`,
  'an optional call': `const twice = (x) => 2 * x, f = i & 1 ? twice : null; let k = 0; return (f?.(++k + i) ?? options.hook?.(i) ?? 0) + k;`,
  'an option bag': `const { bias, step = 2 } = options; return (options.invert ? -i : i) * (options.scale ?? 1) * (options.gain || 1) + (options.none ?? 4) + (bias ?? step) + (options.nested?.on ? 1 : 0) + (options.other?.deep.x ?? 8);`,
  borders: `return (table[i - 1] || 0) + (table[i] ?? 100) + (table[i / 2] ?? 1000) + (table[-1] ?? 3);`,
  'tests of an index': `return (table[i] === undefined) + (table[i - 3] ? 2 : 4) + 8 * (typeof table[i + 1] === 'undefined') + 16 * !table[i] + 32 * (table[i] != null);`,
  'a field past the end': `return (rows[8 * i - 4]?.x ?? -1) + (rows[9 * i] && rows[9 * i].x > 3 ? 50 : 0);`,
  'a tuple past the end': `const t = [i, 0, 7]; return (t[i - 2] ?? -1) + (t[3] ?? 10) + (t[i % 5] || 100) + ([[1], [i]][i & 3]?.[0] ?? 1000);`,
  'in two steps': `const v = table[i - 4]; if (v === undefined) return -1; let w = table[i + v]; if (w == null) w = 50; return v + w;`,
  'a helper that indexes': `const get = (k) => table[k], orOne = (v) => v ?? 1; return (get(i) ?? 9) + orOne(table[i - 9]);`,
  'an absent index': `return table[half(i)] ?? -1;`,
  'a walk that runs off the end': `let k = i, steps = 0, v; while ((v = table[k]) !== undefined) { k += v + 1; steps++; } return steps;`,
  'a grid with wide indices': `const w = table[1], x = i % w, y = (i / w) | 0; const cell = (dx, dy) => table[(y + dy) * w + x + dx] ?? 0; return cell(-1, 0) + cell(0, -1) + cell(1, 1) + (table[y * w * table[3] + x] ? 100 : 0);`,
  'a window': `let sum = 0; for (let k = -2; k <= 2; k++) sum += table[i + k] ?? -1; return sum;`,
  'the two best': `let a = null, b = null; for (let j = 0; j < i % 6; j++) { const c = { v: table[j], j }; if (!a || c.v > a.v) { b = a; a = c; } else if (!b || c.v > b.v) b = c; } return (a?.j ?? 9) * 10 + (b?.j ?? 9);`,
  'a fold from null': `const best = [cast(i), cast(i + 1), cast(i + 2)].reduce((p, q) => (q && (!p || q.t < p.t) ? q : p), null); return best?.t ?? -1;`,
  'slots that may be empty': `const slots = [null, half(i), undefined, 4], hits = [cast(i), null, { t: 1, normal: [0, 0] }]; slots[i & 1] ??= 8; return (slots[i % 5] ?? -1) + (hits[i & 3]?.t ?? 50);`,
  'a field that only a hit has': `const probe = (k) => (k & 1 ? { hit: true, t: k } : { hit: false }); let last = {}; for (let j = 0; j < (i & 3); j++) last = probe(i + j); const { t = 50 } = cast(i) ?? {}; return (last.hit ? last.t : (last.t ?? -1)) + t;`,
  'a first round that skips the rest': `let p, sum = 0; for (let j = 0; j < i; j++) { if (j === 0) { p = [1]; continue; } sum += p[0]; p = [j]; } return sum;`,
  'both neighbours at once': `const [left, right = 9] = [table[i - 1], table[i + 1]]; return (left ?? 0) + right;`,
  'a helper that may also throw': `const f = (k) => { if (k & 1) return null; if (k > 99) throw new Error('large'); return table[k & 7]; }; return f(i) ?? -1;`,
  'a switch': `switch (half(i)) { case null: return 1; case undefined: return 2; case 0: return 3; default: return 4; }`,
  "TypeScript's spelling": `var _a, _b, _c; return ((_a = table[i]) !== null && _a !== void 0 ? _a : 7) + ((_c = (_b = rows[9 * i]) === null || _b === void 0 ? void 0 : _b.x) !== null && _c !== void 0 ? _c : 50);`,
  "esbuild's spelling": `var a, b, c; return ((a = table[i]) != null ? a : 7) + ((c = (b = rows[9 * i]) == null ? void 0 : b.x) != null ? c : 50) + ((a = options.scale) != null ? a : 1);`,
};

const FAULTS = [
  ['return cast(i).t;', /read `t` of a value that is null or undefined/],
  ['const { t } = cast(i); return t;', /destructured a value that is null or undefined/],
  ['const p = i ? { v: 1 } : null; p.v = 2; return 0;', /assigned `v` of a value that is null/],
  ['return table[i] + 1;', /index outside `table`/],
  ['const v = table[i]; return v > 0 ? v : 0;', /index outside `table`/],
  ['const v = table[i]; return v ? 1 : v + 1;', /index outside `table`/],
];

const REFUSED = [
  ['const p = i ? { v: 1 } : {}; return { v: 2, ...p }.v;', /different fields/],
  ['const row = i ? rows[at] : { x: null, n: 0 }; rows[at].x = 1; return row.x;', /absent on another/],
  ['return options.gian + 1;', /no `gian`.*gain/s],
  ['let p = null, s = 0; for (let j = 0; j < i; j++) if (j > 0) s += p.x; return s;', /null has no `x`/],
  ['let p = null; for (let j = 0; j < i; j++) p = j > 0 ? { x: p.xx } : { x: 1 }; return 0;', /no `xx`/],
];

const sourceOf = (body) => `({ rows, table, options }) => (i) => { ${HELPERS} ${body} }`;
const positions = Int32Array.from({ length: n }, (_, i) => i);

onBoth('absent values', (policy) => {
  async function run(body) {
    const [rows, out] = [policy.vector(ROW, makeRows()), new Int32Array(n)];
    try {
      await transform(policy, positions, out, capture({ rows, table, options }, sourceOf(body)));
      return { out, rows: await rows.toArray() };
    } finally {
      rows.dispose();
    }
  }

  for (const [name, body] of Object.entries(CASES)) {
    test(name, async () => {
      const rows = makeRows();
      const expected = positions.map(new Function(`return ${sourceOf(body)}`)()({ rows, table, options }));
      const actual = await run(body);
      expectElements(actual.out, expected);
      expectElements(actual.rows, rows);
    });
  }

  for (const [kind, cases] of [
    [RangeError, FAULTS],
    [FunctorError, REFUSED],
  ]) {
    test.each(cases)('%s fails', async (body, message) => {
      const error = await run(body).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(kind);
      expect(error.message).toMatch(message);
    });
  }

  test('a returned null is 0, and undefined NaN', async () => {
    const f = (x) => (x > 1 ? x / 2 : x ? null : undefined);
    const out = new Float32Array(4);
    await transform(policy, Float32Array.of(0, 1, 2, 3), out, f);
    expectElements(out, Float32Array.from([0, 1, 2, 3], f));
  });

  test.each([
    'counts[k & 3] = (counts[k & 3] ?? 0) + 1;',
    'const old = counts[k & 3] || 0; counts[k & 3] = old + k;',
    'const old = counts[k]; if (old !== undefined) counts[k] = old + 2;',
    'if (counts[k] !== undefined) counts[k]++;',
    'const j = k & 3; if (!counts[j] || k > counts[j]) counts[j] = Math.max(k, 0);',
  ])('%s accumulates', async (body) => {
    const source = `({ counts }) => (k) => { ${body} }`;
    const keys = Int32Array.from({ length: 3000 }, (_, i) => (i % 7) - 1);
    const [counts, expected] = [new Int32Array(4), new Int32Array(4)];
    await forEach(policy, keys, capture({ counts }, source));
    keys.forEach(new Function(`return ${source}`)()({ counts: expected }));
    expectElements(counts, expected);
  });
});
