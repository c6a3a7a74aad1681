// All of Math against JavaScript's own, within the bounds that the manual states.
import { transform } from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { ARRAYS, generator, times } from '../support/values.ts';

const UNARY =
  'sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp expm1 log log1p log2 log10 cbrt sqrt'.split(' ');
const BINARY = ['pow', 'atan2', 'hypot'];
const BOUNDS = { f64: { relative: 2e-15, tiny: 1e-320 }, f32: { relative: 1e-6, tiny: 2e-38 } };
const EDGES = [
  0,
  1,
  0.5,
  2,
  3,
  10,
  1e-5,
  1e-20,
  1e-310,
  88.5,
  709.5,
  745.25,
  8192,
  2 ** 20,
  1e22,
  1e38,
  1e308,
  Math.PI,
  Math.PI / 2,
  Infinity,
  NaN,
].flatMap((x) => [x, -x]);

/** Some engines lose the sign of a result that underflows. */
const atan2 = (y, x) => (y < 0 ? -Math.atan2(-y, x) : Math.atan2(y, x));

function samples(type, seed) {
  const random = generator(seed);
  const range = type === 'f32' ? 120 : 1000;
  const kinds = [
    () => random() * 2 - 1,
    () => random() * 40 - 20,
    () => 1 + (random() - 0.5) * 2 ** (-random() * 20),
    () => (random() - 0.5) * 2 ** ((random() * 2 - 1) * range),
    () => (random() - 0.5) * 2 ** (random() * 30),
  ];
  return times(2500, (i) => kinds[Math.floor(i / seed) % kinds.length]());
}

onBoth('Math', (policy) => {
  for (const type of ['f64', 'f32']) {
    const { relative, tiny } = BOUNDS[type];
    // A device may take a subnormal f32 for zero.
    const usable = (x) => (type === 'f32' && Math.abs(x) < 2 ** -126 ? 0 * x : x);
    const a = ARRAYS[type].from([...EDGES.flatMap((x) => EDGES.map(() => x)), ...samples(type, 1)], usable);
    const b = ARRAYS[type].from([...EDGES.flatMap(() => EDGES), ...samples(type, 5)], usable);
    for (const name of [...UNARY, ...BINARY]) {
      test(`${name} in ${type}`, async () => {
        const out = new ARRAYS[type](a.length);
        const inputs = BINARY.includes(name) ? [a, b] : [a];
        await transform(policy, ...inputs, out, Math[name]);
        const exact = name === 'atan2' ? atan2 : Math[name];
        const expected = a.map((_, i) => exact(...inputs.map((input) => input[i])));
        const isClose = (x, i) =>
          Object.is(x, out[i]) ||
          (x !== 0 && Math.abs(x - out[i]) <= relative * Math.abs(x) + tiny && Number.isFinite(x));
        const wrong = [...expected].flatMap((x, i) =>
          isClose(x, i) ? [] : `${name}(${inputs.map((input) => input[i])}) is ${out[i]}, not ${x}`,
        );
        expect(wrong.slice(0, 5)).toEqual([]);
      });
    }

    test(`exact results are exact in ${type}`, async () => {
      const limit = type === 'f32' ? 2 ** 24 : 2 ** 53;
      const pairs = times(29, (i) => i + 2)
        .flatMap((base) => times(53, (power) => [base, power]))
        .filter(([base, power]) => BigInt(base) ** BigInt(power) <= limit);
      const powers = pairs.map(([base, power]) => Number(BigInt(base) ** BigInt(power)));
      const run = async (f, ...inputs) => {
        const out = new ARRAYS[type](inputs[0].length);
        await transform(policy, ...inputs.map((input) => ARRAYS[type].from(input)), out, f);
        return [...out];
      };
      const small = times(8, (i) => i);
      expect(
        await run(
          Math.pow,
          pairs.map(([base]) => base),
          pairs.map(([, power]) => power),
        ),
      ).toEqual(powers);
      expect(
        await run(
          Math.log10,
          small.map((k) => 10 ** k),
        ),
      ).toEqual(small);
      expect(
        await run(
          Math.log2,
          small.map((k) => 2 ** k),
        ),
      ).toEqual(small);
      expect(
        await run(
          Math.cbrt,
          times(200, (k) => k ** 3),
        ),
      ).toEqual(times(200, (k) => k));
    });
  }
});
