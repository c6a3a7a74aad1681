/**
 * Tasks, and how they are cut into submissions. WebGPU drops a whole submission for one bad command, and only says so
 * later. So work that may be refused is submitted apart, and the outcomes are replayed in order to find what is garbage.
 */
import type { Region } from '@impeljs/core/backend';
import type { Memory } from './buffers.ts';
import type { Contents } from './contents.ts';
import { DeviceError } from './errors.ts';
import type { Encoders } from './queue.ts';

/** About the most operations in one submission. Drivers reset a GPU that is busy with one for too long. */
export const BUDGET = 2 ** 33;

/** A buffer or a pipeline. */
export interface Resource {
  /** Set if it could not be created. */
  failure?: Error | undefined;
  /** WebGPU has confirmed that it was created. */
  isConfirmed: boolean;
  /** The application has it, and may destroy or map it at any time. */
  readonly isExposed?: boolean;
}

export interface Command {
  /** A rough count of its operations. */
  readonly cost: number;
  /** The name of its call, for GPU debuggers. */
  readonly label: string;
  encode(encoders: Encoders): void;
}

/** The memory that a task touches. */
export interface Footprint {
  readonly reads?: readonly Region[];
  /** What it may change. */
  readonly writes?: readonly Region[];
  /** What it overwrites in full. */
  readonly replaces?: readonly Region[];
  /** Set for an algorithm's work. If none of it runs, its call fails and leaves the vectors as they were. */
  readonly isJob?: boolean;
  /** Set for work that other calls depend on, which must not be refused together with the call that records it. */
  readonly isShared?: boolean;
}

interface Span {
  readonly contents: Contents;
  readonly region: Region;
  /** Whether it held nothing before the task. */
  readonly wasBlank: boolean;
}

/** The commands of one job, write, copy or read. They succeed or fail together. */
export class Task {
  readonly commands: Command[] = [];
  readonly resources = new Set<Resource>();
  /** Why some or all of it did not run. */
  refusal?: Error | undefined;
  /** Whether any of it ran. */
  hasRun = false;
  /** Set by `settle`: why it did not run, or why what it read was garbage. */
  error?: Error | undefined;
  /** Whether something that it needs could not be created. */
  lacksResource = false;
  private readonly reads: Span[];
  private readonly writes: Span[];
  private readonly replaces: Span[];
  private readonly isJob: boolean;

  /** `exposed` has the application's buffers that its call uses. One bad buffer fails the whole call anyway. */
  constructor(
    { reads = [], writes = [], replaces = [], isJob = false }: Footprint,
    readonly exposed = new Set<Resource>(),
  ) {
    this.isJob = isJob;
    // The buffers may be reused before the outcome is known, so this holds on to their present contents.
    const spanOf = (region: Region): Span => {
      const { contents } = region.memory as Memory;
      return { contents, region, wasBlank: contents.isBlank };
    };
    this.reads = reads.map(spanOf);
    this.replaces = replaces.map(spanOf);
    this.writes = [...writes.map(spanOf), ...this.replaces];
    for (const { contents } of this.writes) contents.isBlank = false;
  }

  /** The resources for which WebGPU may refuse it. */
  get fallible(): Resource[] {
    const own = [...this.resources].filter(({ isConfirmed, isExposed }) => !isConfirmed || isExposed);
    return [...new Set([...own, ...this.exposed])];
  }

  /** Why it did not run in full. A resource's own error says more than that of the submission which used it. */
  get failure(): Error | undefined {
    for (const { failure } of this.resources) if (failure) return failure;
    return this.refusal;
  }

  /** Refuses the task if it is already known that it cannot work. */
  check(): void {
    this.refusal = this.failure ?? this.reads.find(({ contents }) => contents.unfilled)?.contents.unfilled;
    this.lacksResource = this.refusal !== undefined;
    if (this.lacksResource)
      for (const { contents } of this.writes) if (contents.isReleased) contents.unfilled = this.refusal;
  }

  /** Records what it has left in memory. All earlier tasks must have settled. */
  settle(): void {
    const { failure } = this;
    const inherited = this.reads.map(({ contents, region }) => contents.causeOfGarbage(region)).find(Boolean);
    this.error = failure ?? (inherited && garbageError(inherited));
    if (!this.error) {
      for (const { contents, region } of this.replaces) contents.mark(region);
      return;
    }
    // Like any bad call, a task that was rejected for its own resources has written nothing.
    const wasRejected = failure && !this.hasRun && (this.lacksResource || this.fallible.length > 0);
    const keepsOldBytes = wasRejected && (this.isJob || this.exposed.size > 0);
    for (const { contents, region, wasBlank } of this.writes)
      if (!keepsOldBytes || wasBlank || contents.isReleased) contents.mark(region, failure ?? inherited);
  }
}

export function garbageError(cause: Error): Error {
  if (!(cause instanceof DeviceError)) return cause;
  const advice = 'Overwrite it in full, as with fill or copy, or make a new one';
  return new DeviceError(`A sequence was written by work that failed. ${advice}. ${cause.message}`, { cause });
}

export interface Submission {
  readonly tasks: Set<Task>;
  readonly commands: Command[];
  readonly fallible: readonly Resource[];
  cost: number;
}

/** Neighbouring tasks share a submission if they have the same fallible resources, and for as long as the budget lasts. */
export function cutSubmissions(tasks: readonly Task[]): Submission[] {
  const submissions: Submission[] = [];
  for (const task of tasks) {
    task.check();
    if (task.refusal) continue;
    const { fallible } = task;
    for (const command of task.commands) {
      let last = submissions.at(-1);
      const isAlike =
        last?.fallible.length === fallible.length && last.fallible.every((each) => fallible.includes(each));
      if (!last || !isAlike || (last.cost > 0 && command.cost > 0 && last.cost + command.cost > BUDGET)) {
        last = { tasks: new Set(), commands: [], fallible, cost: 0 };
        submissions.push(last);
      }
      last.tasks.add(task);
      last.commands.push(command);
      last.cost += command.cost;
    }
  }
  return submissions;
}
