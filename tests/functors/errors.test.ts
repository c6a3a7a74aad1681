import { capture, countIf, FunctorError, random, transform } from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, host, onBoth } from '../support/policies.ts';
import { times } from '../support/values.ts';

/** Each case has the functor, what the carets must underline, and what the message must say. */
const CASES = [
  ['(x) => x > limit', 'limit', /`limit` is outside.*capture\(\{ limit \}, \(c\) => \(x\) => x > c\.limit\)/s],
  ['(x) => {\n  const y = x + 1;\n  return helper(y, 2);\n}', 'helper', /`helper` is outside/],
  ['(x) => { total += x; return x; }', 'total', /`total` is outside/],
  ['function f(n) { return n < 2 ? 1 : n * f(n - 1); }', 'f(n - 1)', /recursion.*loop/s],
  ['(x) => ("n" + x).length', '("n" + x).length', /strings are not supported/],
  ['(x) => x.toFixed(2)', 'x.toFixed', /a number has no `toFixed`/],
  ['async (x) => x', 'a', /async function.*plain function/s],
  ['(x) => { for (const key in [x]) return key; }', 'for (const key in [x]) return key;', /for…in.*for…of/s],
  ['(x) => new Float32Array(x)[0]', 'new Float32Array(x)', /length of a local array must be known/],
  ['(x) => { x: 1 }', '{ x: 1 }', /returns nothing/],
  ['(x) => BigInt(x) + 1', 'BigInt(x) + 1', /mix a bigint.*BigInt\(x\)/s],
  ['(x) => { let v = 1; if (x) v = [1]; return v; }', 'v', /a tuple on one path and a number on another/],
  ['(x) => { const a = [1], b = [2]; (x ? a : b)[0] = 5; return a[0]; }', 'a[0]', /changed through another name/],
  ['(x) => { while (true) x++; }', undefined, /never returns/],
  ['(x) => x +', undefined, /cannot be parsed/],
  [((a, x) => a * x).bind(null, 2), '[native code]', /bound or native.*capture/s],
  [parseFloat, '[native code]', /bound or native/],
  [
    capture({ random }, '({ random }) => () => random.ranlux24().next()'),
    'random.ranlux24()',
    /too much state.*minstdRand/s,
  ],
  [capture({ lookup: new Map() }, () => (x) => x), undefined, /captured `lookup` is a Map/],
];

function underlined(message) {
  const lines = message.split('\n');
  const at = lines.findIndex((line) => /^ +\^+$/.test(line));
  return lines[at - 1].slice(lines[at].indexOf('^'), lines[at].length);
}

onBoth('functor errors', (policy) => {
  for (const [functor, spot, message] of CASES) {
    test(message.source, async () => {
      const error = await failure(policy, () => transform(policy, [1], [0], functor));
      expect(error).toBeInstanceOf(FunctorError);
      expect(error.message).toMatch(/^transform: f/);
      expect(error.message).toMatch(message);
      if (spot) expect(underlined(error.message)).toBe(spot);
    });
  }

  test('a bad functor fails even on no elements', async () => {
    expect(await failure(policy, () => countIf(policy, [], '(x) => y'))).toBeInstanceOf(FunctorError);
  });
});

test('an error in a called function shows the calls that led to it', () => {
  expect(() => countIf(host, [1], capture({ f: (x) => x.y }, '({ f }) => (x) => f(x) > 0'))).toThrow(
    /x\.y.*called from.*f\(x\) > 0/s,
  );
});

test('functors past the limits are refused', () => {
  const doubling = times(40, (k) => `const f${k + 1} = (x) => f${k}(f${k}(x));`).join('');
  const tooMuch = [
    [`(x) => x${' '.repeat(200_000)}`, /limit is 200000/],
    [`(x) => ${'['.repeat(600)}x${']'.repeat(600)}`, /500 levels/],
    [`(x) => ${'('.repeat(50_000)}x${')'.repeat(50_000)}`, /500 levels/],
    [`(x) => { const f0 = (x) => x + 1; ${doubling} return f40(x); }`, /too large once its calls are inlined/],
  ];
  for (const [source, message] of tooMuch) expect(() => countIf(host, [1], source)).toThrow(message);
});

test('the cache of programs is bounded', () => {
  const run = (k) => expect(countIf(host, [k], `(x) => x === ${k}`)).toBe(1);
  times(600, run);
  const { compilations } = host.stats();
  run(599);
  expect(host.stats().compilations).toBe(compilations);
  run(0);
  expect(host.stats().compilations).toBe(compilations + 1);
});
