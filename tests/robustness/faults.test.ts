import { createDevice, DeviceError, DeviceLostError } from '@impeljs/backend-webgpu';
import * as impel from '@impeljs/core';
import { describe, expect, test } from 'vitest';
import { device, failure, host, onBoth } from '../support/policies.ts';
import { expectElements, generator, times } from '../support/values.ts';

const { capture } = impel;
const random = generator(6);
const scrambled = (n) => Int32Array.from(times(n, () => random() * 1e6));

onBoth('hostile input', (policy) => {
  test('an inconsistent comparator ends, and loses no element', async () => {
    const comparators = [
      () => true,
      (a, b) => (Math.imul(a ^ b, 0x9e3779b1) >> 9) % 2,
      (a, b) => (a % 3) + 1 === b % 3 || a % 3 === (b % 3) + 2,
    ];
    for (const compare of comparators) {
      const values = scrambled(20_011);
      const vector = policy.vector(values);
      await impel.sort(policy, vector.slice(5, -5), { compare });
      const result = await vector.toArray();
      for (const array of [values, result]) array.subarray(5, -5).sort();
      expectElements(result, values);
    }
  });

  test('a comparator that fails loses no element', async () => {
    const values = scrambled(20_000);
    const vector = policy.vector(values);
    const compare = capture(
      { table: [0] },
      ({ table }) =>
        (a, b) =>
          a - b + table[+(Math.abs(a - b) === 1)],
    );
    expect(await failure(policy, () => impel.sort(policy, vector, { compare }))).toBeInstanceOf(RangeError);
    expectElements((await vector.toArray()).sort(), values.sort());
  });

  test('unsorted input stays within its sequences', async () => {
    const [a, b] = [scrambled(15_000).map((x) => x % 50), scrambled(9000).map((x) => x % 50)];
    const out = policy.vector('i32', 24_010, -1);
    await impel.merge(policy, a, b, out);
    expectElements((await out.slice(0, 24_000).toArray()).sort(), Int32Array.of(...a, ...b).sort());
    for (const operation of [impel.setUnion, impel.setIntersection, impel.setSymmetricDifference]) {
      expect(await operation(policy, a, b, out)).toBeLessThanOrEqual(24_000);
    }
    await impel.lowerBoundEach(policy, a, b, out);
    expect((await out.toArray()).every((x, i) => (i < 24_000 ? x >= 0 && x <= 15_000 : x === -1))).toBe(true);
  });

  test('wild indices are errors', async () => {
    for (const index of [-1, 3, 2 ** 31, 2 ** 32 + 1, 1e300, NaN, -Infinity, 1.5]) {
      expect(
        await failure(policy, () => impel.gather(policy, [0, 1, 2, 0, index], [1, 2, 3], new Int32Array(5))),
      ).toBeInstanceOf(RangeError);
    }
  });
});

onBoth('lifetimes', (policy) => {
  test('use after dispose is an error, and a second dispose is harmless', async () => {
    const vector = policy.vector('i32', 100);
    const [slice, iterator] = [vector.slice(1), vector.begin()];
    vector.dispose();
    const neighbours = [policy.vector('i32', 100, 1)];
    vector.dispose();
    neighbours.push(policy.vector('i32', 100, 2));
    const uses = [
      () => vector.get(0),
      () => vector.push(1),
      () => slice.toArray(),
      () => impel.reduce(policy, iterator),
      () =>
        impel.forEach(
          policy,
          [1],
          capture(
            { vector },
            ({ vector }) =>
              () =>
                vector[0],
          ),
        ),
    ];
    for (const use of uses) expect((await failure(policy, use)).message).toMatch(/disposed/);
    expect(await impel.reduce(policy, neighbours[0])).toBe(100);
  });

  test('an iterator follows its vector through a resize, or says that it cannot', async () => {
    const vector = policy.vector('i32', [1, 2, 3]);
    const iterator = vector.begin();
    vector.resize(100_000, 9);
    expect(await impel.reduce(policy, iterator)).toBe(6);
    vector.resize(2);
    expect((await failure(policy, () => impel.reduce(policy, iterator))).message).toMatch(/resized to 2/);
  });

  test('a detached buffer is an error, and shared and resizable ones work', async () => {
    const detached = new Int32Array(4);
    const iterator = impel.reverseIterator(detached);
    structuredClone(detached, { transfer: [detached.buffer] });
    for (const use of [
      () => impel.reduce(policy, detached),
      () => impel.reduce(policy, iterator),
      () => impel.copy(policy, [1], detached),
      () => policy.vector(detached),
    ]) {
      expect((await failure(policy, use)).message).toMatch(/detached/);
    }
    for (const buffer of [new SharedArrayBuffer(40_000), new ArrayBuffer(40_000, { maxByteLength: 80_000 })]) {
      const [array, values] = [new Int32Array(buffer), scrambled(10_000)];
      array.set(values);
      expectElements(await policy.vector(array).toArray(), values);
      await impel.sort(policy, array);
      expectElements(array, values.sort());
    }
  });

  test('1,000 calls in flight, on vectors that are disposed at once', async () => {
    const results = times(1000, (k) => {
      const vector = policy.vector(Int32Array.of(k, 1, 2));
      impel.transform(policy, vector, vector, (x) => 2 * x);
      const total = impel.reduce(policy, vector);
      vector.dispose();
      return total;
    });
    expect(await Promise.all(results)).toEqual(times(1000, (k) => 2 * k + 6));
  });
});

describe('devices', () => {
  test('a vector belongs to its own device', async () => {
    const other = await createDevice();
    await expect(impel.reduce(other, device.vector('i32', 3))).rejects.toThrow(/another device/);
    expect(() => impel.reduce(host, other.vector('i32', 3))).toThrow(/reduce: s is a vector on a device.*copy\(/);
    other.dispose();
  });

  test('a host vector that is disposed keeps its memory until the device has filled it', async () => {
    const target = host.vector('i32', 1000);
    const filling = impel.fill(device, target, 7);
    target.dispose();
    const next = host.vector('i32', 1000);
    await filling;
    expect(impel.count(host, next, 0)).toBe(1000);
  });

  for (const [how, end] of Object.entries({
    disposed: (policy) => policy.dispose(),
    destroyed: (policy) => policy.gpuDevice.destroy(),
  })) {
    test(`once it is ${how}, every pending and later call gets a DeviceLostError`, async () => {
      const doomed = await createDevice();
      const vector = doomed.vector('i32', 100_000, 1);
      await impel.reduce(doomed, vector);
      const submitted = impel.reduce(doomed, vector);
      await impel.fill(doomed, vector, 2);
      const calls = [submitted, impel.sort(doomed, vector), vector.toArray(), doomed.synchronize()];
      // Vitest fails the run if this one, which nobody awaits, is an unhandled rejection.
      impel.reverse(doomed, vector);
      end(doomed);
      calls.push(impel.fill(doomed, vector, 3), vector.get(0));
      const [first, ...rest] = await Promise.allSettled(calls);
      expect(first.value ?? first.reason).toEqual(first.value ? 100_000 : expect.any(DeviceLostError));
      expect(rest.map(({ reason }) => reason)).toEqual(rest.map(() => expect.any(DeviceLostError)));
      expect(() => doomed.vector('i32', 1)).toThrow(DeviceLostError);
      vector.dispose();
      const fresh = await createDevice();
      expect(await impel.reduce(fresh, [1, 2])).toBe(3);
      fresh.dispose();
    });
  }

  test('a validation error reaches a call, even if none was waiting', async () => {
    const buffer = device.gpuDevice.createBuffer({ size: 16, usage: 128 | 8 });
    const wrapped = device.wrap(buffer, 'i32', 4);
    await expect(wrapped.toArray()).rejects.toThrow(/COPY_SRC/);
    buffer.destroy();
    await expect(impel.fill(device, wrapped, 1)).rejects.toThrow(DeviceError);
    wrapped.clear();
    wrapped.push(1);
    await new Promise((wake) => setTimeout(wake, 20));
    await expect(device.synchronize()).rejects.toThrow(/destroyed/);
    expect(await impel.reduce(device, [1, 2])).toBe(3);
  });

  test('an allocation that fails later only fails the calls that use it', async () => {
    const policy = await createDevice();
    const { gpuDevice } = policy;
    const good = policy.vector('i32', 5, 1);
    const { createBuffer } = gpuDevice;
    gpuDevice.createBuffer = (descriptor) =>
      createBuffer.call(gpuDevice, descriptor.size > 1e6 ? { ...descriptor, size: 2 ** 40 } : descriptor);
    const bad = policy.vector(new Int32Array(1e6));
    const outcomes = await Promise.allSettled([
      impel.fill(policy, bad, 1),
      impel.fill(policy, good, 2),
      bad.get(0),
      impel.reduce(policy, good),
    ]);
    const outOfMemory = expect.any(impel.OutOfMemoryError);
    expect(outcomes.map(({ value, reason }) => reason ?? value)).toEqual([outOfMemory, undefined, outOfMemory, 10]);
    await expect(impel.reduce(policy, bad)).rejects.toThrow(impel.OutOfMemoryError);
    policy.dispose();
  });

  test('the calls of one tick share a submission, and warm ones create no pipeline or buffer', async () => {
    const policy = await createDevice();
    const [keys, out] = [policy.vector(scrambled(5000)), policy.vector('i32', 5000)];
    const tick = () =>
      Promise.all([
        impel.sort(policy, keys),
        impel.inclusiveScan(policy, keys, out),
        impel.copyIf(policy, scrambled(5000), out, (x) => x & 1),
        impel.reduce(policy, out),
      ]);
    await tick();
    await tick();
    const counts = { createBuffer: 0, createComputePipeline: 0, submit: 0 };
    for (const name of Object.keys(counts)) {
      const owner = name === 'submit' ? Object.getPrototypeOf(policy.gpuDevice.queue) : policy.gpuDevice;
      const original = owner[name];
      owner[name] = function (...args) {
        counts[name]++;
        return original.apply(this, args);
      };
    }
    await tick();
    expect(counts).toEqual({ createBuffer: 0, createComputePipeline: 0, submit: 1 });
    policy.dispose();
  });
});
