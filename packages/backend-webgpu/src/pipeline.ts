/** A kernel's pipelines, one for each way that its columns share buffers, and the recording of its dispatches. */
import { type Column, type Job, type Region, SCALARS } from '@impeljs/core/backend';
import type { DeviceBackend } from './backend.ts';
import { allocateTogether, fitBindings } from './bindings.ts';
import type { Memory } from './buffers.ts';
import type { Kernel } from './kernels/kernel.ts';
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

interface Variant extends Resource {
  readonly bindingOf: readonly number[];
  readonly sharedWords: readonly number[];
  readonly entries: GPUBindGroupLayoutEntry[];
  built?: { layout: GPUBindGroupLayout; pipeline: GPUComputePipeline };
}

export class Pipelines {
  private readonly variants = new Map<string, Variant>();
  private readonly access: ('none' | 'read' | 'write')[];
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
    const { maxStorageBuffersPerShaderStage, maxComputeWorkgroupsPerDimension } = queue.device.limits;
    const available = maxStorageBuffersPerShaderStage - Number(Boolean(scratch)) - Number(shader.usesStatus);
    const restore = fitBindings(
      queue,
      columns,
      access.map((kind) => kind === 'write'),
      available,
      owned,
    );

    const data = [...new Set(columns.flatMap((column) => (column?.memory as Memory | undefined) ?? []))];
    const variant = this.variantFor(
      columns.map((column) => data.indexOf(column?.memory as Memory)),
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

  /** The WGSL of the latest job, printed again because the text is not kept. Empty if no job has been recorded. */
  latestCode(): string {
    return this.latest ? this.code(this.latest) : '';
  }

  private code({ bindingOf, sharedWords }: Variant): string {
    const { shader, scratchWords, hasAtomicScratch } = this.kernel;
    return shader.assemble(bindingOf, sharedWords, scratchWords && (hasAtomicScratch ? 'atomic<u32>' : 'u32'));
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

  private variantFor(bindingOf: readonly number[], sharedWords: readonly number[]): Variant {
    const key = `${bindingOf};${sharedWords}`;
    let variant = this.variants.get(key);
    if (!variant || variant.failure) {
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
      variant = { bindingOf, sharedWords, entries, isConfirmed: false };
      this.build(variant);
      if (this.variants.size >= MAX_VARIANTS) this.variants.clear();
      this.variants.set(key, variant);
    }
    return variant;
  }

  private build(variant: Variant): void {
    const { queue } = this.backend;
    const { device } = queue;
    const { entries } = variant;
    const code = this.code(variant);
    const outcome = queue.prepare(variant, () => {
      const layout = device.createBindGroupLayout({ entries });
      const compute = { module: device.createShaderModule({ code }), entryPoint: 'main' };
      variant.built = {
        layout,
        pipeline: device.createComputePipeline({
          layout: device.createPipelineLayout({ bindGroupLayouts: [layout] }),
          compute,
        }),
      };
    });
    void outcome.then(() => {
      variant.isConfirmed = !variant.failure;
    });
  }
}
