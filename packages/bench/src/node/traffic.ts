/** What carries over from a software adapter to a GPU: dispatches, and words of global memory moved. Both are counted. */
import { createDevice } from '@impeljs/backend-webgpu';
import { onVectors } from '../contenders/vectors.ts';
import { JOBS } from '../jobs/index.ts';
import type { Traffic } from '../report.ts';

const SORTS = ['sort u32', 'sort i16', 'sort pairs', 'sort structs', 'argsort u16', 'depth sort'];
const COUNTED = ['saxpy', 'sum', 'scan', 'copyIf', 'reduceByKey', 'merge', ...SORTS];
/** The size of these jobs counts numbers, several of which make an element. */
const WIDTHS: Record<string, number> = { 'depth sort': 4 };
const BINDING = 99;
const TALLY = `@group(0) @binding(${BINDING}) var<storage, read_write> moved: atomic<u32>;
fn tally() -> u32 { atomicAdd(&moved, 1u); return 0u; }
`;

export async function countTraffic(n: number, names = COUNTED): Promise<Traffic[]> {
  const device = await createDevice();
  const gpu = device.gpuDevice;
  const counter = device.vector('u32', 1);
  const { buffer } = counter;
  let dispatches = 0;

  // Every index into a storage array gets a call that counts it.
  const { createShaderModule, createBindGroupLayout, createBindGroup, createCommandEncoder } = gpu;
  gpu.createShaderModule = ({ code }) =>
    createShaderModule.call(gpu, { code: TALLY + code.replace(/\b(data\d+|scratch)\[/g, '$1[tally() + ') });
  gpu.createBindGroupLayout = ({ entries }) =>
    createBindGroupLayout.call(gpu, {
      entries: [...entries, { binding: BINDING, visibility: 4, buffer: { type: 'storage' } }],
    });
  gpu.createBindGroup = ({ layout, entries }) =>
    createBindGroup.call(gpu, { layout, entries: [...entries, { binding: BINDING, resource: { buffer } }] });
  gpu.createCommandEncoder = (descriptor) => {
    const encoder = createCommandEncoder.call(gpu, descriptor);
    const { beginComputePass } = encoder;
    encoder.beginComputePass = (options) => {
      const pass = beginComputePass.call(encoder, options);
      const { dispatchWorkgroups } = pass;
      pass.dispatchWorkgroups = (groups) => {
        dispatches++;
        return dispatchWorkgroups.call(pass, groups);
      };
      return pass;
    };
    return encoder;
  };

  const rows: Traffic[] = [];
  for (const job of JOBS.filter(({ name }) => names.includes(name))) {
    const size = n * (WIDTHS[job.name] ?? 1);
    const [entry] = Object.values(await onVectors('', device).enter(job, job.data(size), size));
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
