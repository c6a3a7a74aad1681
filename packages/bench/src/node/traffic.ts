/** What carries over from a software adapter to a GPU: counts of the work that a device does, and of its memory. */
import { createDevice } from '@impeljs/backend-webgpu';
import { sort, tabulate } from '@impeljs/core';
import { javascript } from '../contenders/arrays.ts';
import { onVectors } from '../contenders/vectors.ts';
import type { Answer, Contender, Job } from '../job.ts';
import { BYTE_HISTOGRAM, countAtomically, MASKED_SORT, WIDE_MERGE_SORT } from '../jobs/device-work.ts';
import { JOBS } from '../jobs/index.ts';
import { measure } from '../measure.ts';
import type { DeviceWork, Traffic } from '../report.ts';
import { findMistake } from '../verify.ts';
import { meter } from './meter.ts';

const SIZE = 2 ** 20;
export const named = (name: string): Job => JOBS.find((job) => job.name === name) as Job;

/** A job, its size, and how many elements that gives it. */
const COUNTED: readonly (readonly [job: Job, size: number, elements?: number])[] = [
  ...['saxpy', 'sum'].map((name) => [named(name), SIZE] as const),
  [{ ...named('sum'), name: 'a short sum' }, 2 ** 16],
  ...['scan', 'copyIf', 'reduceByKey', 'merge', 'sort u32', 'sort u8'].map((name) => [named(name), SIZE] as const),
  [MASKED_SORT, SIZE],
  ...['sort i16', 'sort pairs', 'sort structs', 'argsort u16'].map((name) => [named(name), SIZE / 4] as const),
  [named('depth sort'), SIZE, SIZE / 4],
  [WIDE_MERGE_SORT, SIZE / 4],
  [BYTE_HISTOGRAM, SIZE],
];

export async function countTraffic(counted = COUNTED): Promise<Traffic[]> {
  const device = await createDevice();
  const count = meter(device);
  const rows: Traffic[] = [];
  for (const [job, size, elements = size] of counted) {
    const data = job.data(size);
    const [plain] = Object.values(await javascript.enter(job, data, size));
    const [entry] = Object.values(await onVectors('', device).enter(job, data, size));
    for (const each of [plain, entry]) await each.reset?.();
    const [value, { words, ...work }] = await count(entry.run);
    const [expected, actual] = [await plain.answer(plain.run()), await entry.answer(value)] as Answer[];
    const mistake = findMistake(job, expected, actual);
    if (mistake) throw new Error(`The device is wrong on ${job.name} of ${size}: ${mistake}`);
    rows.push({ job: job.name, elements, ...work, wordsPerElement: words / elements });
    entry.dispose?.();
  }
  device.dispose();
  return rows;
}

/** Sorts ever longer vectors, each a quarter longer than the last. Only the last stays. */
async function growingSort(): Promise<DeviceWork['growingSort']> {
  const device = await createDevice();
  let stats = device.stats();
  for (let length = 2 ** 12; length <= SIZE; length = Math.ceil(1.25 * length)) {
    const keys = device.malloc('u32', length);
    await tabulate(device, keys, (i) => Math.imul(i, 0x9e3779b9));
    const expected = (await keys.toArray()).sort();
    await sort(device, keys);
    await device.synchronize();
    stats = device.stats();
    if ((await keys.toArray()).some((key, i) => key !== expected[i]))
      throw new Error(`The device is wrong on a growing sort of ${length}`);
    keys.dispose();
  }
  device.dispose();
  return { liveBytes: stats.liveBytes, pooledBytes: stats.pooledBytes };
}

async function timeByteHistogram(): Promise<DeviceWork['byteHistogram']> {
  const device = await createDevice();
  const library = onVectors('histogram', device);
  const atomics: Contender = {
    name: 'atomics',
    enter: (job, data, n) => library.enter({ ...job, impel: countAtomically }, data, n),
  };
  const [histogramMs, atomicsMs] = (await measure(BYTE_HISTOGRAM, SIZE, [javascript, library, atomics]))
    .slice(-2)
    .map(({ median }) => median);
  const isSoftware = device.info.software;
  device.dispose();
  return { histogramMs, atomicsMs, isSoftware };
}

export async function measureDeviceWork(): Promise<DeviceWork> {
  return { traffic: await countTraffic(), growingSort: await growingSort(), byteHistogram: await timeByteHistogram() };
}
