// A device has no f64 or 64-bit integers, so it computes them with words. The host runs the same checks.
import { capture, distribute, launch, transform, zipIterator } from '@impeljs/core';
import { test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { expectExactSingles } from '../support/singles.ts';
import { expectElements, generator, randomValue, stored, times } from '../support/values.ts';

const MAGNITUDES = [
  0,
  5e-324,
  1e-323,
  2.225073858507201e-308,
  2.2250738585072014e-308,
  2 ** -149,
  2 ** -150,
  0.49999999999999994,
  0.5,
  1 - 2 ** -53,
  1,
  1 + 2 ** -52,
  1.5,
  2.5,
  3,
  2 ** 31,
  2 ** 32 - 0.5,
  2 ** 52 - 0.5,
  2 ** 52 + 1,
  2 ** 53,
  2 ** 63,
  2 ** 64,
  3.4028235677973366e38,
  Number.MAX_VALUE,
  Infinity,
  NaN,
];
const WORDS = [0n, 1n, 2n, 63n, 64n, 2n ** 31n, 2n ** 32n - 1n, 2n ** 32n, 2n ** 53n + 1n, 2n ** 63n - 1n, 2n ** 63n];

function operands(type, edges) {
  const random = generator(11);
  const signed = edges.flatMap((edge) => [edge, -edge]).map((edge) => stored(type, edge));
  const any = () => randomValue(type, random, 'any');
  // Unrelated bit patterns rarely meet in an addition, so some pairs are close in size.
  const near = (x) =>
    type === 'f64'
      ? x * 2 ** Math.floor(random() * 120 - 60) * (random() < 0.3 ? -1 : random() * 2 - 1)
      : x >> BigInt(Math.floor(random() * 64));
  const moderate = () => (type === 'f64' ? (random() - 0.5) * 2 ** (random() * 70) : near(any()));
  const pairs = [...signed.flatMap((a) => signed.map((b) => [a, b])), ...times(8000, () => [any(), any()])];
  for (let i = 0; i < 16_000; i++) {
    const x = i % 2 ? any() : moderate();
    pairs.push([x, near(x)]);
  }
  return pairs;
}

onBoth('64-bit arithmetic', (policy) => {
  const check = (type, pairs, resultType, f) =>
    test(`${type}: ${f}`, async () => {
      const out = policy.vector(resultType, pairs.length);
      const input = policy.vector([type, type], pairs);
      await transform(policy, zipIterator(input.field(0), input.field(1)), out, f);
      expectElements(
        await out.toArray(),
        pairs.map((pair) => stored(resultType, f(pair))),
      );
    });

  const doubles = operands('f64', MAGNITUDES);
  check(
    'f64',
    doubles,
    times(6, () => 'f64'),
    ([a, b]) => [a + b, a - b, a * b, a / b, a % b, Math.sqrt(a)],
  );
  check(
    'f64',
    doubles,
    times(7, () => 'f64'),
    ([a, b]) => [
      Math.floor(a),
      Math.ceil(a),
      Math.trunc(a),
      Math.round(a),
      Math.min(a, b),
      Math.max(a, b),
      Math.fround(a),
    ],
  );
  check('f64', doubles, ['bool', 'bool', 'bool', 'bool', 'i32', 'u8', 'f32'], ([a, b]) => [
    a < b,
    a <= b,
    a === b,
    Number.isInteger(a),
    a,
    a,
    a,
  ]);

  // A device computes so many operations in loops. Each must round as it does alone.
  check('f64', doubles, ['f64', 'f64'], ([a, b]) => {
    const [sum, product] = [a + b, a * b];
    const ratio = (sum - a * 3) / (b * b - a) - Math.sqrt(product) + (1 - a / b);
    return [ratio * product - (b - Math.sqrt(sum * 0.5)) / 7, Math.abs(a - b) * -sum + (a / 3 - b * 1e-300)];
  });

  for (const type of ['i64', 'u64']) {
    const words = operands(type, WORDS);
    check(
      type,
      words,
      times(8, () => type),
      ([a, b]) => [a + b, a - b, a * b, b ? a / b : 0n, b ? a % b : 0n, a << (b & 127n), a >> (b & 127n), ~a ^ (a & b)],
    );
    check(type, words, ['bool', 'bool', 'bool', 'f64', 'i32'], ([a, b]) => [
      a < b,
      a === b,
      a <= Number(b),
      Number(a),
      Number(BigInt.asIntN(20, a)),
    ]);
  }
});

onBoth('long f64 arithmetic', (policy) => {
  test('hundreds of operations in a row', async () => {
    const steps = times(150, (k) => `x = ${k % 2 ? `x * 0.${k + 700} - y` : `${k}.5 - y * x`};`);
    const source = `(x, y) => { ${steps.join(' ')} return x; }`;
    const random = generator(3);
    const [a, b, out] = times(3, () => Float64Array.from(times(70, random)));
    await transform(policy, a, b, out, source);
    const step = (y) => (x, k) => (k % 2 ? x * Number(`0.${k + 700}`) - y : k + 0.5 - y * x);
    expectElements(
      out,
      [...a].map((x, i) => times(150, (k) => k).reduce(step(b[i]), x)),
    );
  });

  test('a barrier may depend on what is computed beside the values of each thread', async () => {
    const out = new Float64Array(8);
    await launch(
      policy,
      distribute(8, 4),
      capture({ out, c: 0.3 }, ({ out, c }) => (t) => {
        const limit = ((c * 1.5 + 0.25) * c + 0.5) * c + 0.75;
        const own = ((t.rank() * 0.1 + c) * c + 0.7) * c + limit;
        out[t.rank()] = own;
        if (limit > 0.8) t.sync();
      }),
    );
    expectElements(
      out,
      times(8, (i) => ((i * 0.1 + 0.3) * 0.3 + 0.7) * 0.3 + (((0.3 * 1.5 + 0.25) * 0.3 + 0.5) * 0.3 + 0.75)),
    );
  });
});

onBoth('f32 arithmetic', (policy) => {
  test('quotients, remainders and square roots are correctly rounded', () => expectExactSingles(policy));
});
