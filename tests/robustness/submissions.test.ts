/** How a device cuts its work into submissions, and what is left when WebGPU refuses one. */
import { createDevice, DeviceError } from '@impeljs/backend-webgpu';
import * as impel from '@impeljs/core';
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest';
import { device as other } from '../support/policies.ts';

const owner = await createDevice();
const { gpuDevice } = owner;
const device = await createDevice({ device: gpuDevice });
const queuePrototype = Object.getPrototypeOf(gpuDevice.queue);
afterEach(() => vi.restoreAllMocks());
afterAll(() => owner.dispose());

const BUFFER = { size: 64, usage: 128 | 8 | 4 };
const read = async (vector) => [...(await vector.toArray())];
const outcomesOf = async (calls) => (await Promise.allSettled(calls)).map(({ status }) => status);

/** Leaves other numbers in the pool, for a lost write to reveal. */
async function dirtyPool() {
  const vectors = Array.from({ length: 12 }, () => device.vector('i32', 16, -99));
  for (const vector of vectors) vector.dispose();
  await device.synchronize();
}

/** Makes the next submission fail, as a driver may for reasons of its own. */
const failOnce = () =>
  vi.spyOn(queuePrototype, 'submit').mockImplementationOnce(() => {
    throw new Error('no reason');
  });

const BAD_BUFFERS = {
  destroyed() {
    const buffer = gpuDevice.createBuffer(BUFFER);
    buffer.destroy();
    return buffer;
  },
  mapped: () => gpuDevice.createBuffer({ ...BUFFER, mappedAtCreation: true }),
  'on another device': () => other.gpuDevice.createBuffer(BUFFER),
};

for (const [how, badBuffer] of Object.entries(BAD_BUFFERS)) {
  describe(`with a wrapped buffer that is ${how}`, () => {
    test('only the calls that use it fail', async () => {
      await dirtyPool();
      const [mine, array] = [device.vector(Int32Array.of(11, 22, 33)), new Int32Array(2)];
      const bad = device.wrap(badBuffer(), 'i32', 16);
      const calls = [impel.fill(device, array, 7), impel.sort(device, bad), mine.set(0, 12), bad.set(0, 1)];
      mine.resize(100, 5);
      calls.push(bad.toArray(), impel.reduce(device, mine), device.synchronize());
      expect(await outcomesOf(calls)).toEqual(
        [true, false, true, false, false, true, false].map((works) => (works ? 'fulfilled' : 'rejected')),
      );
      await expect(calls[1]).rejects.toThrow(DeviceError);
      expect([await calls[5], (await read(mine)).slice(0, 4), [...array]]).toEqual([552, [12, 22, 33, 5], [7, 7]]);
    });

    test('a refused call leaves its outputs as they were, or unreadable if they held nothing', async () => {
      await dirtyPool();
      const bad = device.wrap(badBuffer(), 'i32', 3);
      const [kept, blank, array] = [device.vector('i32', 3, 4), device.malloc('i32', 3), Int32Array.of(1, 2, 3)];
      const calls = [kept, blank, array].map((out) => impel.copy(device, bad, out));
      expect(await outcomesOf(calls)).toEqual(calls.map(() => 'rejected'));
      expect([await read(kept), [...array]]).toEqual([
        [4, 4, 4],
        [1, 2, 3],
      ]);
      await expect(blank.toArray()).rejects.toThrow(/written by work that failed/);
    });
  });
}

describe('failed submissions', () => {
  test('a buffer that is destroyed after the call takes no other work with it', async () => {
    await dirtyPool();
    const [buffer, exposed] = [gpuDevice.createBuffer(BUFFER), device.vector('i32', 16)];
    const buffers = [buffer, exposed.buffer];
    const mine = device.vector(Int32Array.of(11, 22, 33));
    const calls = [device.wrap(buffer, 'i32', 16), exposed].map((vector) => impel.sort(device, vector));
    for (const each of buffers) each.destroy();
    expect(await outcomesOf(calls)).toEqual(['rejected', 'rejected']);
    expect(await read(mine)).toEqual([11, 22, 33]);
  });

  test('a buffer works again once it is unmapped', async () => {
    const buffer = gpuDevice.createBuffer({ ...BUFFER, mappedAtCreation: true });
    new Int32Array(buffer.getMappedRange()).set([3, 1, 2]);
    const vector = device.wrap(buffer, 'i32', 3);
    expect(await outcomesOf([vector.set(0, 9), impel.sort(device, vector)])).toEqual(['rejected', 'rejected']);
    buffer.unmap();
    await impel.sort(device, vector);
    expect(await read(vector)).toEqual([1, 2, 3]);
  });

  test('garbage cannot be read, nor what is made from it, until it is overwritten', async () => {
    await dirtyPool();
    const [derived, grown] = [device.vector('i32', 3), device.vector(Int32Array.of(1, 2))];
    grown.reserve(4);
    await device.synchronize();
    failOnce();
    const [lost, pairs] = [device.vector(Int32Array.of(11, 22, 33)), device.vector(['u8', 'f64'], 3)];
    grown.push(3);
    await expect(device.synchronize()).rejects.toThrow(/no reason/);

    const array = Int32Array.of(5, 5, 5);
    const uses = [lost.get(1), pairs.toArray(), grown.toArray(), impel.reduce(device, lost)];
    uses.push(impel.copy(device, lost, array), impel.inclusiveScan(device, lost, derived), derived.toArray());
    for (const { reason } of await Promise.allSettled(uses))
      expect(reason?.message).toMatch(/written by work that failed.*no reason/);
    expect(() => lost.buffer).toThrow(DeviceError);
    expect([[...array], await read(grown.slice(0, 2))]).toEqual([
      [5, 5, 5],
      [1, 2],
    ]);
    lost.resize(1000);
    await expect(lost.get(0)).rejects.toThrow(DeviceError);
    expect(await lost.get(3)).toBe(0);

    await Promise.all([impel.fill(device, pairs, [1, 2]), impel.sequence(device, derived), grown.set(2, 8)]);
    await impel.copy(device, derived, lost);
    expect([await pairs.get(2), await read(grown), await impel.reduce(device, lost)]).toEqual([[1, 2], [1, 2, 8], 3]);
  });

  test('memory that held garbage is good for a new vector', async () => {
    failOnce();
    const lost = device.vector('i32', 16, 1);
    await expect(lost.toArray()).rejects.toThrow(DeviceError);
    lost.dispose();
    const fresh = Array.from({ length: 20 }, () => device.malloc('i32', 16));
    for (const vector of fresh) {
      await impel.fill(device, impel.reverseIterator(vector), 2);
      expect(await impel.reduce(device, vector)).toBe(32);
    }
  });

  test('a bad index is reported once, also if the read that brings it back is refused', async () => {
    const out = device.vector('i32', 1);
    await impel.gather(device, [5], Int32Array.of(1, 2), out);
    await expect(device.wrap(BAD_BUFFERS.destroyed(), 'i32', 1).toArray()).rejects.toThrow(RangeError);
    await impel.gather(device, [5], Int32Array.of(1, 2), out);
    failOnce();
    await expect(device.synchronize()).rejects.toThrow(DeviceError);
    await impel.gather(device, [1], Int32Array.of(1, 2), out);
    expect(await read(out)).toEqual([2]);
  });

  test('a shader that does not compile fails its own call, and is tried again', async () => {
    await dirtyPool();
    const { createShaderModule } = gpuDevice;
    vi.spyOn(gpuDevice, 'createShaderModule').mockImplementationOnce(() =>
      createShaderModule.call(gpuDevice, { code: 'nonsense' }),
    );
    const mine = device.vector(Int32Array.of(11, 22, 33));
    const triple = () => impel.transform(device, mine, mine, (x) => 3 * x);
    expect(await outcomesOf([triple(), mine.set(0, 1)])).toEqual(['rejected', 'fulfilled']);
    await triple();
    expect(await read(mine)).toEqual([3, 66, 99]);
  });

  test('a call that runs out of memory halfway leaves its vectors as they were', async () => {
    const values = Array.from({ length: 3000 }, (_, i) => (i * 7) % 3000);
    const { createBuffer } = gpuDevice;
    for (let failing = 0, hasFailed = true; hasFailed; failing++) {
      const policy = await createDevice({ device: gpuDevice });
      const vector = policy.vector('i32', values);
      await policy.synchronize();
      let created = 0;
      const spy = vi
        .spyOn(gpuDevice, 'createBuffer')
        .mockImplementation((descriptor) =>
          createBuffer.call(gpuDevice, created++ === failing ? { ...descriptor, size: 2 ** 40 } : descriptor),
        );
      const error = await impel.sort(policy, impel.reverseIterator(vector)).catch((error) => error);
      spy.mockRestore();
      hasFailed = created > failing;
      expect([failing, hasFailed]).not.toEqual([0, false]);
      expect(error?.message).toEqual(hasFailed ? expect.stringContaining(String(2 ** 40)) : undefined);
      expect(await read(vector)).toEqual(hasFailed ? values : values.toSorted((a, b) => b - a));
      policy.dispose();
    }
  });
});

describe('the size of submissions', () => {
  /** Looks costly, because of its loop of f64 divisions, but makes no pass. */
  const costly = (x) => {
    let y = x;
    while (y < 0) y = 1 / (y + 3) + 2 / y;
    return y + 1;
  };

  async function countSubmissions(work) {
    const submit = vi.spyOn(queuePrototype, 'submit');
    await work();
    const { length } = submit.mock.calls;
    submit.mockRestore();
    return length;
  }

  test('one long call is cut, and a short one is not', async () => {
    const [long, short] = [2 ** 21, 1000].map((n) => device.vector('f64', n));
    expect(await countSubmissions(() => impel.transform(device, short, short, costly))).toBe(1);
    expect(await countSubmissions(() => impel.transform(device, long, long, costly))).toBeGreaterThanOrEqual(4);
    expect(await impel.count(device, long, 1)).toBe(2 ** 21);
  });

  test('many calls in one tick are cut by the same budget', async () => {
    const vector = device.vector('f64', 2 ** 14);
    const calls = () => Promise.all(Array.from({ length: 64 }, () => impel.transform(device, vector, vector, costly)));
    const count = await countSubmissions(calls);
    expect(count).toBeGreaterThanOrEqual(4);
    expect(count).toBeLessThan(32);
    expect(await impel.count(device, vector, 64)).toBe(2 ** 14);
  });
});
