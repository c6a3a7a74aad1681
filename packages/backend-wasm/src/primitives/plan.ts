/** How a primitive runs on the host: which routines to generate, and how to drive its kernel. */
import type { ScalarType } from '@impeljs/core';
import type { Buffer, Job, Scalar } from '@impeljs/core/backend';
import type { RoutineSpec } from '../emit/routine.ts';
import type { Runtime } from '../runtime.ts';

/** An entry in the kernels' table of columns. */
export interface KernelColumn {
  readonly type: ScalarType;
  readonly source?: Buffer | undefined;
  readonly target?: Buffer | undefined;
}

export interface Needs {
  readonly block: number;
  /** Bytes of scratch for each thread, and for all together. */
  readonly workspace?: number;
  readonly shared?: number;
  /** The most threads that are of use. */
  readonly threads?: number;
}

export interface Plan {
  readonly routines: Readonly<Record<number, RoutineSpec | false | undefined>>;
  readonly columns?: readonly KernelColumn[] | undefined;
  readonly mode?: number;
  readonly option?: number | undefined;
  readonly extra?: number;
  /** The work that the kernel itself does for each element, in the units of `Linkage.cost`. */
  readonly cost?: number;
  /** The task that covers the elements block by block. Typed arrays can then be streamed. */
  readonly task?: number;
  /** Whether outputs fill up in step with the blocks, so that they can be streamed too. */
  readonly streamsRanks?: boolean;
  needs(job: Job, threads: number): Needs;
  /** Runs once the job has been described to the kernels. */
  start?(runtime: Runtime, job: Job): void;
  /** Whether the blocks from `position` on can be skipped. */
  isDone?(runtime: Runtime, position: number): boolean;
  /** Runs after the blocks, and gives the results. */
  finish?(runtime: Runtime, job: Job, shared: number): readonly Scalar[] | void;
}
