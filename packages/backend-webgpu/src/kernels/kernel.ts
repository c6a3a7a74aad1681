/** How a primitive runs on a device: its shader, and the dispatches that one job takes. */
import type { ScalarType } from '@impeljs/core';
import type { Explanation, Fragment, Job, Type } from '@impeljs/core/backend';
import { type PARAMS, WORKGROUP_WORDS } from '../wgsl/module.ts';
import type { Extent } from './extent.ts';
import type { Shader } from './shader.ts';

/** The uniforms of a dispatch, and its entry point, which is `main` by default. `length` is the job's by default. */
export type Params = { readonly entry?: string } & Partial<Record<(typeof PARAMS)[number], number | Extent>>;

export interface KernelJob extends Job {
  /**
   * The length. If it is live, `length` is only its bound, by which memory is laid out. Counts of workgroups and
   * uniforms that are derived from this, such as `extent.per(TILE)`, are then worked out on the device, and the
   * dispatch is indirect. The shader sees no difference. With a live length of zero, no such dispatch runs.
   */
  readonly extent: Extent;
}

export interface Dispatcher {
  /** `elements` is about how many each workgroup handles, by which long work is cut into several dispatches. */
  dispatch(groups: number | Extent, elements: number, params?: Params): void;
  /** Replaces words of scratch by their exclusive prefix sums, and stores their total in word 0 of the scratch. */
  sumCounts(first: number, count: number | Extent): void;
  /** Sorts the two spares, a u32 and an i32, by the first. That must be at most the job's capacity. Ties keep their order. */
  sortSpares(): void;
  clearScratch(words: number): void;
}

export interface Kernel {
  readonly shader: Shader;
  /** Whether the scratch is an array of atomics. */
  readonly hasAtomicScratch?: boolean;
  /** Whether its dispatches follow `KernelJob.extent`, so that it takes a live length. */
  readonly takesLiveLength?: boolean;
  scratchWords?(job: KernelJob): number;
  /** The size of each array of block memory that its fragments use. */
  sharedWords?(job: Job): number[];
  /** Columns as long as the job, numbered after the call's own. */
  readonly spares?: readonly ScalarType[];
  /** Their length, if a job may need less. */
  spareLength?(job: Job): number;
  /** What the kernel leaves at the start of the scratch. */
  readonly results?: readonly Type[] | undefined;
  /** Whether the one result is the count of a compaction, which may stay on the device. */
  readonly givesCount?: boolean;
  /** Whether the one result is stored as its distance from the length. */
  readonly countsFromEnd?: boolean;
  /** For a trace, if the kernel has a method of its own. */
  explain?(job: Job): Omit<Explanation, 'code'>;
  /** Records the dispatches of one job. */
  record(dispatcher: Dispatcher, job: KernelJob): void;
}

export const THREADS = 128;
export const typesOf = ({ results }: Fragment): Type[] => results.map(({ type }) => type);
export const tilesOf = (length: number, tile: number): number => Math.ceil(length / tile);

/**
 * The shape of a tile that fits workgroup memory, given the words it takes for each item and for each thread.
 * An odd number of items keeps the threads of a subgroup on different banks.
 */
export function tileShape(
  itemWords: number,
  threadWords: number,
  maxItems: number,
): { threads: number; items: number } {
  for (let threads = THREADS; threads >= 2; threads /= 2) {
    const items = Math.min(maxItems, Math.floor((WORKGROUP_WORDS / threads - threadWords) / itemWords));
    if (items >= 1) return { threads, items: items - 1 + (items % 2) };
  }
  throw new RangeError(`A value of ${4 * itemWords} bytes is too large for a device's workgroup memory`);
}
