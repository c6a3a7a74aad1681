/** A kernel's pipelines, one for each way that its columns lie in buffers, and the recording of its dispatches. */
import { type Column, type Job, type Region, SCALARS } from '@impeljs/core/backend';
import type { DeviceBackend } from './backend.ts';
import { allocateTogether, packSpans, spansToPack } from './bindings.ts';
import type { Memory } from './buffers.ts';
import type { Dispatcher, Kernel } from './kernels/kernel.ts';
import { BUDGET, type Resource } from './tasks.ts';
import {
  FIRST_DATA_BINDING,
  PARAMS,
  type Params,
  SCRATCH_BINDING,
  STATUS_BINDING,
  UNIFORM_BINDING,
} from './wgsl/module.ts';

const COMPUTE_STAGE = 4;
/** The operations that a kernel spends on an element, apart from its fragments. */
const OVERHEAD = 16;
const MIN_GROUPS = 256;
const MAX_VARIANTS = 32;
/** A job of this length and capacity takes every kernel's way for long jobs. */
const LONG_JOB = 2 ** 20;

const stepsOf = (columns: readonly (Region | undefined)[]) =>
  columns.map((column) => (column?.interleaving ? column.interleaving.stride / column.interleaving.width : 1));

interface Variant extends Resource {
  readonly bindingOf: readonly number[];
  readonly steps: readonly number[];
  readonly sharedWords: readonly number[];
  readonly entries: GPUBindGroupLayoutEntry[];
  built?: { layout: GPUBindGroupLayout; pipeline: GPUComputePipeline } | undefined;
}

export class Pipelines {
  private readonly variants = new Map<string, Variant>();
  private readonly access: ('none' | 'read' | 'write')[];
  private readonly underway = new Map<string, Promise<void>>();
  /** The sizes of the columns when it was first prepared. Packing by these gives the same variant at any length. */
  private weights?: readonly number[];
  private latest?: Variant;
  /** Whether the latest job's buffers had to be copied together to fit the bindings. */
  latestWasPacked = false;

  constructor(
    private readonly backend: DeviceBackend,
    readonly kernel: Kernel,
  ) {
    this.access = Array.from({ length: kernel.shader.columnCount }, (_, slot) => kernel.shader.accessTo(slot));
  }

  /** Records a job whose columns are all on the device. The buffers that it takes are added to `owned`. Gives the scratch. */
  record(job: Job, owned: Memory[]): Memory | undefined {
    const { backend, kernel, access } = this;
    const { queue } = backend;
    const { shader, spares = [] } = kernel;
    const sharedWords = kernel.sharedWords?.(job) ?? [];
    const scratch = kernel.scratchWords && queue.pool.acquire(4 * kernel.scratchWords(job));
    if (scratch) owned.push(scratch);
    const spareRegions = allocateTogether(
      queue,
      spares.map((type) => (kernel.spareLength?.(job) ?? job.length) * SCALARS[type].bytes),
      owned,
    );
    const all = [...job.columns, ...spareRegions.map((region, k) => ({ ...region, type: spares[k] }))];
    const columns = all.map((column, slot) => (access[slot] === 'none' ? undefined : column));
    const { maxComputeWorkgroupsPerDimension } = queue.device.limits;
    const written = access.map((kind) => kind === 'write');
    const restore = packSpans(queue, columns, written, this.spansToPack(columns), owned);

    const data = [...new Set(columns.flatMap((column) => (column?.memory as Memory | undefined) ?? []))];
    const variant = this.variantFor(
      columns.map((column) => data.indexOf(column?.memory as Memory)),
      stepsOf(columns),
      sharedWords,
    );
    this.latest = variant;
    this.latestWasPacked = restore !== undefined;
    const status = shader.usesStatus ? backend.readback.status : undefined;
    const memories = [scratch, status, ...data].filter((memory) => memory !== undefined);
    const involved = [...memories, ...owned];
    const common: Params = {
      length: job.length,
      second_length: job.secondLength,
      capacity: job.capacity,
      reporter: status && backend.readback.reporterIdOf(shader),
    };
    const dispatch = (groups: number, cost: number, params: Params) => {
      const uniforms = this.writeUniforms(job, columns, params);
      queue.record(
        involved,
        cost,
        ({ pass, inline }) => {
          const { layout, pipeline } = variant.built as NonNullable<Variant['built']>;
          const resources = [
            { buffer: inline, offset: uniforms, size: shader.uniformBytes },
            ...memories.map(({ buffer, size }) => ({ buffer, size: Math.min(size - (size % 4), queue.pool.limit) })),
          ];
          pass.setPipeline(pipeline);
          pass.setBindGroup(
            0,
            queue.device.createBindGroup({
              layout,
              entries: resources.map((resource, k) => ({ binding: variant.entries[k].binding, resource })),
            }),
          );
          pass.dispatchWorkgroups(groups);
        },
        variant,
      );
    };
    const words = (first: number, length: number): Column => ({
      memory: scratch as Memory,
      byteOffset: 4 * first,
      byteLength: 4 * length,
      length,
      type: 'u32',
      array: undefined,
    });
    kernel.record(
      {
        dispatch(groups, elements, params) {
          const cost = elements * (shader.cost + OVERHEAD);
          const most = Math.min(maxComputeWorkgroupsPerDimension, Math.max(MIN_GROUPS, Math.floor(BUDGET / cost)));
          for (let first = 0; first < groups; first += most) {
            const count = Math.min(most, groups - first);
            dispatch(count, count * cost, { ...common, ...params, first_group: first });
          }
        },
        sumCounts: (first, length) =>
          void backend.countSum.record(
            { ...job, length, columns: [words(first, length), words(0, 1)], scalars: [length - 1] },
            owned,
          ),
        sortSpares() {
          const pair = (columns.slice(-2) as Column[]).map((column) => ({ ...column, length: job.length }));
          backend.pairSort.record({ ...job, columns: pair, scalars: [] }, owned);
        },
        clearScratch: (count) => backend.clear(words(0, count)),
      },
      job,
    );
    restore?.();
    return scratch;
  }

  /** Builds, in the background, the pipelines that `record` needs for columns that share memory as these do. */
  prepare(job: Job, given: readonly Region[]): Promise<unknown> {
    const { backend, kernel, access } = this;
    const place = (): Region => ({ memory: {}, byteOffset: 0, byteLength: 4 * job.length });
    const [spare, packed] = [place(), {}];
    const all = [...given, ...(kernel.spares ?? []).map(() => spare)];
    // Only the order of the sizes matters, and the real ones might not fit one buffer.
    const columns = all.map((column, slot) =>
      access[slot] === 'none' ? undefined : { ...column, byteOffset: 0, byteLength: 4 },
    );
    this.weights ??= all.map(({ byteLength }) => byteLength);
    const moved = this.spansToPack(columns).map(({ memory }) => memory);
    const memories = columns.map((column) => column && (moved.includes(column.memory) ? packed : column.memory));
    const data = [...new Set(memories.filter(Boolean))];
    const bindingOf = memories.map((memory) => data.indexOf(memory));
    const work = [this.prepareVariant(bindingOf, stepsOf(columns), kernel.sharedWords?.(job) ?? [])];

    const helpers = new Set<Pipelines>();
    const dispatcher: Dispatcher = {
      dispatch() {},
      clearScratch() {},
      sumCounts: () => helpers.add(backend.countSum),
      sortSpares: () => helpers.add(backend.pairSort),
    };
    for (const length of [1, LONG_JOB]) kernel.record(dispatcher, { ...job, length, capacity: length });
    // Both take two columns of one buffer.
    return Promise.all([...work, ...[...helpers].map((helper) => helper.prepare(job, Array(2).fill(place())))]);
  }

  /** The WGSL of the latest job, printed again because the text is not kept. Empty if no job has been recorded. */
  latestCode(): string {
    return this.latest ? this.code(this.latest) : '';
  }

  private code({ bindingOf, steps, sharedWords }: Variant): string {
    const { shader, scratchWords, hasAtomicScratch } = this.kernel;
    return shader.assemble(bindingOf, steps, sharedWords, scratchWords && (hasAtomicScratch ? 'atomic<u32>' : 'u32'));
  }

  private writeUniforms(
    job: Job,
    columns: readonly ((Region & Pick<Column, 'type'>) | undefined)[],
    params: Params,
  ): number {
    const { shader } = this.kernel;
    const { offset, bytes } = this.backend.queue.inline(shader.uniformBytes);
    const view = new DataView(bytes.buffer, offset);
    const words = [
      ...PARAMS.map((name) => params[name] ?? 0),
      ...columns.map((column) => (column ? column.byteOffset / SCALARS[column.type].bytes : 0)),
    ];
    for (const [k, word] of words.entries()) view.setUint32(4 * k, word, true);
    shader.arguments.write(job.scalars, view, 0);
    return offset;
  }

  private spansToPack(columns: readonly (Region | undefined)[]): Region[] {
    const { device, pool } = this.backend.queue;
    const { scratchWords, shader } = this.kernel;
    const reserved = Number(Boolean(scratchWords)) + Number(shader.usesStatus);
    return spansToPack(pool.limit, columns, device.limits.maxStorageBuffersPerShaderStage - reserved, this.weights);
  }

  private variantFor(bindingOf: readonly number[], steps: readonly number[], sharedWords: readonly number[]): Variant {
    const key = `${bindingOf};${steps};${sharedWords}`;
    const known = this.variants.get(key);
    if (known && !known.failure) return known;
    const variant = this.newVariant(bindingOf, steps, sharedWords);
    void this.build(variant, (layout, descriptor) => {
      variant.built = { layout, pipeline: this.backend.queue.device.createComputePipeline(descriptor) };
    }).then(() => {
      variant.isConfirmed = !variant.failure;
    });
    this.keep(key, variant);
    return variant;
  }

  /** The variant is only kept once it is ready, so a job that comes sooner builds its own and keeps its place. */
  private prepareVariant(
    bindingOf: readonly number[],
    steps: readonly number[],
    sharedWords: readonly number[],
  ): Promise<void> | undefined {
    const key = `${bindingOf};${steps};${sharedWords}`;
    const known = this.variants.get(key);
    if (known && !known.failure) return undefined;
    const { queue } = this.backend;
    const create = async () => {
      const variant = this.newVariant(bindingOf, steps, sharedWords);
      let built: Promise<Variant['built']> | undefined;
      await this.build(variant, (layout, descriptor) => {
        built = queue.device.createComputePipelineAsync(descriptor).then((pipeline) => ({ layout, pipeline }));
        built.catch(() => {});
      });
      if (variant.failure) throw variant.failure;
      variant.built = await queue.wait(built as NonNullable<typeof built>);
      variant.isConfirmed = true;
      this.keep(key, variant);
    };
    const work = this.underway.get(key) ?? create().finally(() => this.underway.delete(key));
    this.underway.set(key, work);
    return work;
  }

  private keep(key: string, variant: Variant): void {
    if (this.variants.size >= MAX_VARIANTS) this.variants.clear();
    this.variants.set(key, variant);
  }

  private newVariant(bindingOf: readonly number[], steps: readonly number[], sharedWords: readonly number[]): Variant {
    const { shader, scratchWords } = this.kernel;
    const entry = (binding: number, type: GPUBufferBindingType) => ({
      binding,
      visibility: COMPUTE_STAGE,
      buffer: { type },
    });
    const entries = [
      entry(UNIFORM_BINDING, 'uniform'),
      ...(scratchWords ? [entry(SCRATCH_BINDING, 'storage')] : []),
      ...(shader.usesStatus ? [entry(STATUS_BINDING, 'storage')] : []),
      ...shader
        .bufferModes(bindingOf)
        .map((mode, k) => entry(FIRST_DATA_BINDING + k, mode === 'read' ? 'read-only-storage' : 'storage')),
    ];
    return { bindingOf, steps, sharedWords, entries, isConfirmed: false };
  }

  private build(
    variant: Variant,
    create: (layout: GPUBindGroupLayout, descriptor: GPUComputePipelineDescriptor) => void,
  ): Promise<void> {
    const { queue } = this.backend;
    const { device } = queue;
    const code = this.code(variant);
    return queue.prepare(variant, () => {
      const layout = device.createBindGroupLayout({ entries: variant.entries });
      const compute = { module: device.createShaderModule({ code }), entryPoint: 'main' };
      create(layout, { layout: device.createPipelineLayout({ bindGroupLayouts: [layout] }), compute });
    });
  }
}
