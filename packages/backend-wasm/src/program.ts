/** A primitive that has been compiled for the host. */
import type { ScalarType } from '@impeljs/core';
import {
  allStatements,
  type Explanation,
  evaluateAtCall,
  fragmentsOf,
  type Job,
  METHODS,
  type Primitive,
  type Program,
  resumable,
  SCALARS,
  type Scalar,
  type Usage,
} from '@impeljs/core/backend';
import * as at from '../assembly/layout.ts';
import { ColumnKind } from '../assembly/layout.ts';
import { now } from './clock.ts';
import { Code } from './code.ts';
import type { Linkage } from './emit/linkage.ts';
import { GENERAL_VERSION, ONE_THREAD, wholeCopyNotes } from './notes.ts';
import { planFor } from './primitives/index.ts';
import type { KernelPlan } from './primitives/plan.ts';
import type { Runtime } from './runtime.ts';
import { Staging } from './staging.ts';
import { Governor } from './threads/governor.ts';
import type { ThreadPool } from './threads/pool.ts';
import { isWarm, Tiers } from './tiers.ts';
import { WindowPlanner } from './windows.ts';

/** How many elements of a typed array are in the heap at a time, for each thread. */
const CHUNK = 32768;
/** Threads pay from about this many operations on, which is a tenth of a millisecond. */
const THREAD_WORK = 2 ** 21;
/** Only the main thread can copy typed arrays, and below this cost for each element that is most of the work. */
const COPY_COST = 16;
/** A job of this many elements is optimised from the start. */
const LONG_JOB = 2 ** 24;
/** So is one that has fewer tasks than MIN_SLICES, from this many elements if a functor loops, or if it compares them. */
const LONG_LOOPING = 256;
const LONG_MERGE_SORT = 2 ** 19;
const MIN_SLICES = 4;
/** Copying this many bins out costs too little for a note. */
const FEW_BINS = 4096;
const NO_RESULTS: readonly Scalar[] = [];
const KINDS: Partial<Record<ScalarType, ColumnKind>> = {
  u32: ColumnKind.U32,
  i64: ColumnKind.I64,
  u64: ColumnKind.I64,
  f32: ColumnKind.F32,
  f64: ColumnKind.F64,
};

export class HostProgram implements Program {
  private readonly plan: KernelPlan;
  private readonly tiers: Tiers;
  /** What the latest job ran. */
  private code!: Code;
  private readonly parameters: number[];
  private readonly addresses: number[];
  /** Set if some column is used at computed indices. */
  private readonly planner: WindowPlanner | undefined;
  /** If a functor has a loop, even a few elements may be long work. */
  private readonly hasLoops: boolean;
  /** From this length on, a job that cannot be cut into slices is optimised from the start. */
  private readonly longLength: number;
  private readonly governor = new Governor();
  /** Whether the governor held the last job to one thread. */
  private isPaused = false;
  /** When the running job began, while it is in baseline code that may be replaced. */
  private baselineStart: number | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly pool: ThreadPool,
    primitive: Primitive,
    private readonly usage: readonly Usage[],
  ) {
    const plan = planFor(primitive, usage);
    const resume = resumable();
    this.plan = plan;
    this.tiers = new Tiers((tier) => resume(() => new Code(runtime, plan, usage, tier)));
    const isIndexed = usage.some(({ reach }) => reach === 'any');
    this.planner = isIndexed ? new WindowPlanner(primitive, usage, plan.task !== undefined) : undefined;
    this.hasLoops = fragmentsOf(primitive).some(({ body }) => allStatements(body).some(({ kind }) => kind === 'loop'));
    this.longLength = this.hasLoops ? LONG_LOOPING : primitive.kind === 'mergeSort' ? LONG_MERGE_SORT : LONG_JOB;
    this.parameters = Object.values(plan.parameters ?? {}).map(Number);
    this.addresses = usage.map(() => 0);
  }

  optimize(): void {
    this.tiers.get('optimized');
  }

  run(job: Job): readonly Scalar[] {
    const { runtime, plan, tiers, addresses } = this;
    const { heap } = runtime;
    if (runtime.isRunning) throw new TypeError('An algorithm cannot be called while a functor is logging');
    const { forcedTier } = runtime;
    if (forcedTier) this.code = tiers.get(forcedTier);
    else this.code = job.length + job.secondLength < LONG_JOB ? tiers.next() : tiers.get('optimized');
    const available = this.threadsFor(job);
    const needs = plan.needs(job, available);
    const { workspace = 0, shared = 0, threads: useful = available } = needs;
    const leastGrain = needs.leastGrain ?? needs.grain ?? 1;
    if (this.isOnTrial && (useful > 1 || this.mayRunLongUnchecked(job, leastGrain))) this.endTrial(job);
    const grain = this.isOnTrial && this.hasLoops ? leastGrain : (needs.grain ?? 1);
    this.baselineStart = this.isOnTrial ? now() : undefined;
    this.isPaused = useful > 1 && !this.governor.allows(useful, now());
    // Workers do not have the math library, which only baseline code calls.
    const threads = this.isPaused || this.linkage.usesMath ? 1 : useful;
    const start = this.isWorthThreads(job) ? now() : undefined;
    const workspaceBytes = Math.ceil(workspace / 64) * 64;
    const moduleOffset = workspaceBytes * threads + shared;
    const scratchBytes = moduleOffset + (threads > 1 ? this.code.module.length : 0);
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
        if (plan.task !== undefined) this.runTasks(job, 0, job.length);
      }
      const results = plan.finish?.(runtime, job, scratch + workspaceBytes * threads) ?? NO_RESULTS;
      if (start !== undefined)
        this.governor.record({ length: job.length, threads, start, end: now() }, runtime.kernels.takeSavings());
      if (this.baselineStart !== undefined) tiers.record(now() - this.baselineStart);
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
    const isFewBins = (slot: number) =>
      kind === 'scatterReduce' && this.usage[slot].written && job.capacity <= FEW_BINS;
    const notes = [
      ...(plan.notes ?? []),
      ...this.linkage.notes,
      ...wholeCopyNotes(job.columns, this.usage, (slot) => !isFewBins(slot) && this.copiesWhole(job, slot)),
    ];
    if (this.linkage.guards.some((guard) => evaluateAtCall(guard, job.scalars) === 0)) notes.push(GENERAL_VERSION);
    const obstacle = job.threads > 1 && this.obstacleToThreads(job);
    // A short job would have had one thread anyway, but what its functor does would also hold back a long one.
    if (obstacle && (obstacle !== 'copies' || this.isWorthThreads(job))) notes.push(ONE_THREAD[obstacle]);
    if (this.isPaused) notes.push(ONE_THREAD.paused);
    if (plan.serialNote && job.threads > 1 && !obstacle && this.isWorthThreads(job)) notes.push(plan.serialNote);
    return {
      method: plan.method?.(this.runtime.word(at.THREADS)) ?? METHODS[kind],
      notes,
      code: this.code.module.slice(),
    };
  }

  private get linkage(): Linkage {
    return this.code.linkage;
  }

  /** Whether the code in use may still be replaced. */
  private get isOnTrial(): boolean {
    return !this.tiers.isSettled && !this.runtime.forcedTier;
  }

  /** Baseline code is only replaced between tasks, so a job must have several, or be sure to end soon. */
  private mayRunLongUnchecked({ length, secondLength }: Job, grain: number): boolean {
    if (this.plan.task !== undefined && length >= MIN_SLICES * grain) return false;
    return length + secondLength >= this.longLength;
  }

  private endTrial(job: Job): void {
    this.code = this.tiers.get('optimized');
    // This job may be long, so any workers that were put off start now, in time for the next.
    this.threadsFor(job);
  }

  /** Baseline code runs in ever longer slices, and is replaced between two of them if that pays. */
  private runTasks(job: Job, from: number, to: number): void {
    const { runtime, tiers } = this;
    const task = this.plan.task as number;
    let done = from;
    while (this.baselineStart !== undefined && done < to) {
      const end = Math.min(to, done + (done || runtime.word(at.GRAIN)));
      runtime.kernels.runRange(task, done, end);
      done = end;
      if (!tiers.paysMidway(now() - this.baselineStart, done / job.length)) continue;
      this.baselineStart = undefined;
      this.endTrial(job);
      this.publishCode(job);
    }
    if (done < to) runtime.kernels.runRange(task, done, to);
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
    const isFirstRun = job.threads === Infinity && this.isOnTrial && !isWarm;
    if (isFirstRun && this.pool.putsOff(this.cost * (job.length + job.secondLength))) return 1;
    return this.pool.available(job.threads);
  }

  private offerToWorkers(address: number): void {
    const { runtime } = this;
    const { module, number } = this.code;
    (runtime.heap.array('u8') as Uint8Array).set(module, address);
    runtime.setWord(at.PROGRAM, number);
    runtime.setWord(at.MODULE_ADDRESS, address);
    runtime.setWord(at.MODULE_BYTES, module.length);
  }

  dispose(): void {
    this.tiers.dispose();
  }

  private readonly streams = ({ reach, written, replaced }: Usage): boolean =>
    this.plan.task !== undefined &&
    (reach === 'own' ||
      (reach === 'previous' && !written) ||
      (reach === 'rank' && replaced && this.plan.streamsRanks === true));

  private copiesWhole(job: Job, slot: number): boolean {
    return this.planner?.handles(slot) ? this.planner.needsWhole(job, slot) : !this.streams(this.usage[slot]);
  }

  private stream(job: Job, staging: Staging, chunk: number): void {
    const { length } = job;
    const { runtime, plan } = this;
    for (let from = 0; from < length && !plan.isDone?.(runtime, from); from += chunk) {
      const to = Math.min(length, from + chunk);
      const rank = runtime.word(at.RUNNING_COUNT);
      staging.enter(from, to, rank);
      this.publishAddresses();
      this.runTasks(job, from, to);
      staging.leave(from, to, rank, runtime.word(at.RUNNING_COUNT));
    }
  }

  private publishJob(job: Job, grain: number, threads: number, scratch: number, workspaceBytes: number): void {
    const { plan, parameters } = this;
    const { words } = this.runtime.heap;
    words[at.LENGTH / 4] = job.length;
    words[at.SECOND_LENGTH / 4] = job.secondLength;
    words[at.CAPACITY / 4] = job.capacity;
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
    this.publishCode(job);
  }

  private publishCode({ scalars }: Job): void {
    const { words, data } = this.runtime.heap;
    words[at.ROUTINES / 4] = this.code.firstRoutine;
    this.linkage.arguments.write(scalars, data, at.FRAME);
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
