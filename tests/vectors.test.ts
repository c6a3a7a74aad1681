import { createDevice } from '@impeljs/backend-webgpu';
import * as impel from '@impeljs/core';
import { describe, expect, test } from 'vitest';
import { device, failure, host, onBoth } from './support/policies.ts';
import { ALL_TYPES, expectElements, generator, randomValue, stored, times } from './support/values.ts';

const zeroOf = (type) =>
  typeof type === 'string'
    ? stored(type, 0)
    : Array.isArray(type)
      ? type.map(zeroOf)
      : Object.fromEntries(Object.entries(type).map(([key, field]) => [key, zeroOf(field)]));

onBoth('vectors', (policy) => {
  for (const type of ALL_TYPES) {
    test(`a vector of ${JSON.stringify(type)} behaves as an array does`, async () => {
      const random = generator(3);
      const next = () => randomValue(type, random, 'any');
      const model = times(5, next);
      const vector = policy.vector(type, model);
      expect([vector.type, vector.policy]).toEqual([type, policy]);
      for (let step = 0; step < 60; step++) {
        const [value, length, i] = [next(), Math.floor(random() * 40), Math.floor(random() * model.length)];
        if (step % 4 === 0 && model.length > 0) {
          vector.set(i, value);
          model[i] = value;
          expect(await vector.get(i)).toEqual(value);
        } else if (step % 4 === 1) {
          vector.resize(length, step % 8 === 1 ? value : undefined);
          model.splice(0, Infinity, ...times(length, (k) => model[k] ?? (step % 8 === 1 ? value : zeroOf(type))));
        } else expect(vector.push(value)).toBe(model.push(value));
      }
      vector.reserve(500);
      expectElements(await vector.toArray(), model);
      expectElements(await vector.slice(1, -1).toArray(), model.slice(1, -1));
      vector.clear();
      expect((await vector.toArray()).length).toBe(0);
    });
  }

  test('new vectors are zero, even on reused memory', async () => {
    policy.vector('u8', 100_001, 9).dispose();
    expect((await policy.vector('u8', 100_001).toArray()).every((x) => x === 0)).toBe(true);
  });

  test('fields and slices are views', async () => {
    const points = policy.vector({ x: 'f32', tag: ['u8', 'bool'] }, 4, { x: 1.5, tag: [7, true] });
    await impel.sequence(policy, points.field('tag').field(0).slice(1));
    await points.field(0).set(2, 9);
    expect(await points.get(2)).toEqual({ x: 9, tag: [1, true] });
    expect(() => points.field('y')).toThrow(/no "y" among x, tag/);
    expect(() => points.slice(1).push({ x: 0, tag: [0, false] })).toThrow(TypeError);
    points.field('x').dispose();
    expect((await points.get(0)).x).toBe(1.5);
  });

  test('bad arguments get clear errors', async () => {
    expect(() => policy.vector('int', 3)).toThrow(/vector: type must be one of/);
    expect(() => policy.vector('i32', -1)).toThrow(RangeError);
    expect(() => policy.vector({ x: 'f32' }, [{ y: 1 }])).toThrow(/must be a value of type \{ x: f32 \}/);
    expect(() => policy.vector('i32', 3).slice(2, 9)).toThrow(RangeError);
    expect(await failure(policy, () => policy.vector('i32', 3).get(3))).toBeInstanceOf(RangeError);
  });

  test('host memory of every kind is a sequence', async () => {
    const [plain, clamped, onHost] = [[3, 1, 2.5], new Uint8ClampedArray(4), host.vector(Int32Array.of(2, 1))];
    await impel.sort(policy, plain);
    await impel.copy(policy, [-5, 300, 2.5, NaN], clamped);
    await impel.sort(policy, onHost);
    expect([plain, [...clamped], [...onHost.view()]]).toEqual([
      [1, 2.5, 3],
      [0, 255, 2, 0],
      [1, 2],
    ]);
    expect(await impel.reduce(policy, new TextEncoder().encode('xab').subarray(1))).toBe(97 + 98);
  });

  test('stats count live bytes, and a warm call allocates nothing new', async () => {
    const before = policy.stats().liveBytes;
    const vector = policy.malloc('u32', 20_000);
    expect(policy.stats().liveBytes - before).toBeGreaterThanOrEqual(80_000);
    const work = async () => {
      await impel.tabulate(policy, vector, (i) => Math.imul(i, 2654435761));
      await impel.sort(policy, vector);
      await impel.unique(policy, vector);
      return policy.stats();
    };
    await work();
    const warm = await work();
    const again = await work();
    // The garbage collector may hand other tests' vectors back to the pool at any time.
    const held = ({ liveBytes, pooledBytes, compilations }) => [liveBytes + pooledBytes, compilations];
    expect(held(again)).toEqual(held(warm));
    expect(again.liveBytes).toBeLessThanOrEqual(warm.liveBytes);
    vector[Symbol.dispose]();
    expect(policy.stats().liveBytes).toBeLessThanOrEqual(before);
  });

  test('policyOf finds the owner', () => {
    const vector = policy.vector('i32', 1);
    expect(impel.policyOf([1], impel.zipIterator(host.vector('i32', 1), impel.reverseIterator(vector)))).toBe(policy);
    expect(() => impel.policyOf([1])).toThrow(/no vector/);
  });
});

test('a view is the vector’s own memory', () => {
  const vector = host.vector(Int32Array.of(1, 2, 3, 4));
  const view = vector.view();
  view[0] = 9;
  impel.copy(host, view.subarray(0, 3), vector.slice(1));
  expect([...view]).toEqual([9, 9, 2, 3]);
  expect(() => device.vector('i32', 1).view()).toThrow(TypeError);
});

describe('the device queue', () => {
  const USAGE = 128 | 4 | 8;

  test('calls run in order without being awaited, and read their inputs at the call', async () => {
    const [input, vector, out] = [Int32Array.of(3, 1, 2), device.vector('i32', 3), new Int32Array(4)];
    impel.copy(device, input, vector);
    input.fill(0);
    impel.sort(device, vector);
    impel.fill(device, out, 7);
    await impel.scatter(device, vector, [2, 1, 0], out);
    expect([...out]).toEqual([3, 2, 1, 7]);
  });

  test('an application shares its device and buffers', async () => {
    const { gpuDevice } = device;
    const guest = await createDevice({ device: gpuDevice });
    const buffer = gpuDevice.createBuffer({ size: 16, usage: USAGE });
    gpuDevice.queue.writeBuffer(buffer, 0, Float32Array.of(4, 2, 3, 1));
    const wrapped = guest.wrap(buffer, 'f32', 3);
    expect(wrapped.buffer).toBe(buffer);
    expect(() => guest.wrap(buffer, 'f64', 3)).toThrow(/24 bytes.*16/);
    await impel.sort(guest, wrapped);
    wrapped.dispose();
    guest.dispose();
    expect([...(await device.wrap(buffer, 'f32', 4).toArray())]).toEqual([2, 3, 4, 1]);
  });

  test('buffer holds a vector’s elements at once', async () => {
    const { gpuDevice } = device;
    const vector = device.vector(Int32Array.of(5, 6));
    const landing = gpuDevice.createBuffer({ size: 4, usage: 1 | 8 });
    const encoder = gpuDevice.createCommandEncoder();
    encoder.copyBufferToBuffer(vector.buffer, vector.slice(1).byteOffset, landing, 0, 4);
    gpuDevice.queue.submit([encoder.finish()]);
    await landing.mapAsync(1);
    expect(new Int32Array(landing.getMappedRange())[0]).toBe(6);
  });
});
