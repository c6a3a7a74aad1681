// What a device does without software f64 must still be JavaScript's answer.
import { capture, histogram, transform, zipIterator } from '@impeljs/core';
import { expect, test } from 'vitest';
import { device, isHost, onBoth } from '../support/policies.ts';
import { stepsOf } from '../support/trace.ts';
import { expectElements } from '../support/values.ts';

function expectNoDoubles(steps) {
  expect(steps.length).toBeGreaterThan(0);
  for (const { code, notes } of steps) expect([code, ...notes].join()).not.toMatch(/f64/);
}

test.each(['u8', 'i16', 'i32', 'u32', 'f32'])('a histogram of %s has one shader, without f64', async (type) => {
  using s = device.vector(type, [0, 1, 2, 200]);
  const steps = [];
  for (const [bins, low, high] of [
    [256, 0, 256],
    [10, 0, 255],
    [7, -0.3, 201.5],
  ]) {
    using counts = device.vector('u32', bins);
    steps.push(...(await stepsOf(device, (p) => histogram(p, s, counts, low, high))));
  }
  expectNoDoubles(steps);
  expect(new Set(steps.map(({ code }) => code)).size).toBe(1);
});

onBoth('numbers that need no f64', (policy) => {
  /** Checks each expression of `x` and a captured `k`. */
  async function check(input, Out, texts, ks) {
    const source = `({ k }) => (x) => [${texts}]`;
    const outs = texts.map(() => new Out(input.length));
    for (const k of ks) {
      const steps = await stepsOf(policy, (p) => transform(p, input, zipIterator(...outs), capture({ k }, source)));
      if (!isHost(policy)) expectNoDoubles(steps);
      const f = new Function(`return ${source}`)()({ k });
      for (const [n, out] of outs.entries())
        expectElements(
          out,
          Out.from(input, (x) => f(x)[n]),
          `${texts[n]} for k = ${k}, element`,
        );
    }
  }
  const sizes = [0, 1e-45, 1e-39, 0.1, 0.5, 1 - 2 ** -24, 1, 2.5, 3, 360, 12345.678, 2 ** 24 - 1, 3e9, 3e38, Infinity];
  const singles = Float32Array.from([...sizes, ...sizes.map((x) => -x), NaN]);

  test('remainders of f32', () =>
    check(
      singles,
      Float32Array,
      ['x % 1', 'x % 360', 'x % k', 'k % x', 'Math.floor(x) % 2', '(Math.round(x) % 3) | 0'],
      [0.1, -7, 3e-45, 1e30, 0, Infinity, NaN].map(Math.fround),
    ));

  test("arithmetic on the call's own numbers", () =>
    check(
      Float32Array.of(1, -2, 4),
      Float32Array,
      ['x * (1 - k)', 'k > 0.1 ? x : 2 * x', 'k * k > 0.01 ? x : 2 * x'],
      [0.1, 0.1 + 2 ** -50, 1 - 2 ** -40, -3],
    ));

  const tests = ['<', '<=', '>', '>=', '===', '!=='];
  const bounds = [0.5, -0.5, -0, 3, -2.5, 2 ** 31 - 0.5, 2 ** 32 - 1, 2 ** 32, -(2 ** 31), -3e9, Infinity, NaN];
  for (const Type of [Int32Array, Uint32Array, Uint8Array])
    test(`an ${Type.name} against any captured number`, () =>
      check(
        Type.of(0, 1, -1, 2, 3, -2, -3, 2 ** 31 - 1, 2 ** 31),
        Int32Array,
        tests.map((op) => `x ${op} k ? 1 : 0`),
        bounds,
      ));

  test('a floored f32 against any captured number', () =>
    check(
      singles,
      Int32Array,
      tests.map((op) => `Math.floor(x) ${op} k ? 1 : 0`),
      [...bounds, 2 ** 24 - 1.25, 3e9 + 1, 1e39, 1e-50],
    ));
});
