/** How a primitive runs on the host: which routines to generate, and how to drive its kernel. */

import type { ScalarType } from '@impeljs/core';
import type { Buffer, Job, Scalar } from '@impeljs/core/backend';
import type { TaskKind } from '../../assembly/layout.ts';
import type { RoutineSpec } from '../routine.ts';
import type { Runtime } from '../runtime.ts';

/** An entry in the kernels' table of columns. */
export interface KernelColumn {
  readonly type: ScalarType;
  readonly source?: Buffer | undefined;
  readonly target?: Buffer | undefined;
}

/** What one job needs. */
export interface Needs {
  /** The number of elements in one task, for a plan that has a `task`. */
  readonly grain?: number;
  /** Set if tasks may be shorter, down to any multiple of this. */
  readonly leastGrain?: number;
  /** Bytes of scratch for each thread, and for all together. */
  readonly workspace?: number;
  readonly shared?: number;
  /** The most threads that are of use. */
  readonly threads?: number;
}

/** `Routine` and `Parameter` are the enums of the primitive's layout, so a plan cannot leave a member out. */
export interface KernelPlan<Routine extends number = number, Parameter extends number = number> {
  /** A routine that the kernel will not call is false or undefined. */
  readonly routines: Readonly<Record<Routine, RoutineSpec | false | undefined>>;
  readonly parameters?: Readonly<Record<Parameter, number | boolean>>;
  readonly columns?: readonly KernelColumn[] | undefined;
  /** The work that the kernel itself does for each element, in the units of `Linkage.cost`. */
  readonly cost?: number;
  /** Set if tasks of this kind cover the elements in order. Typed arrays can then be streamed. */
  readonly task?: TaskKind;
  /** Whether outputs fill up in step with the tasks, so that they can be streamed too. */
  readonly streamsRanks?: boolean;
  /** For a trace: the slow paths that the plan takes, each with its cause and what to write instead. */
  readonly notes?: readonly string[];
  /** For a trace: why the plan leaves threads idle, which is told of a job that is long enough for them. */
  readonly serialNote?: string | undefined;
  /** For a trace: how a job on this many threads runs, if there is more to say than the primitive's name. */
  method?(threads: number): string | undefined;
  needs(job: Job, threads: number): Needs;
  /** Runs once the job has been described to the kernels. */
  start?(runtime: Runtime, job: Job): void;
  /** Whether the tasks from `position` on can be skipped. */
  isDone?(runtime: Runtime, position: number): boolean;
  /** Runs after the tasks, and gives the results. `shared` is the address of the shared scratch. */
  finish?(runtime: Runtime, job: Job, shared: number): readonly Scalar[] | void;
}
