import { transform, zipIterator } from '@impeljs/core';
import { expectElements, generator, times } from './values.ts';

const EDGES = [0, 2 ** -149, 3 * 2 ** -149, 2 ** -126 - 2 ** -149, 2 ** -126, 0.1, 1 - 2 ** -24, 1, 1 + 2 ** -23, 2, 3]
  .concat(2 ** 24 - 1, 2 ** 126, 3 * 2 ** 126, 2 ** 127, 2 ** 128 - 2 ** 104, Infinity, NaN)
  .flatMap((x) => [x, -x]);

/** Checks the f32 operations that WGSL leaves inexact against JavaScript, bit for bit. */
export async function expectExactSingles(policy) {
  const random = generator(13);
  const any = () => new Float32Array(Uint32Array.of(random() * 2 ** 32).buffer)[0];
  const pairs = [
    ...EDGES.flatMap((x) => EDGES.map((y) => [x, y])),
    ...times(4096, (k) => [k * k, k]),
    ...times(20_000, (k) => [(k % 100) * (k >> 4), k >> 4]),
    ...times(40_000, () => [any(), any()]),
  ];
  const [x, y] = [0, 1].map((side) => Float32Array.from(pairs, (pair) => pair[side]));
  const results = times(3, () => new Float32Array(pairs.length));
  const f = ([a, b]) => [a / b, a % b, Math.sqrt(a)];
  await transform(policy, zipIterator(x, y), zipIterator(...results), f);
  for (const [k, name] of ['quotient', 'remainder', 'root'].entries())
    expectElements(
      results[k],
      x.map((a, i) => f([a, y[i]])[k]),
      name,
    );
}
