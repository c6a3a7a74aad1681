// A later call on a device sees what an unawaited call wrote to host memory.
import * as impel from '@impeljs/core';
import { SETTINGS } from '@impeljs/core/backend';
import { expect, test, vi } from 'vitest';
import { device, host } from './support/policies.ts';

/** Makes the host's heap grow, which gives later views a new buffer object. */
const growHeap = () => host.malloc('u8', host.stats().pooledBytes + 1).dispose();

test('a new vector holds the results that are on their way to its array', async () => {
  const array = Int32Array.of(1, 2, 3, 4, 5);
  impel.fill(device, array.subarray(1, 4), 7);
  impel.fill(device, array.subarray(3, 4), -1);
  const vectors = [
    device.vector(array),
    device.vector(array.subarray(2)),
    device.vector('f64', array),
    device.vector('i64', array.subarray(3)),
    device.vector(new Uint8ClampedArray(array.buffer, 11, 3)),
  ];
  impel.fill(device, array, 0);
  const contents = await Promise.all(vectors.map(async (vector) => [...(await vector.toArray())]));
  expect(contents).toEqual([
    [1, 7, 7, -1, 5],
    [7, -1, 5],
    [1, 7, 7, -1, 5],
    [-1n, 5n],
    [0, 255, 255],
  ]);
});

test('a host vector is the same memory after the heap has grown', async () => {
  const vector = host.vector('i32', 4);
  const early = vector.view();
  impel.fill(device, vector, 7);
  growHeap();
  const late = vector.view();
  expect(late.buffer).not.toBe(early.buffer);
  const sums = [vector, early, late].map((s) => impel.reduce(device, s));
  impel.fill(device, late.subarray(2), 1);
  const copy = device.vector(early);
  expect([await Promise.all(sums), [...(await copy.toArray())]]).toEqual([
    [28, 28, 28],
    [7, 7, 1, 1],
  ]);
});

test('views from before and after it grew can be outputs of one call', async () => {
  const vector = host.vector('i32', 4);
  const early = vector.view();
  growHeap();
  const columns = [early, vector.slice(1)].map((s) => impel.stridedIterator(s, 2));
  await impel.tabulate(device, impel.zipIterator(...columns), (i) => [i + 1, -i - 1]);
  expect([...early]).toEqual([1, -1, 2, -2]);
  await impel.sortByKey(device, early, vector);
  expect([...early]).toEqual([-2, -1, 1, 2]);
});

test('a host vector that clamps does so under a device', async () => {
  const vector = host.vector(Uint8ClampedArray.of(200));
  await impel.transform(device, vector, vector, (x) => x * 2);
  expect(vector.get(0)).toBe(255);
});

test('a count passes through a wrapped buffer, and nothing is read back', async () => {
  const buffer = device.gpuDevice.createBuffer({ size: 16, usage: device.vector('u32', 1).buffer.usage });
  const drawArguments = device.wrap(buffer, 'u32', 4);
  const count = drawArguments.slice(1, 2);
  const [keys, ids, sums] = [[8, 5, 3, 5], 4, 4].map((contents) => device.vector('i32', contents));
  const reads = vi.spyOn(device[SETTINGS].engine.backend.readback, 'read');
  impel.groupReduce(device, keys, keys, ids, sums, { pred: (key) => key < 8, countInto: count });
  await impel.sort(device, sums.begin().take(count), { compare: impel.greater });
  const waits = reads.mock.calls.length;
  reads.mockRestore();
  expect([waits, [...(await drawArguments.toArray())], [...(await sums.toArray())]]).toEqual([
    0,
    [0, 2, 0, 0],
    [10, 3, 0, 0],
  ]);
});
