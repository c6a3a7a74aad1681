// Baseline code calls the prebuilt math library, and optimised code has the same functions in line.
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { host } from '../support/policies.ts';
import { inTier } from '../support/tiers.ts';

const EDGES = [0, 0.49, 0.5, 0.785, 1, 2, 3, 25, 88.7, 104, 708, 709.7, 710.4, 745, 746, 1e5, 1e9, 1e22, Infinity, NaN];
/** Every binade of f32, and every fourth of f64, with the subnormals. */
const exponents = Array.from({ length: 2098 }, (_, k) => k - 1074).filter((e) => Math.abs(e) < 151 || e % 4 === 0);
const sizes = [
  ...EDGES.flatMap((x) => [x, x * (1 - 2 ** -22), x * (1 + 2 ** -22)]),
  ...exponents.map((e, k) => 2 ** e * (1 + ((k * 0.618) % 1))),
  ...Array.from({ length: 300 }, (_, k) => k / 97),
];
const values = sizes.flatMap((x) => [x, -x]);
const edges = EDGES.flatMap((x) => [x, -x]);
const pairs = [
  ...values.flatMap((x, k) => [values[(k * 37) % values.length], x / 3, 1.7].map((y) => [x, y])),
  ...edges.flatMap((x) => edges.map((y) => [x, y])),
];

const names = Object.getOwnPropertyNames(Math).filter((name) => typeof Math[name] === 'function');
const calls = [
  ...names
    .filter((name) => !['random', 'f16round', 'sumPrecise'].includes(name))
    .map((name) => `Math.${name}(${Math[name].length === 1 ? 'x' : 'x, y'})`),
  // Optimised code folds a constant operand into the function.
  ...['x ** 0.5', 'x ** 2.2', 'x ** -3', '2 ** x', 'Math.atan2(x, 1)', 'Math.atan2(0, x)', 'Math.hypot(x, 3)'],
  // Calls beside the module's own helpers.
  'Math.hypot(x, y, Math.sin(x)) % Math.exp(y)',
];

async function inBothTiers(policy, xs, ys, call: string) {
  const functor = new Function(`return (x, y) => ${call}`)();
  const [baseline, optimized] = [xs.slice(), xs.slice()];
  await inTier('baseline', () => impel.transform(policy, xs, ys, baseline, functor));
  await inTier('optimized', () => impel.transform(policy, xs, ys, optimized, functor));
  // Wasm leaves the payload of a NaN open. `Object.is` tells all other bits apart.
  const k = baseline.findIndex((value, i) => !Object.is(value, optimized[i]));
  expect(baseline[k], `${call} of ${xs[k]} and ${ys[k]}`).toBe(optimized[k]);
  return baseline;
}

test.each(['f64', 'f32'])('both tiers give the same bits for every Math function in %s', async (type) => {
  const Type = type === 'f32' ? Float32Array : Float64Array;
  const [xs, ys] = [0, 1].map((side) => Type.from(pairs, (pair) => pair[side]));
  for (const call of calls) await inBothTiers(host, xs, ys, call);
});

test('baseline code that calls the library copes with a job that is long enough for threads', async () => {
  const xs = Float64Array.from({ length: 300_000 }, (_, i) => i / 1000);
  const results = await inBothTiers(host, xs, xs, 'Math.sin(x) + Math.log1p(y)');
  expect(results.findIndex((value, i) => !(Math.abs(value - Math.sin(xs[i]) - Math.log1p(xs[i])) < 1e-13))).toBe(-1);
});
