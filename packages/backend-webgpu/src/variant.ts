/** A kernel's shader for one way that its columns lie in buffers, with a pipeline for each entry point that has been needed. */
import type { Kernel } from './kernels/kernel.ts';
import type { Queue } from './queue.ts';
import type { Resource, Task } from './tasks.ts';
import { FIRST_DATA_BINDING, SCRATCH_BINDING, STATUS_BINDING, UNIFORM_BINDING } from './wgsl/module.ts';

const COMPUTE_STAGE = 4;
const MAX_BIND_GROUPS = 1024;

export interface Pipeline extends Resource {
  built?: GPUComputePipeline;
}

/** Bind groups by their buffers, one level for each. The keys are weak, so an entry goes with any of its buffers. */
interface BindGroups {
  readonly next: WeakMap<GPUBuffer, BindGroups>;
  group?: GPUBindGroup;
}

export class Variant {
  /** Set once a pipeline could not be built. The fault may lie in what they share, so a new variant takes over. */
  hasFailed = false;
  private readonly bindings: GPUBindGroupLayoutEntry[];
  private readonly pipelines = new Map<string, Pipeline>();
  private readonly underway = new Map<string, Promise<void>>();
  /** By the latest task that failed, as that may have been for a bind group that could not be made. */
  private readonly caches = new WeakMap<Task | Queue, { readonly root: BindGroups; size: number }>();
  private shared?: { module: GPUShaderModule; groupLayout: GPUBindGroupLayout; layout: GPUPipelineLayout };

  constructor(
    private readonly queue: Queue,
    private readonly kernel: Kernel,
    private readonly bindingOf: readonly number[],
    private readonly steps: readonly number[],
    private readonly sharedWords: readonly number[],
  ) {
    const { shader, scratchWords } = kernel;
    const entry = (binding: number, type: GPUBufferBindingType) => ({
      binding,
      visibility: COMPUTE_STAGE,
      buffer: { type, hasDynamicOffset: type === 'uniform' },
    });
    this.bindings = [
      entry(UNIFORM_BINDING, 'uniform'),
      ...(scratchWords ? [entry(SCRATCH_BINDING, 'storage')] : []),
      ...(shader.usesStatus ? [entry(STATUS_BINDING, 'storage')] : []),
      ...shader
        .bufferModes(bindingOf)
        .map((mode, k) => entry(FIRST_DATA_BINDING + k, mode === 'read' ? 'read-only-storage' : 'storage')),
    ];
  }

  /** Printed each time, because the text is not kept. */
  code(): string {
    const { shader, scratchWords, hasAtomicScratch } = this.kernel;
    const scratch = scratchWords && (hasAtomicScratch ? 'atomic<u32>' : 'u32');
    return shader.assemble(this.bindingOf, this.steps, this.sharedWords, scratch);
  }

  pipeline(entryPoint: string): Pipeline {
    const known = this.pipelines.get(entryPoint);
    if (known) return known;
    const pipeline: Pipeline = { isConfirmed: false };
    void this.build(pipeline, entryPoint, (descriptor) => {
      pipeline.built = this.queue.device.createComputePipeline(descriptor);
    }).then(() => {
      pipeline.isConfirmed = !pipeline.failure;
    });
    this.pipelines.set(entryPoint, pipeline);
    return pipeline;
  }

  /** A pipeline is only kept once it is ready, so a job that comes sooner builds its own and keeps its place. */
  prepare(entryPoint: string): Promise<void> | undefined {
    if (this.pipelines.has(entryPoint)) return undefined;
    const { queue } = this;
    const create = async () => {
      const pipeline: Pipeline = { isConfirmed: false };
      let built!: Promise<GPUComputePipeline>;
      await this.build(pipeline, entryPoint, (descriptor) => {
        built = queue.device.createComputePipelineAsync(descriptor);
        built.catch(() => {});
      });
      if (pipeline.failure) throw pipeline.failure;
      this.pipelines.set(entryPoint, { built: await queue.wait(built), isConfirmed: true });
    };
    const work = this.underway.get(entryPoint) ?? create().finally(() => this.underway.delete(entryPoint));
    this.underway.set(entryPoint, work);
    return work;
  }

  /** `buffers` has the uniforms first, whose offset is dynamic. A pipeline must have been built. */
  bindGroup(buffers: readonly GPUBuffer[]): GPUBindGroup {
    const era = this.queue.lastFailed ?? this.queue;
    let cache = this.caches.get(era);
    if (!cache || cache.size >= MAX_BIND_GROUPS) {
      cache = { root: { next: new WeakMap() }, size: 0 };
      this.caches.set(era, cache);
    }
    let node = cache.root;
    for (const buffer of buffers) {
      const child = node.next.get(buffer) ?? { next: new WeakMap() };
      node.next.set(buffer, child);
      node = child;
    }
    if (!node.group) cache.size++;
    node.group ??= this.newBindGroup(buffers);
    return node.group;
  }

  private newBindGroup(buffers: readonly GPUBuffer[]): GPUBindGroup {
    const { device, pool } = this.queue;
    const entries = buffers.map((buffer, k) => {
      const size = k === 0 ? this.kernel.shader.uniformBytes : Math.min(buffer.size - (buffer.size % 4), pool.limit);
      return { binding: this.bindings[k].binding, resource: { buffer, size } };
    });
    return device.createBindGroup({ layout: this.shared?.groupLayout as GPUBindGroupLayout, entries });
  }

  private async build(
    pipeline: Pipeline,
    entryPoint: string,
    create: (descriptor: GPUComputePipelineDescriptor) => void,
  ): Promise<void> {
    const { device, label } = this.queue;
    await this.queue.prepare(pipeline, () => {
      if (!this.shared) {
        const groupLayout = device.createBindGroupLayout({ entries: this.bindings });
        const layout = device.createPipelineLayout({ bindGroupLayouts: [groupLayout] });
        this.shared = { module: device.createShaderModule({ label, code: this.code() }), groupLayout, layout };
      }
      create({ label, layout: this.shared.layout, compute: { module: this.shared.module, entryPoint } });
    });
    if (pipeline.failure) this.hasFailed = true;
  }
}
