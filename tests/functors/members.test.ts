// What functors do with captured arrays, instances and strings gives JavaScript's answers.
import { capture, FunctorError, forEach, tabulate, transform } from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, host, onBoth } from '../support/policies.ts';
import { expectElements, times } from '../support/values.ts';

const n = 37;
const makeArrays = () => ({
  a: Int32Array.from(times(n, (i) => (i * 7) % 11)),
  b: Int16Array.from(times(n + 3, (i) => 100 - i)),
  odd: Float32Array.of(1, NaN, -0, 2.5, -3.5, Infinity, -Infinity),
  bins: new Int32Array(4),
  others: new Int32Array(4),
  ragged: times(2000, (i) => Int32Array.from(times(i % 5, (j) => i + j))),
  few: [Int32Array.of(1, 2), Uint8Array.of(3), Int16Array.of(4, 5, 6)],
  plain: [[1, 2.5], [], [3, 4, 5]],
  matrix: times(3, (i) => times(3, (j) => 3 * i + j)),
  cube: times(3, (i) => times(i + 1, (j) => times(j + 2, (k) => i * j + k))),
  own: times(n, (i) => new Uint8ClampedArray(1 + (i & 3))),
  digits: '0123456789abcdef😀',
});

const BODIES = {
  'thousands of ragged rows': `const row = ragged[i * 53]; let sum = ragged.length + row.length; for (const x of row) sum += x; return sum;`,
  'a few rows of different types': `const k = i % 3; return few[k][i % few[k].length];`,
  'plain rows': `let sum = 0; for (const row of plain) for (let j = 0; j < row.length; j++) sum += row[j] * i; return sum;`,
  'rows as tuples': `const [x, , z] = matrix[i % 3]; return x + z + Math.max(...matrix[i & 1]) + matrix.map((row) => row[i % 3])[2];`,
  'three levels': `const plane = cube[i % 3], row = plane[i % plane.length]; return row[row.length - 1];`,
  'a row that a loop carries': `let best = ragged[i]; for (let k = i; k < i + 3; k++) if (ragged[k].length > best.length) best = ragged[k]; return best[0];`,
  'writes to rows': `const row = own[i]; for (let j = 0; j < row.length; j++) row[j] += 9 * i + j; return row[0];`,
  'a choice of arrays': `const last = (list) => list[list.length - 1]; return (i & 1 ? a : b)[i] + last(i & 2 ? b : i & 4 ? a : few[1]);`,
  'writes to a choice': `const to = i % 3 ? a : b; to[i] = -i; (i & 1 ? b : a)[i] *= 2; return to[i];`,
  'totals in a choice': `const to = i % 3 ? bins : others; to[i & 3]++; to[0] += i; to[1] = to[1] + 2; return 0;`,
  'arrays that a loop swaps': `let from = a, to = b; for (let k = 0; k < i % 4; k++) { to[i] = from[i] + 1; [from, to] = [to, from]; } return from[i];`,
  'the bounds of a subarray': `const part = a.subarray(2 * i - 45, 40 - 3 * (i % 19)), rest = b.subarray(odd[i % 7]).subarray(1, -1); return part.length + (part.length ? 100 * part[0] : 0) + 1e4 * rest.length;`,
  'writes to a subarray': `const part = b.subarray(i, i + 1); part[0] += 5; Atomics.add(bins.subarray(2), i & 1, i); return b[i];`,
  'searches in a subarray': `const part = a.subarray(i >> 1, i); return part.indexOf(3) + 50 * part.lastIndexOf(7) + 1e4 * part.includes(i) + 1e5 * (part.find((x) => x > 8) ?? -1) + 1e7 * (part.at(-2) ?? 0);`,
  'callbacks on rows and slices': `let sum = 0; b.slice(-i).forEach((x, k) => { sum += x * k; }); return sum + plain.findIndex((row) => row.some((x) => x > i / 8)) + ragged[i].reduce((s, x) => s + x, 0) + (plain.find((row) => row.length > i)?.[0] ?? 9) + (ragged[i - 1]?.[1] ?? 0);`,
  'extremes of a spread, and a copy of a row': `const row = matrix[i % 3].slice(); row[0] += i; return row[0] + Math.max(0, ...a.subarray(i, i + 3)) + Math.min(...ragged[i], 20) + Array.isArray(plain[0]) + 2 * Array.isArray(a);`,
  'character codes': `return 'a'.charCodeAt(0) + 'abc'.length + '😀'.codePointAt(0) + digits.charCodeAt(i & 15) + (digits.charCodeAt(i - 2) || -1) + (digits.codePointAt(i) ?? -7);`,
  'throws that are not reached': `const pick = (k) => { switch (k) { case 0: return { v: 1 }; case 1: return { v: i }; default: throw new Error('no'); } }; if (i < 0) throw new RangeError('negative'); return pick(i & 1).v;`,
};

class Shape {
  static UNIT = 2;
  static double(x) {
    return x * Shape.UNIT;
  }
  cache = new Map();
  weights = Int32Array.of(1, 2, 3);
  self = this;
  get first() {
    return this.weights[0];
  }
  area(x) {
    return this.weights[x % 3] * Shape.double(x);
  }
}

class Square extends Shape {
  #side = 3;
  get side() {
    return this.#side;
  }
  area(x) {
    return super.area(x) + super.first + this.side + this.constructor.UNIT;
  }
  secret(x) {
    return x * this.#side;
  }
}

const inner = (x) => x + 1;
const outer = (x) => 2 * inner(x);
const INSTANCES = {
  'inherited and static members': capture(
    { s: new Square(), Square },
    ({ s, Square }) =>
      (i) =>
        s.area(i) + Square.double(i),
  ),
  'an instance as the captured values': capture(new Square(), (square) => (i) => square.area(i) + square.first),
  'a helper with its own capture': capture(
    {
      outer: capture(
        { inner },
        ({ inner }) =>
          (x) =>
            2 * inner(x),
      ),
    },
    ({ outer }) =>
      (i) =>
        outer(i),
  ),
};

const THROWS = [
  [`(x) => { if (x === 7) throw new Error('seven'); return x; }`, 'seven'],
  [`(x) => { if (x !== 7) return x; throw TypeError(\`got \${x.toFixed(1)} here\`); }`, 'got … here'],
  [
    `(x) => { for (let k = 0; ; k++) { if (k === x && x !== 7) return k; if (k > 9 && x === 7) { k--; throw 'lost'; } } }`,
    'lost',
  ],
  [
    `(x) => { const fail = (why) => { throw new RangeError('bad: ' + why); }; return x === 7 ? fail('luck') : x; }`,
    'bad: luck',
  ],
  [`() => { throw new Error('always'); }`, 'always'],
];

const withArrays = (body, arrays = makeArrays()) => {
  const used = Object.fromEntries(Object.entries(arrays).filter(([name]) => new RegExp(`\\b${name}\\b`).test(body)));
  const source = `({ ${Object.keys(used)} }) => (i) => { ${body} }`;
  return { used, compiled: capture(used, source), plain: new Function(`return ${source}`)()(used) };
};

onBoth('members in functors', (policy) => {
  for (const [name, body] of Object.entries(BODIES)) {
    test(name, async () => {
      const [ours, theirs, out] = [withArrays(body), withArrays(body), new Float64Array(n)];
      await tabulate(policy, out, ours.compiled);
      expectElements(out, times(n, theirs.plain));
      expect(ours.used).toEqual(theirs.used);
    });
  }

  for (const [name, f] of Object.entries(INSTANCES)) {
    test(name, async () => {
      const out = new Int32Array(n);
      await tabulate(policy, out, f);
      expectElements(out, Int32Array.from(times(n, (i) => f(i))));
    });
  }

  for (const [f, text] of THROWS) {
    test(`throws ${text}`, async () => {
      const input = Int32Array.from(
        times(policy === host ? 300_000 : n, (i) => (i % 16 === 7 && i < n ? 7 : i & 3)),
      ).reverse();
      const error = await failure(policy, () => transform(policy, input, new Int32Array(input.length), f));
      expect(error).toBeInstanceOf(RangeError);
      expect(error.message).toContain(`transform: f threw: ${text}`);
    });
  }

  test('an index stays inside its row or subarray', async () => {
    for (const body of ['return ragged[i][1];', 'return a.subarray(0, 3)[i];']) {
      const error = await failure(policy, () => tabulate(policy, new Int32Array(n), withArrays(body).compiled));
      expect(error.message).toMatch(/used an index outside `(ragged|a)/);
    }
  });

  test('one program serves any number of rows, and a row that occurs twice is one row', async () => {
    const run = async (count) => {
      const rows = new Array(count).fill(new Int32Array(20));
      await forEach(
        policy,
        times(count, (i) => i),
        capture({ rows }, '({ rows }) => (i) => { rows[i][3]++; }'),
      );
      expect(rows[0][3]).toBe(count);
      return policy.stats().compilations;
    };
    expect(await run(9)).toBe(await run(100));
  });
});

const refusal = (f) => {
  try {
    tabulate(host, new Int32Array(n), f);
  } catch (error) {
    expect(error).toBeInstanceOf(FunctorError);
    return error.message;
  }
};

test.each([
  [withArrays('matrix[0] = matrix[1]; return 0;').compiled, /row of `matrix` cannot be replaced/],
  [withArrays('const old = a.slice(i); a[i] = 0; return old[0];').compiled, /both sliced and written/],
  [
    capture(
      { s: new Square() },
      ({ s }) =>
        (i) =>
          s.secret(i),
    ),
    /private.*get (side|field)\(\)/s,
  ],
  [
    capture(
      { s: new Square() },
      ({ s }) =>
        (i) =>
          s.cache.get(i),
    ),
    /`cache` is a Map.*indexOf/s,
  ],
  [
    capture(
      {
        o: {
          f(x) {
            return inner(x);
          },
        },
      },
      ({ o }) =>
        (i) =>
          o.f(i),
    ),
    /this\.inner/,
  ],
  [capture({}, () => (i) => inner(i)), /Write c\.inner for inner/],
  [capture({ inner }, '(given) => (i) => inner(i)'), /Write given\.inner for inner.*\(given\) =>/],
  [capture({ k: 1 }, '({ k }) => (i) => inner(k)'), /both lists/],
  ['(c) => c * k', /capture\(\{ k \}, \(captured\) => \(c\) => c \* captured\.k\)/],
  ['(i) => ({ k }).k', /\(c\) => \(…\) => …\), and write c\.k for k/],
  [capture({ fib: new Function('n', 'return fib(n - 1)') }, '({ fib }) => fib'), /recursion/],
  ['(i) => parseInt(i)', /strings/],
  ['(i) => total += i', /assign to c\.total\[0\]/],
])('refusal %#', (f, message) => {
  expect(refusal(f)).toMatch(message);
});

/** Each refusal's advice, and the body that results from following it. */
const FOLLOWED = [
  [
    `const p = { x: i, y: 2 }; let s = 0; for (const k in p) s += p[k]; return s;`,
    /list its fields/,
    `const p = { x: i, y: 2 }; let s = 0; for (const k of ['x', 'y']) s += p[k]; return s;`,
  ],
  ['return a.map((x) => x / 2)[i & 3];', /Array\.from/, 'return Array.from({ length: 4 }, (_, k) => a[k] / 2)[i & 3];'],
  [
    'const old = a.slice(i); a[i] = 5; return old.length;',
    /subarray/,
    'const old = a.subarray(i); a[i] = 5; return old.length;',
  ],
  [`return digits[i & 15] === 'a';`, /charCodeAt/, `return digits.charCodeAt(i & 15) === 'a'.charCodeAt(0);`],
  ['return (i & 1 ? Math.abs : Math.sign)(-i);', /Branch around/, 'return i & 1 ? Math.abs(-i) : Math.sign(-i);'],
  ['return Number(BigInt(-i) >>> 60n);', /asUintN/, 'return Number(BigInt.asUintN(64, BigInt(-i)) >> 60n);'],
  ['return Number(Math.max(BigInt(i), 3n));', /Number\(x\)/, 'return Math.max(Number(BigInt(i)), Number(3n));'],
  [
    'const p = { x: i, y: 2 }; delete p.y; return p.x;',
    /new object/,
    'const { y, ...p } = { x: i, y: 2 }; return p.x;',
  ],
  [
    'const o = { x: i }; if (i & 1) o.y = 1; return o.y;',
    /before the branch/,
    'const o = { x: i, y: 0 }; if (i & 1) o.y = 1; return o.y;',
  ],
  [
    'const p = [1], q = [2]; (i & 1 ? p : q)[0] = 5; return p[0];',
    /\[\.\.\.value\]/,
    'const p = [1], q = [2], r = [...(i & 1 ? p : q)]; r[0] = 5; return p[0] + r[0];',
  ],
];

test.each(FOLLOWED)('the fix for %s works', (refused, advice, fixed) => {
  expect(refusal(withArrays(refused).compiled).split('Fix: ')[1]).toMatch(advice);
  const out = new Float64Array(n);
  tabulate(host, out, withArrays(fixed).compiled);
  expectElements(out, times(n, withArrays(fixed).plain).map(Number));
});

test('the fix for a helper that calls a helper works as it is printed', () => {
  const calling = (helper) => capture({ outer: helper, inner }, '({ outer }) => (i) => outer(i)');
  const [, fix] = /In place of `outer`, capture (.*)$/.exec(refusal(calling(outer)));
  const out = new Int32Array(n);
  tabulate(host, out, calling(new Function('capture', 'inner', `return ${fix}`)(capture, inner)));
  expectElements(out, Int32Array.from(times(n, outer)));
});
