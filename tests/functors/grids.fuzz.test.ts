// Random functors over captured arrays must leave what JavaScript leaves, whichever way their loads are vectorised.
import { capture, countingIterator, forEach } from '@impeljs/core';
import { expect, test } from 'vitest';
import { device, failure, host, onBoth } from '../support/policies.ts';
import { ARRAYS, expectElements, generator, times } from '../support/values.ts';
import { gridFunctor, REACH } from './fuzz/grids.ts';

const { IMPEL_FUZZ = '1', IMPEL_FUZZ_SEED = '0' } = process.env;
const BATCH = 50;
const DEVICE_EVERY = 12;
/** Rows that are wider and narrower than a group of lanes, and a last one of each length. */
const SHAPES = [
  { width: 67, height: 5, channels: 7, radius: 2, k: 9 },
  { width: 3, height: 41, channels: 4, radius: 1, k: 300 },
  { width: 32, height: 3, channels: 9, radius: 0, k: -2.5 },
];

async function check(seed, policy) {
  const { source, inputTypes, outputType } = gridFunctor(seed);
  const random = generator(seed);
  // The first call decides which version of the code is tuned.
  for (const shape of seed % 5 ? SHAPES : SHAPES.toReversed()) {
    const n = shape.width * shape.height;
    const filled = (Type) =>
      Type.from(times(REACH * (n + REACH) + 256, () => Math.floor((random() - 0.4) * 2 ** (random() * 19))));
    const [a, b] = inputTypes.map((type) => filled(ARRAYS[type]));
    const out = filled(ARRAYS[outputType] ?? Uint8ClampedArray);
    const expected = out.slice();
    let reach = 0;
    const watched = new Proxy(a, {
      get(_, index) {
        reach = Math.max(reach, Number(index) + 1);
        return a[index];
      },
    });
    times(n, new Function(`return ${source}`)()({ ...shape, a: watched, b, n, out: expected }));
    const run = (length) =>
      forEach(policy, countingIterator().take(n), capture({ ...shape, a: a.subarray(0, length), b, n, out }, source));
    await run(reach);
    expectElements(out, expected, `width ${shape.width}, ${policy.info.backend} element`);
    // No bounds check may be lost.
    if (reach > 0) expect(await failure(policy, () => run(reach - 1))).toBeInstanceOf(RangeError);
  }
}

for (let batch = 0; batch < 4 * Number(IMPEL_FUZZ); batch++) {
  const first = Number(IMPEL_FUZZ_SEED) + batch * BATCH;
  test(`random functors on grids, ${first} to ${first + BATCH - 1}`, async () => {
    for (let seed = first; seed < first + BATCH; seed++) {
      for (const policy of seed % DEVICE_EVERY === 0 ? [host, device] : [host]) {
        await check(seed, policy).catch((error) => {
          throw new Error(`Seed ${seed}: ${error.message}\n${JSON.stringify(gridFunctor(seed))}`, { cause: error });
        });
      }
    }
  });
}

onBoth('an index that is just out of range', (policy) => {
  const INDICES = [
    'i + 1',
    'i - 1',
    '3 * i + 2 * n - 2 * i - 2 * n + 1',
    'y * width + x + 1',
    '(y - 1) * width + x',
    'i * width',
    'Math.min(i + 1, n)',
    'n - i',
  ];
  for (const index of INDICES) {
    test(index, async () => {
      const source = `({ a, n, width }) => (i) => { const x = i % width, y = Math.floor(i / width); let sum = 0; for (let j = 0; j < width; j++) sum += a[j]; a[i] = a[${index}] * 0 + sum; }`;
      for (const n of [64, 4096]) {
        const call = () =>
          forEach(policy, countingIterator().take(n), capture({ a: new Uint8Array(n), n, width: 32 }, source));
        expect(await failure(policy, call)).toBeInstanceOf(RangeError);
      }
    });
  }
});
