/** A device in a loop that never waits: what it submits, maps and keeps, and how its faults come out. */
import { createDevice, DeviceError } from '@impeljs/backend-webgpu';
import * as impel from '@impeljs/core';
import { afterAll, afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { runScript } from '../support/processes.ts';
import { times } from '../support/values.ts';

const owner = await createDevice();
const { gpuDevice } = owner;
const device = await createDevice({ device: gpuDevice });
const newBuffer = (usage = 128 | 8 | 4) => gpuDevice.createBuffer({ size: 256, usage });
const queuePrototype = Object.getPrototypeOf(gpuDevice.queue);
const bufferPrototype = Object.getPrototypeOf(newBuffer());
const encoderPrototype = Object.getPrototypeOf(gpuDevice.createCommandEncoder());
afterEach(() => vi.restoreAllMocks());
afterAll(() => owner.dispose());

const read = async (vector) => [...(await vector.toArray())];
const MIB = 2 ** 20;

/** Waits for the GPU as an application would, which Impel cannot see. */
async function nextFrame() {
  await gpuDevice.queue.onSubmittedWorkDone();
  await new Promise((wake) => setTimeout(wake));
}

/** Runs frames of unawaited calls, and gives the rejections. */
async function runFrames(count, frame, flushes = true) {
  const errors = [];
  for (let k = 0; k < count; k++) {
    for (const call of frame(k)) call.catch((error) => errors.push(error));
    if (flushes) device.flush();
    await nextFrame();
  }
  return errors;
}

test('flush puts work with new buffers and pipelines ahead of the next submission', async () => {
  const policy = await createDevice({ device: gpuDevice });
  const [buffer, staging] = [newBuffer(), newBuffer(1 | 8)];
  const vector = policy.wrap(buffer, 'i32', 3);
  const calls = [impel.copy(policy, Int32Array.of(3, 1, 2), vector), impel.inclusiveScan(policy, vector, vector)];
  policy.flush();
  const encoder = gpuDevice.createCommandEncoder();
  encoder.copyBufferToBuffer(buffer, 0, staging, 0, 12);
  gpuDevice.queue.submit([encoder.finish()]);
  await Promise.all([staging.mapAsync(1), ...calls]);
  expect([...new Int32Array(staging.getMappedRange(), 0, 3)]).toEqual([3, 4, 6]);
  policy.dispose();
  policy.flush();
});

test('after a flush, an allocation that fails still only fails the calls that use it', async () => {
  const policy = await createDevice({ device: gpuDevice });
  const good = policy.vector('i32', 5, 1);
  const { createBuffer } = gpuDevice;
  vi.spyOn(gpuDevice, 'createBuffer').mockImplementation((descriptor) =>
    createBuffer.call(gpuDevice, descriptor.size > MIB ? { ...descriptor, size: 2 ** 40 } : descriptor),
  );
  const bad = policy.malloc('i32', MIB);
  const calls = [impel.fill(policy, bad, 1), impel.fill(policy, good, 2), bad.toArray(), good.get(4)];
  policy.flush();
  const outOfMemory = expect.any(impel.OutOfMemoryError);
  const outcomes = await Promise.allSettled(calls);
  expect(outcomes.map(({ value, reason }) => reason ?? value)).toEqual([outOfMemory, undefined, outOfMemory, 2]);
  policy.dispose();
});

test('a read starts to map with its submission, and submits nothing more', async () => {
  const vector = device.vector(Int32Array.of(7));
  await vector.get(0);
  const [mapAsync, submit] = [vi.spyOn(bufferPrototype, 'mapAsync'), vi.spyOn(queuePrototype, 'submit')];
  const value = vector.get(0);
  device.flush();
  expect(mapAsync).toHaveBeenCalledTimes(1);
  expect(await value).toBe(7);
  expect(submit).toHaveBeenCalledTimes(1);
});

describe('faults in a loop that never waits', () => {
  const [values, out, counter] = [[10, 20], [0], [0]].map((each) => device.vector('i32', each));
  const [good, bad] = [1, 5].map((index) => device.vector('i32', [index]));
  const gather = (map) => impel.gather(device, map, values, out);
  const step = () => impel.transform(device, counter, counter, (x) => x + 1);
  beforeEach(() => Promise.all([impel.fill(device, counter, 0), device.synchronize()]));

  test.each([true, false])('one later call rejects, and still runs (flush: %s)', async (flushes) => {
    const errors = await runFrames(8, (k) => [step(), gather(k === 1 ? bad : good)], flushes);
    expect(errors).toEqual([expect.any(RangeError)]);
    expect(errors[0].message).toMatch(/^gather: .*out of range.*earlier call; this transform has run/);
    expect(await read(counter)).toEqual([8]);
  });

  test('results that overflow their output are such a fault', async () => {
    const count = device.vector('u32', 1);
    const overflow = () => impel.copyIf(device, values, out, (x) => x > 0, { countInto: count });
    const errors = await runFrames(5, (k) => [k === 0 ? overflow() : step()]);
    expect(errors).toEqual([expect.any(RangeError)]);
    expect(errors[0].message).toMatch(/^copyIf: /);
    expect([await count.get(0), await counter.get(0)]).toEqual([1, 4]);
  });

  test('every failed call of a frame is reported', async () => {
    const failing = () => [gather(bad), impel.scatter(device, out, bad, values)];
    const errors = await runFrames(6, (k) => (k === 0 ? failing() : [step(), gather(good)]));
    expect(errors.map(({ message }) => message.split(':')[0])).toEqual(['gather', 'scatter']);
    await Promise.all(failing());
    await expect(device.synchronize()).rejects.toThrow(/^gather: .*\nscatter: /);
    await device.synchronize();
  });

  test('a call that waits has the first claim on a fault that was polled, and does its work', async () => {
    await runFrames(3, (k) => (k === 0 ? [gather(bad)] : []));
    const array = [0, 0];
    const outcomes = await Promise.allSettled([step(), impel.copy(device, values, array), device.synchronize()]);
    expect(outcomes.map(({ reason }) => reason)).toEqual([undefined, expect.any(RangeError), undefined]);
    expect(array).toEqual([10, 20]);
  });

  test('a few awaited calls leave the fault to synchronize, however slow they are', async () => {
    for (const call of [() => gather(bad), step, step]) {
      await call();
      await nextFrame();
    }
    await expect(device.synchronize()).rejects.toThrow(/out of range/);
  });

  test('a call that fails by itself, or only compiles, leaves the fault for the next', async () => {
    await runFrames(3, (k) => (k === 0 ? [gather(bad)] : []));
    await expect(impel.fill(device, 'nothing', 1)).rejects.toThrow(TypeError);
    await device.prepare((p) => impel.fill(p, counter, 0));
    await expect(step()).rejects.toThrow(/out of range/);
    await device.synchronize();
  });

  test('one poll is under way at a time, in one buffer, and none without checks', async () => {
    await runFrames(2, () => [step(), gather(good)]);
    const [mapAsync, createBuffer] = [vi.spyOn(bufferPrototype, 'mapAsync'), vi.spyOn(gpuDevice, 'createBuffer')];
    await device.synchronize();
    mapAsync.mockClear();
    await runFrames(5, () => [step()]);
    expect(mapAsync).not.toHaveBeenCalled();
    createBuffer.mockClear();
    for (let k = 0; k < 20; k++) {
      gather(k === 10 ? bad : good);
      device.flush();
    }
    expect([mapAsync.mock.calls.length, createBuffer.mock.calls.length]).toEqual([1, 0]);
    await expect(device.synchronize()).rejects.toThrow(/out of range/);
  });

  test('log lines come out in order, and the process then exits', async () => {
    const output = await runScript(`
      const device = await createDevice();
      for (let frame = 0; frame < 3; frame++) {
        impel.forEach(device, device.vector('i32', 1, frame), (x) => console.log('frame', x));
        device.flush();
      }`);
    expect(output).toBe('frame 0\nframe 1\nframe 2\n');
  });
});

describe('a steady frame', () => {
  const [keys, sums] = times(2, () => device.wrap(newBuffer(), 'i32', 64));
  const frame = () => [impel.inclusiveScan(device, keys, sums), impel.copy(device, Int32Array.of(1, 2), sums)];

  test('names its passes, buffers and pipelines after the calls', async () => {
    const policy = await createDevice({ device: gpuDevice });
    const vector = policy.vector('i32', 5000, 1);
    await policy.synchronize();
    const passes = vi.spyOn(encoderPrototype, 'beginComputePass');
    const made = ['createBuffer', 'createShaderModule', 'createComputePipeline'].map((name) =>
      vi.spyOn(gpuDevice, name),
    );
    const labelsOf = (spy) => [...new Set(spy.mock.calls.map(([{ label }]) => label))];
    await impel.inclusiveScan(policy, vector, vector);
    expect(made.map(labelsOf)).toEqual([['inclusiveScan', 'uniforms'], ['inclusiveScan'], ['inclusiveScan']]);
    const scratch = made[0].mock.results[0].value;
    await Promise.all([impel.reverse(policy, vector), impel.exclusiveScan(policy, vector, vector)]);
    expect(labelsOf(passes)).toEqual(['inclusiveScan', 'reverse', 'exclusiveScan']);
    expect([scratch.label, vector.buffer.label]).toEqual(['exclusiveScan', 'vector']);
    policy.dispose();
  });

  test('takes one submission for each set of wrapped buffers', async () => {
    await runFrames(2, frame);
    const [submit, scopes] = [vi.spyOn(queuePrototype, 'submit'), vi.spyOn(gpuDevice, 'pushErrorScope')];
    await Promise.all([impel.inclusiveScan(device, keys, sums), impel.inclusiveScan(device, sums, keys)]);
    expect([submit.mock.calls.length, scopes.mock.calls.length]).toEqual([1, 4]);
    submit.mockClear();
    await Promise.all(frame());
    expect(submit).toHaveBeenCalledTimes(2);
  });

  test('that culls and sorts by a count creates no buffer or bind group', async () => {
    const count = device.wrap(newBuffer(), 'u32', 1);
    const cull = () => [
      impel.findAll(device, keys, sums, (x) => x >= 0, { countInto: count }),
      impel.sort(device, sums.begin().take(count)),
    ];
    await runFrames(2, cull);
    const made = ['createBuffer', 'createBindGroup'].map((name) => vi.spyOn(gpuDevice, name));
    expect(await runFrames(3, cull)).toEqual([]);
    expect(made.map(({ mock }) => mock.calls.length)).toEqual([0, 0]);
  });

  test('a call of several steps with a destroyed buffer writes nothing, and others still run', async () => {
    const buffer = newBuffer();
    buffer.destroy();
    const [counts, other] = times(2, () => device.vector('i32', 2, 9));
    await device.synchronize();
    const refused = impel.histogram(device, device.wrap(buffer, 'i32', 64), counts, 0, 2);
    const filled = impel.fill(device, other, 1);
    device.flush();
    await expect(refused).rejects.toThrow(DeviceError);
    await filled;
    expect([...(await read(counts)), ...(await read(other))]).toEqual([9, 9, 1, 1]);
  });
});

describe('the pool', () => {
  let policy;
  beforeEach(async () => {
    policy = await createDevice({ device: gpuDevice });
    return () => policy.dispose();
  });

  test('does not keep the sizes that growing data has left behind', () => {
    for (let round = 0; round < 2; round++)
      for (let bytes = MIB; bytes <= 16 * MIB; bytes = Math.ceil(1.1 * bytes)) {
        policy.malloc('u8', bytes).dispose();
        expect(policy.stats().pooledBytes).toBeLessThanOrEqual(round === 0 ? 2.5 * bytes : 4 * 16 * MIB);
      }
  });

  test('forgets a peak after 128 ticks of work', async () => {
    policy.malloc('u8', 8 * MIB).dispose();
    const small = policy.malloc('i32', 1);
    const pooled = [];
    for (let k = 0; k < 128; k++) {
      await small.set(0, k);
      pooled.push(policy.stats().pooledBytes);
    }
    expect(pooled.slice(-2)).toEqual([8 * MIB, 0]);
  });

  test.each([3, 24])('a loop over %i sizes settles on the same buffers, and creates none', (count) => {
    const frame = () =>
      times(count, (k) => {
        const vectors = times(3, () => policy.malloc('u8', Math.ceil(MIB * 1.09 ** k)));
        const memories = vectors.map((vector) => vector.storage.region(0, 0, 0).memory.serial);
        for (const vector of vectors) vector.dispose();
        return memories;
      });
    times(3, frame);
    const createBuffer = vi.spyOn(gpuDevice, 'createBuffer');
    expect(frame()).toEqual(frame());
    expect(createBuffer).not.toHaveBeenCalled();
  });

  test('trim destroys all that is pooled, and loses no fault', async () => {
    const created = vi.spyOn(gpuDevice, 'createBuffer');
    const destroy = vi.spyOn(bufferPrototype, 'destroy');
    const out = policy.vector('i32', 1);
    const call = impel.gather(policy, [5], Int32Array.of(1, 2), out);
    policy.trim();
    await call;
    await expect(policy.synchronize()).rejects.toThrow(/out of range/);
    policy.trim();
    expect(policy.stats().pooledBytes).toBe(0);
    const kept = created.mock.results.filter(({ value }) => !destroy.mock.contexts.includes(value));
    expect(kept.map(({ value }) => value.label)).toEqual(['vector']);
  });
});

onBoth('trim', (policy) => {
  test('leaves vectors and queued calls alone', async () => {
    const vector = policy.vector('i32', 1000, 1);
    const calls = [impel.copy(policy, Int32Array.of(5, 6), vector), impel.reduce(policy, vector)];
    const before = policy.stats();
    policy.trim();
    expect(policy.stats().liveBytes).toBe(before.liveBytes);
    expect(policy.stats().pooledBytes).toBeLessThanOrEqual(before.pooledBytes);
    expect([await calls[1], await impel.reduce(policy, vector)]).toEqual([1009, 1009]);
  });
});
