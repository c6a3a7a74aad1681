// How much work a sort gives a device. Counts carry over to any GPU.
import { argsort, sort } from '@impeljs/core';
import { expect, test, vi } from 'vitest';
import { countTraffic, named } from '../../packages/bench/src/node/traffic.ts';
import { device, onBoth } from '../support/policies.ts';
import { stepsOf } from '../support/trace.ts';
import { expectElements, generator, randomValue, times } from '../support/values.ts';

/** How often `run` dispatches on the device. A radix sort of one tile does so once for each pass. */
async function dispatchesOf(run) {
  await device.synchronize();
  const pass = device.gpuDevice.createCommandEncoder().beginComputePass();
  const spy = vi.spyOn(Object.getPrototypeOf(pass), 'dispatchWorkgroups');
  pass.end();
  try {
    await run();
    await device.synchronize();
    return spy.mock.calls.length;
  } finally {
    spy.mockRestore();
  }
}

/** Each has the type, the keys of `x`, and the passes. An odd number of them is followed by a copy. */
const KEYS = [
  ['u32', ['x'], 4],
  ['u32', ['x & 0xffff'], 2],
  ['i32', ['x >> 20'], 2],
  ['i32', ['x % 1000'], 2],
  ['i32', ['x > 0'], 1],
  ['i32', ['Math.min(Math.max(x, -100), 40000)'], 2],
  ['u32', ['x & 1', 'x >>> 29', '(x >> 8) & 15', 'x % 200'], 2],
  ['i32', ['x & 0xff0000'], 1],
  ['i32', ['x << 16'], 2],
  ['f32', ['Math.min(65535, Math.max(0, x * 100)) | 0'], 2],
  ['u64', ['Number(x & 0xffffn)'], 2],
];

onBoth('narrow keys', (policy) => {
  test.each(KEYS)('%s by %j', async (type, keys, passes) => {
    const source = `(a, b) => ${keys.map((key) => `(${key.replaceAll(/\bx\b/g, 'a')}) - (${key.replaceAll(/\bx\b/g, 'b')})`).join(' || ')}`;
    const random = generator(passes);
    const values = times(2000, () => randomValue(type, random, 'any'));
    using v = policy.vector(type, values);
    const run = () => sort(policy, v, { compare: source });
    if (policy === device) expect(await dispatchesOf(run)).toBe(passes + (passes % 2));
    else run();
    expectElements(await v.toArray(), values.toSorted(new Function(`return ${source}`)()));
  });
});

test('only the last step stores narrow elements', async () => {
  using v = device.vector('u16', 8);
  const [{ code }] = await stepsOf(device, (p) => sort(p, v));
  expect(code.match(/atomicCompareExchangeWeak/g)).toHaveLength(1);
  expect(code.match(/store_call0\(/g)).toHaveLength(2);
});

test('argsort reads its keys and writes its positions in one step', async () => {
  using v = device.vector('f32', 8);
  using order = device.vector('u32', 8);
  expect(await stepsOf(device, (p) => argsort(p, v, order))).toHaveLength(1);
});

test("a merge sort's tile holds only what the comparator reads", async () => {
  async function tileOf(type) {
    using v = device.vector(type, 8);
    const [{ code }] = await stepsOf(device, (p) => sort(p, v, { compare: (a, b) => (a[0] ^ b[0]) & 1 }));
    return code.match(/keys: array<Key, (\d+)>/)[1];
  }
  expect(await tileOf(['i32', ...Array(8).fill('f64')])).toBe(await tileOf(['i32']));
});

test('the depth sort moves at most 40 words for each particle', async () => {
  const [{ wordsPerElement }] = await countTraffic([[named('depth sort'), 40_000, 10_000]]);
  expect(wordsPerElement).toBeGreaterThan(16);
  expect(wordsPerElement).toBeLessThanOrEqual(40);
});
