// Math where its fast paths hand over to the general forms, and with both kinds of argument side by side.
import { host } from '@impeljs/backend-wasm';
import { transform } from '@impeljs/core';
import { describe, expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { generator, times } from '../support/values.ts';

const around = (x: number) => [1 - 2 ** -52, 1, 1 + 2 ** -52].flatMap((factor) => [x * factor, -x * factor]);
const LIMITS = [0.5, Math.SQRT2 - 1, 708, 746, 2 ** 20, 2 ** 450, 2 ** -450, 2 ** 900, 2 ** -900, 2 ** -1022];
const RARE = [...LIMITS.flatMap(around), 0, -0, 5e-324, 1e-323, 1e308, Infinity, -Infinity, NaN];
const FUNCTIONS = 'sin tan acos exp sinh log10 cbrt pow atan2 hypot'.split(' ');

const runOn =
  (policy) =>
  async (f, ...inputs: Float64Array[]): Promise<number[]> => {
    const out = new Float64Array(inputs[0].length);
    await transform(policy, ...inputs, out, f);
    return [...out];
  };

onBoth('the ranges of Math', (policy) => {
  const run = runOn(policy);

  // Of these only acos has its fast form on a device, which takes seconds to compile each.
  test.each(policy === host ? FUNCTIONS : ['acos'])(
    '%s is right at its limits, whatever the neighbours and the lane',
    async (name) => {
      const random = generator(3);
      const mixed = () => Float64Array.from(RARE.flatMap((x) => [x, 3 * random(), 3 * random()]));
      const inputs = Math[name].length === 2 ? [mixed(), mixed().map((x, i) => (i % 2 ? x : 1.5))] : [mixed()];
      const out = await run(Math[name], ...inputs);
      const wrong = out.filter((y, i) => {
        const x = Math[name](...inputs.map((input) => input[i]));
        return !Object.is(x, y) && !(x !== 0 && Math.abs(x / y - 1) <= 1e-15) && !(x && Math.abs(x - y) < 1e-322);
      });
      expect(wrong).toEqual([]);
      // Three elements are too few for a vector.
      for (const from of [0, 36, 75, out.length - 9])
        expect(await run(Math[name], ...inputs.map((a) => a.slice(from, from + 3)))).toEqual(out.slice(from, from + 3));
      expect(await run(Math[name], ...inputs.map((input) => input.slice(1)))).toEqual(out.slice(1));
    },
  );

  test('% is exact for quotients of every size', async () => {
    const random = generator(4);
    const fraction = () => 1 + random() + random() * 2 ** -30;
    const pairs = times(4000, (i) => {
      const y = [fraction() * 2 ** Math.floor(random() * 2090 - 1074), fraction(), 0.1, 86400000][i % 4];
      const multiple = y * Math.floor(fraction() * 2 ** (i % 57));
      return [multiple * [1, -1, 1 - 2 ** -53, 1 + 2 ** -52, fraction()][i % 5], y];
    }).concat(RARE.flatMap((x) => RARE.map((y) => [x, y])));
    const [a, b] = [0, 1].map((k) => Float64Array.from(pairs, (pair) => pair[k]));
    expect(await run((x, y) => x % y, a, b)).toEqual(pairs.map(([x, y]) => x % y));
    expect(await run((x) => x % 360, a)).toEqual(pairs.map(([x]) => x % 360));
  });
});

// A device has the general forms alone, which math.test.ts covers.
describe('the fast paths of Math on the host', () => {
  const run = runOn(host);

  test.each(['sin', 'asin'])('%s has the same bits with and without its shortcut', async (name) => {
    const random = generator(5);
    const small = [0, -0, 5e-324, -1e-200, ...times(996, (i) => (i < 500 ? 0.97 : 1.56) * (random() - 0.5))];
    const besideLarge = await run(Math[name], Float64Array.from(small.flatMap((x) => [x, 0.9])));
    expect(await run(Math[name], Float64Array.from(small))).toEqual(besideLarge.filter((_, i) => i % 2 === 0));
  });

  test('a constant base or exponent keeps signs, zeros and exact results', async () => {
    const values = Float64Array.of(-3, -2, -0, 0, 2, 7, 16, Infinity, -Infinity, NaN);
    const powers = (x) => (x < 0 ? x ** 5 : x ** 3 + 2 ** x);
    expect(await run(powers, values)).toEqual([...values].map(powers));
    const root = (x) => (x * x * x * x * x) ** 0.5;
    const squares = Float64Array.of(-4, -0, 0, 4, 9, Infinity, -Infinity, NaN);
    expect(await run(root, squares)).toEqual([...squares].map(root));
  });

  test('every power of ten has a whole logarithm', async () => {
    const exponents = times(600, (i) => i - 300);
    const powers = Float64Array.from(exponents, (k) => Number(`1e${k}`));
    expect(await run(Math.log10, powers)).toEqual(exponents);
  });
});
