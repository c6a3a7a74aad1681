/** What a device asks of WebGPU: its entry points, its workgroups and its bind groups. */
import { createDevice } from '@impeljs/backend-webgpu';
import * as impel from '@impeljs/core';
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest';

const COPY_SRC = 4;
const INDIRECT = 256;

const owner = await createDevice();
const { gpuDevice } = owner;
const { createBuffer } = gpuDevice;
// Lets the tests read the arguments of indirect dispatches.
gpuDevice.createBuffer = ({ usage, ...rest }) =>
  createBuffer.call(gpuDevice, { ...rest, usage: usage & INDIRECT ? usage | COPY_SRC : usage });
const device = await createDevice({ device: gpuDevice });
const passPrototype = Object.getPrototypeOf(gpuDevice.createCommandEncoder().beginComputePass());
afterEach(() => vi.restoreAllMocks());
afterAll(() => owner.dispose());

const spyOnCalls = (target, method) => vi.spyOn(target, method).mock.calls;
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
const noise = (length) => Float32Array.from({ length }, (_, i) => 1000 * Math.sin(i * i));

/** The workgroups of each dispatch that `work` makes. It may run only one job of a live length. */
async function workgroupsOf(work) {
  const direct = spyOnCalls(passPrototype, 'dispatchWorkgroups');
  const indirect = spyOnCalls(passPrototype, 'dispatchWorkgroupsIndirect');
  await work();
  await device.synchronize();
  const [groups, places] = [direct.map(([count]) => count), [...indirect]];
  vi.restoreAllMocks();
  const read = ([buffer, offset]) => owner.wrap(buffer, 'u32', buffer.size / 4).get(offset / 4);
  return { direct: groups, indirect: await Promise.all(places.map(read)) };
}

describe('with a count on the device', () => {
  const BOUND = 270_000;
  const values = noise(BOUND);
  const CALLS = {
    transform: (s, out) => impel.transform(device, s, out, (x) => x + 1),
    reduceInto: (s, out) => impel.reduceInto(device, s, out),
    inclusiveScan: (s, out) => impel.inclusiveScan(device, s, out),
    copyIf: (s, out) => impel.copyIf(device, s, out, (x) => x > 0),
    'a radix sort': (s) => impel.sort(device, s),
    'a merge sort': (s) => impel.sort(device, s, { compare: (a, b) => a * a - a < b * b - b + a * 0 }),
  };

  test.each(Object.keys(CALLS))('%s does the work and gives the bits of a sequence of that length', async (name) => {
    const counts = name.includes('sort') ? [1, 1921, 3841, 7681] : [1, 3968, 3969, 8193, 57_345, 262_145];
    for (const n of counts) {
      using count = device.vector('u32', 1, n);
      const [live, plain] = [[], []];
      const run = async (length, contents) => {
        using input = device.vector(values);
        using out = device.vector('f32', BOUND, -1);
        const groups = await workgroupsOf(() => CALLS[name](input.begin().take(length), out));
        for (const vector of [input, out]) contents.push(Buffer.from((await vector.toArray()).buffer));
        return groups;
      };
      const { direct, indirect } = await run(count, live);
      const expected = (await run(n, plain)).direct;
      expect([n, ...live.map((bytes, k) => bytes.equals(plain[k]))]).toEqual([n, true, true]);
      // Only the bookkeeping is dispatched directly.
      expect(Math.max(...direct)).toBeLessThanOrEqual(2);
      if (!name.includes('sort')) expect(indirect.filter(Boolean)).toEqual(expected);
      // A radix sort sizes its tiles for the bound, and a merge sort, which skips passes in pairs, may take one more.
      else expect(sum(indirect)).toBeLessThanOrEqual(sum(expected) + expected[0] + 4);
    }
  });

  test.each(Object.keys(CALLS))('%s runs no workgroup for a count of 0', async (name) => {
    using input = device.vector(values);
    using out = device.vector('f32', BOUND);
    using count = device.vector('u32', 1);
    const { indirect } = await workgroupsOf(() => CALLS[name](input.begin().take(count), out));
    expect(new Set(indirect)).toEqual(new Set([0]));
  });

  test('costly work that is cut into several dispatches ends at the count', async () => {
    using out = device.vector('f64', BOUND);
    using count = device.vector('u32', 1, 200_001);
    // The loop never runs, but it counts as costly.
    const costly = (x) => {
      let y = x;
      while (y < 0) y = y / 3 + 5 / y;
      return y + 1;
    };
    const { indirect } = await workgroupsOf(() => impel.transform(device, out.begin().take(count), out, costly));
    expect(indirect.filter(Boolean).length).toBeGreaterThan(1);
    expect((await out.toArray()).findIndex((x, i) => x !== Number(i < 200_001))).toBe(-1);
  });

  test('a steady frame makes no buffer, pipeline or bind group, whatever the count', async () => {
    using input = device.vector(noise(20_000));
    using out = device.vector('f32', input.length);
    using count = device.vector('u32', 1);
    const frame = (least) => {
      const isKept = impel.capture({ least }, '({ least }) => (x) => x > least');
      impel.copyIf(device, input, out, isKept, { countInto: count });
      impel.sort(device, out.begin().take(count));
      return device.synchronize();
    };
    for (let k = 0; k < 3; k++) await frame(0.5);
    const made = ['createBuffer', 'createComputePipeline', 'createBindGroup'].map((name) =>
      spyOnCalls(gpuDevice, name),
    );
    for (const least of [2000.5, -2000.5, 990.5]) await frame(least);
    expect(made.map(({ length }) => length)).toEqual([0, 0, 0]);
    const expected = noise(20_000).filter((x) => x > 990.5);
    expect((await out.toArray()).subarray(0, await count.get(0))).toEqual(expected.sort());
  });
});

test('a phase is compiled when it first runs, from the same shader', async () => {
  const modules = spyOnCalls(gpuDevice, 'createShaderModule');
  const pipelines = spyOnCalls(gpuDevice, 'createComputePipeline');
  const compiledFor = async (length) => {
    using bits = device.vector('i32', length, 1);
    pipelines.length = 0;
    await impel.inclusiveScan(device, bits, bits, { op: (a, b) => a ^ b });
    expect(await bits.get(length - 1)).toBe(length % 2);
    return pipelines.map(([{ compute }]) => compute.entryPoint).filter((name) => name !== 'main');
  };
  expect(await compiledFor(1001)).toEqual(['scan_tile']);
  expect(await compiledFor(10_001)).toEqual(['total_tile', 'scan_chains']);
  expect(await compiledFor(300_001)).toEqual([]);
  expect(modules.filter(([{ code }]) => code.includes('scan_tile')).length).toBe(1);
});

test('a short input is still shared among many workgroups', async () => {
  using input = device.vector('i32', 2 ** 16, 1);
  const calls = [
    () => impel.reduce(device, input),
    () => impel.inclusiveScan(device, input, input),
    () => impel.removeIf(device, input, (x) => x < 0),
  ];
  for (const call of calls) {
    const { direct } = await workgroupsOf(call);
    expect(direct[0]).toBeGreaterThanOrEqual(50);
  }
});
