/** A primitive that has been compiled for the host. */
import type { ScalarType } from '@impeljs/core';
import {
  type Explanation,
  evaluateAtCall,
  type Job,
  METHODS,
  type Primitive,
  type Program,
  printLog,
  SCALARS,
  type Scalar,
  type Usage,
  wordReader,
} from '@impeljs/core/backend';
import * as at from '../assembly/layout.ts';
import { ColumnKind } from '../assembly/layout.ts';
import { Linkage } from './emit/linkage.ts';
import { buildModule, type FunctionBody } from './emit/module.ts';
import { emitHelpers } from './helpers.ts';
import { GENERAL_VERSION, ONE_THREAD, wholeCopyNotes } from './notes.ts';
import { planFor } from './primitives/index.ts';
import type { KernelPlan } from './primitives/plan.ts';
import { emitRoutine } from './routine.ts';
import type { Runtime } from './runtime.ts';
import { Staging } from './staging.ts';
import { Governor } from './threads/governor.ts';
import type { ThreadPool } from './threads/pool.ts';
import { WindowPlanner } from './windows.ts';

/** How many elements of a typed array are in the heap at a time, for each thread. */
const CHUNK = 32768;
/** Threads pay from about this many operations on, which is a tenth of a millisecond. */
const THREAD_WORK = 2 ** 21;
/** Only the main thread can copy typed arrays, and below this cost for each element that is most of the work. */
const COPY_COST = 16;
const MAX_LOCALS = 49000;
const NO_RESULTS: readonly Scalar[] = [];
const KINDS: Partial<Record<ScalarType, ColumnKind>> = {
  u32: ColumnKind.U32,
  i64: ColumnKind.I64,
  u64: ColumnKind.I64,
  f32: ColumnKind.F32,
  f64: ColumnKind.F64,
};

let programCount = 0;

export class HostProgram implements Program {
  private readonly plan: KernelPlan;
  private readonly linkage: Linkage;
  private readonly routineCount: number;
  private readonly firstRoutine: number;
  private readonly parameters: number[];
  private readonly addresses: number[];
  private readonly module: Uint8Array<ArrayBuffer>;
  /** Set if some column is used at computed indices. */
  private readonly planner: WindowPlanner | undefined;
  private readonly governor = new Governor();
  private readonly number = ++programCount;
  /** Whether the governor held the last job to one thread. */
  private isPaused = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly pool: ThreadPool,
    primitive: Primitive,
    private readonly usage: readonly Usage[],
  ) {
    const plan = planFor(primitive, usage);
    const linkage = new Linkage(
      usage.length,
      usage.some(({ contended }) => contended),
    );
    const routines = new Map<number, FunctionBody>();
    for (const [index, spec] of Object.entries(plan.routines))
      if (spec) routines.set(Number(index), emitRoutine(linkage, spec));
    const isTooLarge = [...routines.values()].some(({ locals }) => locals.length > MAX_LOCALS);
    if (isTooLarge || (plan.columns?.length ?? 0) > at.MAX_COLUMNS || linkage.arguments.words * 4 > at.FRAME_BYTES) {
      throw new RangeError('The call is too large to compile: it has too many operations, fields or captured values');
    }
    const log = (format: number) => printLog(linkage.formats[format], wordReader(runtime.heap.data, at.OUTBOX));
    this.plan = plan;
    this.linkage = linkage;
    const isIndexed = usage.some(({ reach }) => reach === 'any');
    this.planner = isIndexed ? new WindowPlanner(primitive, usage, plan.task !== undefined) : undefined;
    this.parameters = Object.values(plan.parameters ?? {}).map(Number);
    this.addresses = usage.map(() => 0);
    this.routineCount = Math.max(0, ...routines.keys()) + 1;
    this.module = buildModule(routines, emitHelpers(linkage));
    this.firstRoutine = runtime.link(this.module, this.routineCount, log);
  }

  run(job: Job): readonly Scalar[] {
    const { runtime, plan, addresses } = this;
    const { heap } = runtime;
    if (runtime.isRunning) throw new TypeError('An algorithm cannot be called while a functor is logging');
    const available = this.threadsFor(job);
    const {
      grain = 1,
      leastGrain = grain,
      workspace = 0,
      shared = 0,
      threads: useful = available,
    } = plan.needs(job, available);
    this.isPaused = useful > 1 && !this.governor.allows(useful, performance.now());
    const threads = this.isPaused ? 1 : useful;
    const start = this.isWorthThreads(job) ? performance.now() : undefined;
    const workspaceBytes = Math.ceil(workspace / 64) * 64;
    const moduleOffset = workspaceBytes * threads + shared;
    const scratchBytes = moduleOffset + (threads > 1 ? this.module.length : 0);
    const scratch = runtime.scratch.take(scratchBytes);
    const longest = grain * Math.ceil((CHUNK * (threads > 1 ? 4 * threads : 1)) / grain);
    const unzeroed = runtime.zeroing.settleFor(job, this.usage);
    let staging: Staging | undefined;
    try {
      runtime.isRunning = true;
      for (let slot = 0; slot < addresses.length; slot++) {
        addresses[slot] = job.columns[slot].byteOffset;
        if (job.columns[slot].array) staging ??= new Staging(heap, runtime.scratch, job.columns, addresses);
      }
      // Threads need long chunks, to have enough tasks to share.
      const windows = staging && this.planner?.plan(job, threads > 1 ? longest : leastGrain, longest);
      const chunk = windows?.chunk ?? longest;
      staging?.begin(this.usage, chunk, this.streams, windows?.bySlot);
      this.publishJob(job, chunk % grain === 0 ? grain : chunk, threads, scratch, workspaceBytes);
      if (threads > 1) this.offerToWorkers(scratch + moduleOffset);
      plan.start?.(runtime, job);
      if (staging?.isStreaming) this.stream(job, staging, chunk);
      else {
        this.publishAddresses();
        if (plan.task !== undefined) runtime.kernels.runRange(plan.task, 0, job.length);
      }
      const results = plan.finish?.(runtime, job, scratch + workspaceBytes * threads) ?? NO_RESULTS;
      if (start !== undefined)
        this.governor.record(
          { length: job.length, threads, start, end: performance.now() },
          runtime.kernels.takeSavings(),
        );
      staging?.commit(Number(results[0] ?? job.length + job.secondLength));
      return results;
    } catch (error) {
      runtime.stopWorkers();
      for (const region of unzeroed) runtime.zeroing.clear(region);
      const failure = error instanceof WebAssembly.RuntimeError ? runtime.word(at.FAILURE) : 0;
      throw failure > 0 ? new RangeError(this.linkage.messages[failure - 1]) : error;
    } finally {
      runtime.isRunning = false;
      runtime.scratch.releaseAll();
    }
  }

  explain(job: Job, { kind }: Primitive): Explanation {
    const { plan } = this;
    const notes = [
      ...(plan.notes ?? []),
      ...this.linkage.notes,
      ...wholeCopyNotes(job.columns, this.usage, (slot) => this.copiesWhole(job, slot)),
    ];
    if (this.linkage.guards.some((guard) => evaluateAtCall(guard, job.scalars) === 0)) notes.push(GENERAL_VERSION);
    const obstacle = job.threads > 1 && this.obstacleToThreads(job);
    // A short job would have had one thread anyway, but what its functor does would also hold back a long one.
    if (obstacle && (obstacle !== 'copies' || this.isWorthThreads(job))) notes.push(ONE_THREAD[obstacle]);
    if (this.isPaused) notes.push(ONE_THREAD.paused);
    if (plan.serialNote && job.threads > 1 && !obstacle && this.isWorthThreads(job)) notes.push(plan.serialNote);
    return { method: plan.method?.(this.runtime.word(at.THREADS)) ?? METHODS[kind], notes, code: this.module.slice() };
  }

  private get cost(): number {
    return this.linkage.cost + (this.plan.cost ?? 0);
  }

  private isWorthThreads({ length, secondLength }: Job): boolean {
    return this.cost * (length + secondLength) >= THREAD_WORK;
  }

  private obstacleToThreads({ columns }: Job): keyof typeof ONE_THREAD | undefined {
    if (this.linkage.isSerial) return 'contended';
    if (this.linkage.formats.length > 0) return 'logs';
    return this.cost < COPY_COST && columns.some(({ array }) => array) ? 'copies' : undefined;
  }

  private threadsFor(job: Job): number {
    if (job.threads === 1 || !this.isWorthThreads(job) || this.obstacleToThreads(job)) return 1;
    return this.pool.available(job.threads);
  }

  private offerToWorkers(address: number): void {
    const { runtime, module } = this;
    (runtime.heap.array('u8') as Uint8Array).set(module, address);
    runtime.setWord(at.PROGRAM, this.number);
    runtime.setWord(at.MODULE_ADDRESS, address);
    runtime.setWord(at.MODULE_BYTES, module.length);
  }

  dispose(): void {
    this.runtime.unlink(this.firstRoutine, this.routineCount);
  }

  private readonly streams = ({ reach, written, replaced }: Usage): boolean =>
    this.plan.task !== undefined &&
    (reach === 'own' ||
      (reach === 'previous' && !written) ||
      (reach === 'rank' && replaced && this.plan.streamsRanks === true));

  private copiesWhole(job: Job, slot: number): boolean {
    return this.planner?.handles(slot) ? this.planner.needsWhole(job, slot) : !this.streams(this.usage[slot]);
  }

  private stream({ length }: Job, staging: Staging, chunk: number): void {
    const { runtime, plan } = this;
    for (let from = 0; from < length && !plan.isDone?.(runtime, from); from += chunk) {
      const to = Math.min(length, from + chunk);
      const rank = runtime.word(at.RUNNING_COUNT);
      staging.enter(from, to, rank);
      this.publishAddresses();
      runtime.kernels.runRange(plan.task as number, from, to);
      staging.leave(from, to, rank, runtime.word(at.RUNNING_COUNT));
    }
  }

  private publishJob(job: Job, grain: number, threads: number, scratch: number, workspaceBytes: number): void {
    const { plan, parameters } = this;
    const { words, data } = this.runtime.heap;
    words[at.LENGTH / 4] = job.length;
    words[at.SECOND_LENGTH / 4] = job.secondLength;
    words[at.CAPACITY / 4] = job.capacity;
    words[at.ROUTINES / 4] = this.firstRoutine;
    words[at.THREADS / 4] = threads;
    words[at.WORKSPACE / 4] = scratch;
    words[at.WORKSPACE_BYTES / 4] = workspaceBytes;
    words[at.SHARED_SCRATCH / 4] = scratch + workspaceBytes * threads;
    words[at.GRAIN / 4] = grain;
    words[at.COLUMN_COUNT / 4] = plan.columns?.length ?? 0;
    for (let k = 0; k < parameters.length; k++) words[at.PARAMETERS / 4 + k] = parameters[k];
    words[at.FILLED_TABLES / 4] = 0;
    words[at.FAILURE / 4] = 0;
    words[at.ABORTED / 4] = 0;
    words[at.TURN / 4] = 0;
    words[at.RUNNING_COUNT / 4] = 0;
    this.linkage.arguments.write(job.scalars, data, at.FRAME);
  }

  private publishAddresses(): void {
    const { addresses } = this;
    const { words } = this.runtime.heap;
    for (let slot = 0; slot < addresses.length; slot++) words[at.FRAME / 4 + slot] = addresses[slot];
    let entry = at.COLUMNS;
    for (const { type, source, target } of this.plan.columns ?? []) {
      words[(entry + at.COLUMN_SIZE) >> 2] = SCALARS[type].bytes;
      words[(entry + at.COLUMN_KIND) >> 2] = KINDS[source?.type ?? type] ?? ColumnKind.I32;
      const sides = (entry + at.COLUMN_ADDRESSES) >> 2;
      words[sides + at.SOURCE] = source ? addresses[source.slot] : 0;
      words[sides + at.TARGET] = target ? addresses[target.slot] : 0;
      entry += at.COLUMN_BYTES;
    }
  }
}
