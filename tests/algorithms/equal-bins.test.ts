// A device finds a histogram's bins without f64. Every backend must still give those of the documented formula.
import { histogram } from '@impeljs/core';
import { test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { expectElements, generator, times } from '../support/values.ts';

const random = generator(17);
const BOUNDS = [
  [256, 0, 256],
  [10, 0, 256],
  [7, -100, 101],
  [3, 0, 1],
  [256, 0, 1],
  [10, -0.3, 300.7],
  [30, 0.1, 3.1],
  [1000, -1, 1],
  [5000, 3, 20],
  [1, -5, 5],
  [4, 0.25, 0.75],
  [999, -(2 ** 31), 2 ** 31],
  [1001, 1, 2 ** 32 + 1],
  [77, -1e10, 1e10],
  [6, -1e20, 1e20],
  [5, -1e17, 100],
  [9, 2 ** 24 - 3, 2 ** 24 + 40],
  [100, 1e9, 1e9 + 1000],
  [3, 1e12, 2e12],
  [11, -1e-42, 1e-41],
  [13, 0, 1e-36],
  [2, -5e-324, 5e-324],
  [17, -3e38, 3e38],
  [12, -1e39, 1e300],
  // On either side of what the host's factor and shift can do in 32 bits.
  ...[240, 3000, 4099, 65_535, 100_003].flatMap((width) => [
    [24, -60, width - 60],
    [7, 2 ** 31 - 1 - width, 2 ** 31 - 1],
  ]),
  [3, -(2 ** 31), 2 ** 30],
  ...times(12, () => [
    1 + Math.floor(random() * 300),
    -random() * 2 ** (random() * 32),
    random() * 2 ** (random() * 32),
  ]),
];
const SPECIAL = [0, -0, 1e-45, -1e-45, 3.4e38, -3.4e38, NaN, Infinity, -Infinity, 2 ** 31 - 1, 2 ** 31, -1];

onBoth('equal bins', (policy) => {
  async function check(Type, bins, low, high, stride = 1) {
    const edges = times(Math.floor(bins / stride) + 1, (k) => low + (k * stride * (high - low)) / bins).concat(high);
    const step = (edge) => (Type === Float32Array ? Math.max(Math.abs(edge) * 2 ** -24, 2 ** -149) : 1);
    const beside = edges.flatMap((edge) => [-2, -1, 0, 1, 2].map((k) => edge + k * step(edge)));
    const values = Type.from([...beside, ...SPECIAL, ...times(256, (k) => k)]);
    const [counts, expected] = [new Uint32Array(bins), new Uint32Array(bins)];
    for (const x of values)
      if (x >= low && x < high) expected[Math.min(Math.floor(((x - low) * bins) / (high - low)), bins - 1)]++;
    await histogram(policy, values, counts, low, high);
    expectElements(counts, expected, `${bins} bins from ${low} to ${high}, count`);
  }

  for (const Type of [Uint8Array, Int8Array, Uint16Array, Int16Array, Int32Array, Uint32Array, Float32Array])
    test(`an ${Type.name} is placed exactly beside each edge`, async () => {
      for (const [bins, low, high] of BOUNDS) await check(Type, bins, low, high);
    });

  test('more bins than an f32 estimate tells apart', () => check(Float32Array, 600_001, -0.7, 1.9, 4));
  test('far more bins than elements', () => check(Float32Array, 100_003, -0.7, 1.9, 1000));
});
