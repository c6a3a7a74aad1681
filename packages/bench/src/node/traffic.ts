/** What carries over from a software adapter to a GPU: dispatches, and words of global memory moved. Both are counted. */
import { createDevice } from '@impeljs/backend-webgpu';
import { onVectors } from '../contenders/vectors.ts';
import { JOBS } from '../jobs/index.ts';
import type { Traffic } from '../report.ts';

const COUNTED = ['saxpy', 'sum', 'scan', 'copyIf', 'reduceByKey', 'merge', 'sort u32'];
const BINDING = 99;
const TALLY = `@group(0) @binding(${BINDING}) var<storage, read_write> moved: atomic<u32>;
fn tally() -> u32 { atomicAdd(&moved, 1u); return 0u; }
`;

export async function countTraffic(n: number): Promise<Traffic[]> {
  const device = await createDevice();
  const gpu = device.gpuDevice;
  const counter = device.vector('u32', 1);
  const { buffer } = counter;
  let dispatches = 0;

  // Every index into a storage array gets a call that counts it.
  const { createShaderModule, createBindGroupLayout, createBindGroup } = gpu;
  gpu.createShaderModule = ({ code }) =>
    createShaderModule.call(gpu, { code: TALLY + code.replace(/\b(data\d+|scratch)\[/g, '$1[tally() + ') });
  gpu.createBindGroupLayout = ({ entries }) =>
    createBindGroupLayout.call(gpu, {
      entries: [...entries, { binding: BINDING, visibility: 4, buffer: { type: 'storage' } }],
    });
  gpu.createBindGroup = ({ layout, entries }) => {
    // Each dispatch has a bind group of its own.
    dispatches++;
    return createBindGroup.call(gpu, { layout, entries: [...entries, { binding: BINDING, resource: { buffer } }] });
  };

  const rows: Traffic[] = [];
  for (const job of JOBS.filter(({ name }) => COUNTED.includes(name))) {
    const [entry] = Object.values(await onVectors('', device).enter(job, job.data(n), n));
    await entry.reset?.();
    await counter.set(0, 0);
    dispatches = 0;
    await entry.run();
    rows.push({ job: job.name, dispatches, wordsPerElement: (await counter.get(0)) / n });
    entry.dispose?.();
  }
  device.dispose();
  return rows;
}
