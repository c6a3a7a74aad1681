/** Counts the work that a GPUDevice is given, by standing between it and the library. */
import type { Device } from '@impeljs/backend-webgpu';
import { type EntryPoint, inspect } from './entry-points.ts';

export interface Work extends EntryPoint {
  readonly dispatches: number;
  readonly workgroups: number;
  readonly words: number;
}

const BINDING = 99;
const TALLY = `@group(0) @binding(${BINDING}) var<storage, read_write> tallies: array<atomic<u32>, 2>;
fn tally() -> u32 { atomicAdd(&tallies[0], 1u); return 0u; }
`;

/** Shaders count their own workgroups, as only the device knows those of an indirect dispatch. */
const withTallies = (code: string) =>
  TALLY +
  code
    .replace(/\b(data\d+|scratch)\[/g, '$1[tally() + ')
    .replace(/@builtin\(local_invocation_index\) (\w+).*\{/g, '$& if ($1 == 0u) { atomicAdd(&tallies[1], 1u); }');

/** Lets `watch` see each call of a method, after it has run. */
function spy<T, K extends keyof T>(
  target: T,
  name: K,
  watch: T[K] extends (...args: infer A) => infer R ? (result: R, ...args: A) => void : never,
): void {
  const original = target[name] as (...args: unknown[]) => unknown;
  target[name] = ((...args: unknown[]) => {
    const result = original.apply(target, args);
    (watch as (...args: unknown[]) => void)(result, ...args);
    return result;
  }) as T[K];
}

/** The device must not have run anything yet. The result runs something, and gives its value and its work. */
export function meter(device: Device): (run: () => unknown) => Promise<[value: unknown, work: Work]> {
  const gpu = device.gpuDevice;
  const tallies = device.vector('u32', 2);
  const { buffer } = tallies;
  const sources = new WeakMap<GPUShaderModule, string>();
  const entryPoints = new WeakMap<GPUComputePipeline, EntryPoint>();
  let dispatched: EntryPoint[] = [];
  let copiedBytes = 0;

  const { createShaderModule, createBindGroupLayout, createBindGroup } = gpu;
  gpu.createShaderModule = ({ code }) => {
    const module = createShaderModule.call(gpu, { code: withTallies(code) });
    sources.set(module, code);
    return module;
  };
  gpu.createBindGroupLayout = ({ entries }) =>
    createBindGroupLayout.call(gpu, {
      entries: [...entries, { binding: BINDING, visibility: 4, buffer: { type: 'storage' } }],
    });
  gpu.createBindGroup = ({ layout, entries }) =>
    createBindGroup.call(gpu, { layout, entries: [...entries, { binding: BINDING, resource: { buffer } }] });
  spy(gpu, 'createComputePipeline', (pipeline, { compute: { module, entryPoint = 'main' } }) =>
    entryPoints.set(pipeline, inspect(sources.get(module) as string, entryPoint)),
  );
  spy(gpu, 'createCommandEncoder', (encoder) => {
    spy(encoder, 'copyBufferToBuffer', (_, ...args) => (copiedBytes += 2 * Number(args.at(-1))));
    spy(encoder, 'clearBuffer', (_, cleared, offset = 0, size = cleared.size - offset) => (copiedBytes += size));
    spy(encoder, 'beginComputePass', (pass) => {
      let current: EntryPoint;
      spy(pass, 'setPipeline', (_, pipeline) => (current = entryPoints.get(pipeline) as EntryPoint));
      spy(pass, 'dispatchWorkgroups', () => dispatched.push(current));
      spy(pass, 'dispatchWorkgroupsIndirect', () => dispatched.push(current));
    });
  });

  return async (run) => {
    const before = await tallies.toArray();
    [dispatched, copiedBytes] = [[], 0];
    const value = await run();
    await device.synchronize();
    const onPasses = {
      dispatches: dispatched.length,
      workgroupBytes: Math.max(0, ...dispatched.map(({ workgroupBytes }) => workgroupBytes)),
      usesF64: dispatched.some(({ usesF64 }) => usesF64),
    };
    const copied = copiedBytes / 4;
    const [accesses, workgroups] = (await tallies.toArray()).map((count, k) => count - before[k]);
    return [value, { ...onPasses, workgroups, words: accesses + copied }];
  };
}
