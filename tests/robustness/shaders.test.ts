/** What hardware may do to our shaders, although a software adapter never does. */
import { capture, distribute, launch, transform, zipIterator } from '@impeljs/core';
import { expect, test } from 'vitest';
import { rewritingDevice } from '../support/adopted.ts';
import { expectExactSingles } from '../support/singles.ts';

test('sync orders the writes to captured arrays, however they are read', async () => {
  let code = '';
  const { policy, dispose } = await rewritingDevice((given) => (code = given));
  const vector = policy.vector('i32', 8);
  const kernels = {
    'a[t.rank()] = 1; t.sync(); a[3 - t.rank()] = 2;': true,
    'a[t.rank()] = 1; t.sync(); if (b[t.rank()] > 5) console.log(1);': true,
    'Atomics.add(a, 0, 1); t.sync(); b[t.rank()] = 1;': true,
    'const x = a[t.rank()]; t.sync(); if (x > 5) console.log(1);': false,
  };
  for (const [body, isOrdered] of Object.entries(kernels)) {
    const env = { a: vector, b: vector.slice(1) };
    await launch(policy, distribute(4, 4), capture(env, `({ a, b }) => (t) => { ${body} }`));
    expect([body, code.includes('storageBarrier()')]).toEqual([body, isOrdered]);
  }
  dispose();
});

const offBy = (ulps, value) => `bitcast<f32>(bitcast<i32>(${value}) + ${ulps})`;

/** How a driver may compute `x / y` and `inverseSqrt(x)`. WGSL allows errors of 2.5 and 2 ULP. */
const DRIVERS = {
  'multiplies by the reciprocal': ['x * (1.0 / y)', '1.0 / sqrt(x)'],
  'errs upwards': [offBy(2, 'x / y'), offBy(2, 'inverseSqrt(x)')],
  'errs downwards': [offBy(-2, 'x / y'), offBy(-2, 'inverseSqrt(x)')],
};

for (const [name, [quotient, inverseRoot]] of Object.entries(DRIVERS)) {
  test(`f32 results stay right on a driver that ${name}, and gives garbage for huge divisors`, async () => {
    const rewritten = new Set();
    const call = (helper, operands = '(') => {
      rewritten.add(helper);
      return helper + operands;
    };
    const { policy, dispose } = await rewritingDevice(
      (code) => `${code
        .replace(/(\d+\.\d+|f32\w*\(\w+\)) \/ (f32\w*\(\w+\))/g, (_, x, y) => call('loose_div', `(${x}, ${y})`))
        .replace(/\binverseSqrt\(/g, () => call('loose_inverse_root'))
        .replace(/\bsqrt\(/g, () => call('loose_root'))}
fn loose_div(x: f32, y: f32) -> f32 { return select(${quotient}, 12345.0, abs(y) > 0x1p126f || abs(y) < 0x1p-126f); }
fn loose_inverse_root(x: f32) -> f32 { return ${inverseRoot}; }
fn loose_root(x: f32) -> f32 { return loose_div(1.0, loose_inverse_root(x)); }`,
    );
    await expectExactSingles(policy);
    expect([...rewritten].sort()).toEqual(['loose_div', 'loose_inverse_root']);

    const values = Float32Array.of(41, 82, 1e38, 3e38);
    const results = [0, 1, 2, 3].map(() => new Float32Array(values.length));
    const f = (x) => [Math.floor(x / 41), Math.log1p(x), Math.asinh(x), Math.atan2(x, 2e38) + 1];
    await transform(policy, values, zipIterator(...results), f);
    for (const [i, x] of values.entries())
      for (const [k, expected] of f(x).entries()) expect(results[k][i] / expected).toBeCloseTo(1, 5);
    dispose();
  });
}
