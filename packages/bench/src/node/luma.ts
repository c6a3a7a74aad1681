/** luma.gl's GPU primitives, as a command graph that is compiled once, on data that already lies on the GPU. */
import { Buffer, type Device } from '@luma.gl/core';
import {
  GPUCommandGraph,
  GPUCompaction,
  GPUReduction,
  GPUScan,
  GPUSort,
  type GraphDataView,
} from '@luma.gl/gpgpu/gpu-core';
import { webgpuAdapter } from '@luma.gl/webgpu';
import { create, globals } from 'webgpu';
import type { Answer, Arrays, Entry, Numbers } from '../job.ts';
import { NAMES } from '../names.ts';
import { type Peer, versionOf } from './peer.ts';

type View = (name: string, values: Numbers) => GraphDataView<'uint32'>;
type Recipe = (data: Arrays, view: View) => { addToGraph(graph: GPUCommandGraph): void };

const bitsOf = ({ buffer }: Numbers) => new Uint32Array(buffer);

// The view called `value` is what the job returns. luma.gl only sorts pairs, and compacts by flags that it is given.
const RECIPES: Record<string, Recipe> = {
  sum: ({ x }, view) =>
    new GPUReduction({ input: view('x', x), output: view('value', new Float32Array(1)), operation: 'sum' }),
  scan: ({ a, out }, view) => new GPUScan({ input: view('a', a), output: view('out', out), mode: 'inclusive' }),
  copyIf: ({ x, out }, view) =>
    new GPUCompaction({
      input: view('x', bitsOf(x)),
      flags: view(
        'flags',
        bitsOf(x).map((_, i) => Number(x[i] > 0.5)),
      ),
      output: view('out', bitsOf(out)),
      count: view('value', new Uint32Array(1)),
    }),
  'sort pairs': ({ keys, values }, view) =>
    new GPUSort({
      keys: view('keysIn', keys),
      values: view('valuesIn', values),
      outputKeys: view('keys', keys),
      outputValues: view('values', values),
    }),
};

function entryFor(device: Device, recipe: Recipe, data: Arrays, outputs: readonly string[], n: number): Entry {
  const graph = new GPUCommandGraph(device);
  const buffers = new Map<string, { buffer: Buffer; model: Numbers }>();
  const usage = Buffer.STORAGE | Buffer.COPY_SRC | Buffer.COPY_DST;
  recipe(data, (id, values) => {
    const buffer = device.createBuffer({ data: values, usage });
    buffers.set(id, { buffer, model: data[id] ?? values });
    const format = (values instanceof Float32Array ? 'float32' : 'uint32') as 'uint32';
    return graph.createDataView(graph.importBuffer({ id, byteLength: values.byteLength, usage }, buffer), {
      format,
      length: values.length,
    });
  }).addToGraph(graph);
  const compiled = graph.compile();
  async function read(id: string): Promise<Numbers> {
    const { buffer, model } = buffers.get(id) as { buffer: Buffer; model: Numbers };
    const copy = model.slice();
    new Uint8Array(copy.buffer).set(await buffer.readAsync(0, copy.byteLength));
    return copy;
  }
  return {
    async run() {
      const encoder = device.createCommandEncoder();
      compiled.encode(encoder, { parameters: undefined });
      device.submit(encoder.finish());
      return buffers.has('value')
        ? (await read('value'))[0]
        : (device.handle as GPUDevice).queue.onSubmittedWorkDone().then(() => n);
    },
    answer: async (value): Promise<Answer> => ({
      value,
      arrays: Object.fromEntries(await Promise.all(outputs.map(async (id) => [id, await read(id)]))),
    }),
    dispose() {
      compiled.destroy();
      for (const { buffer } of buffers.values()) buffer.destroy();
    },
  };
}

/** Installs `navigator.gpu`, so that Impel's device is made from the same Dawn instance, with the same settings. */
export async function luma(): Promise<Peer> {
  const gpu = create(['disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension']);
  Object.assign(globalThis, globals);
  Object.defineProperty(globalThis, 'navigator', { value: { userAgent: '', gpu }, configurable: true });
  const device = await webgpuAdapter.create({ featureLevel: 'max' });
  const enter: Peer['contenders'][number]['enter'] = ({ name, outputs }, data, n): Record<string, Entry> =>
    RECIPES[name] ? { '': entryFor(device, RECIPES[name], data, outputs, n) } : {};
  return {
    name: NAMES.luma,
    about: versionOf('@luma.gl/gpgpu'),
    contenders: [{ name: NAMES.luma, enter }],
    close: () => device.destroy(),
  };
}
