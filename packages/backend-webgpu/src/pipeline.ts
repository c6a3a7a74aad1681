/** Records a kernel's jobs: binds their columns, picks the variant of the shader, and encodes the dispatches. */
import { type Column, type Job, type Region, SCALARS } from '@impeljs/core/backend';
import type { DeviceBackend } from './backend.ts';
import { allocateTogether, packSpans, spansToPack } from './bindings.ts';
import type { Memory } from './buffers.ts';
import { Extent, extentOf } from './kernels/extent.ts';
import type { Dispatcher, Kernel, KernelJob, Params } from './kernels/kernel.ts';
import { Plan, wordsOf } from './plan.ts';
import { BUDGET } from './tasks.ts';
import { Variant } from './variant.ts';
import { wordCount } from './wgsl/expressions.ts';
import { PARAMS } from './wgsl/module.ts';

/** The operations that a kernel spends on an element, apart from its fragments. */
const OVERHEAD = 16;
const MIN_GROUPS = 256;
const MAX_VARIANTS = 32;
/** A job of this length and capacity takes every kernel's way for long jobs. */
const LONG_JOB = 2 ** 20;

const stepsOf = (columns: readonly (Region | undefined)[]) =>
  columns.map((column) => (column?.interleaving ? column.interleaving.stride / column.interleaving.width : 1));

export class Pipelines {
  private readonly variants = new Map<string, Variant>();
  private readonly access: ('none' | 'read' | 'write')[];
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
    if (!job.liveLength) return this.recordWith({ ...job, extent: new Extent(job.length) }, owned);
    const plan = new Plan(this.backend);
    const scratch = this.recordWith({ ...job, extent: new Extent(job.length, []) }, owned, plan);
    plan.record(job, owned);
    return scratch;
  }

  /** With a `plan`, the commands go there. */
  private recordWith(job: KernelJob, owned: Memory[], plan?: Plan): Memory | undefined {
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
      length: job.extent,
      second_length: job.secondLength,
      capacity: job.capacity,
      reporter: status && backend.readback.reporterIdOf(shader),
    };
    const inTurn = (command: () => void) => (plan ? plan.defer(command) : command());
    const dispatch = (groups: Extent, cost: number, params: Params) => {
      const pipeline = variant.pipeline(params.entry ?? 'main');
      const uniforms = this.writeUniforms(job, columns, params, plan);
      const indirect = groups.steps && plan?.indirect(groups);
      inTurn(() =>
        queue.record(
          involved,
          cost,
          ({ pass, inline }) => {
            const source = plan?.buffer ?? inline;
            pass.setPipeline(pipeline.built as GPUComputePipeline);
            pass.setBindGroup(0, variant.bindGroup([source, ...memories.map(({ buffer }) => buffer)]), [uniforms]);
            if (indirect === undefined) pass.dispatchWorkgroups(groups.bound);
            else pass.dispatchWorkgroupsIndirect(source, indirect);
          },
          pipeline,
        ),
      );
    };
    const words = (first: number, length: number) =>
      wordsOf({ memory: scratch as Memory, byteOffset: 0 }, first, length);
    const clearScratch = (count: number) => inTurn(() => backend.clear(words(0, count)));
    // If the length turns out to be zero, nothing else gives the results.
    if (job.extent.steps && kernel.results) clearScratch(wordCount(kernel.results));
    kernel.record(
      {
        dispatch(count, elements, params) {
          const groups = extentOf(count);
          const cost = elements * (shader.cost + OVERHEAD);
          const most = Math.min(maxComputeWorkgroupsPerDimension, Math.max(MIN_GROUPS, Math.floor(BUDGET / cost)));
          for (let first = 0; first < groups.bound; first += most) {
            const part = groups.bound > most ? groups.minus(first).atMost(most) : groups;
            dispatch(part, part.bound * cost, { ...common, ...params, first_group: first });
          }
        },
        sumCounts(first, count) {
          const extent = extentOf(count);
          const counts = [words(first, extent.bound), words(0, 1)];
          backend.countSum.recordWith(
            { ...job, length: extent.bound, extent, columns: counts, scalars: [] },
            owned,
            plan,
          );
        },
        sortSpares() {
          const pair = (columns.slice(-2) as Column[]).map((column) => ({ ...column, length: job.length }));
          backend.pairSort.recordWith({ ...job, columns: pair, scalars: [] }, owned, plan);
        },
        clearScratch,
      },
      job,
    );
    if (restore) inTurn(restore);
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
    const variant = this.variantFor(bindingOf, stepsOf(columns), kernel.sharedWords?.(job) ?? []);
    const work = kernel.shader.entryPoints.map((name) => variant.prepare(name));

    const helpers = new Set<Pipelines>();
    const dispatcher: Dispatcher = {
      dispatch() {},
      clearScratch() {},
      sumCounts: () => helpers.add(backend.countSum),
      sortSpares: () => helpers.add(backend.pairSort),
    };
    for (const length of [1, LONG_JOB])
      kernel.record(dispatcher, { ...job, length, capacity: length, extent: new Extent(length) });
    // Both take two columns of one buffer.
    return Promise.all([...work, ...[...helpers].map((helper) => helper.prepare(job, Array(2).fill(place())))]);
  }

  /** The WGSL of the latest job, or nothing if no job has been recorded. */
  latestCode(): string {
    return this.latest?.code() ?? '';
  }

  private writeUniforms(
    job: Job,
    columns: readonly ((Region & Pick<Column, 'type'>) | undefined)[],
    params: Params,
    plan?: Plan,
  ): number {
    const { shader } = this.kernel;
    const { offset, bytes } = plan?.reserve(shader.uniformBytes) ?? this.backend.queue.inline(shader.uniformBytes);
    const view = new DataView(bytes.buffer, bytes.byteOffset);
    const words = [
      ...PARAMS.map((name, k) => {
        const value = params[name] ?? 0;
        if (typeof value === 'number') return value;
        if (value.steps) plan?.fillIn(offset + 4 * k, value);
        return value.bound;
      }),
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
    if (known && !known.hasFailed) return known;
    const variant = new Variant(this.backend.queue, this.kernel, bindingOf, steps, sharedWords);
    if (this.variants.size >= MAX_VARIANTS) this.variants.clear();
    this.variants.set(key, variant);
    return variant;
  }
}
