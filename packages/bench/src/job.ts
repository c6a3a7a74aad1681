/** What a benchmark job is, and what it takes to compete in one. */
import type { Policy } from '@impeljs/core';

export type Numbers = Float32Array | Float64Array | Int32Array | Uint32Array | Int16Array | Uint16Array | Uint8Array;
export type Arrays = Record<string, Numbers>;

/** What a run gave: its return value, and its output arrays by name. */
export interface Answer {
  readonly value?: unknown;
  readonly arrays: Record<string, ArrayLike<number>>;
}

export interface Job<D extends Arrays = Arrays> {
  readonly name: string;
  /** The inputs and outputs. The same size always gives the same data. It is a power of two, 1024 or more. */
  data(n: number): D;
  /** The arrays to check. If the job returns a count, they are checked up to it. */
  readonly outputs: readonly string[];
  /** The arrays that must be restored before each run, which is not timed. */
  readonly mutates?: readonly string[];
  /** The error allowed in float results, relative to their size or to 1. */
  readonly tolerance?: number;
  /** For a streaming job, the bytes that it must read and write for each element. */
  readonly bytesPerElement?: number;
  /** Arrays that the library gets as the fields of one struct vector, called `structs`. */
  readonly fields?: readonly string[];
  /** Makes the plain objects that every contender gets as `rows`. The output `order` is their ids after a run. */
  rows?(data: D): { readonly id: number }[];
  /** It gets vectors or typed arrays, which the algorithms treat alike. */
  impel(policy: Policy, data: D): unknown;
  /** Ways to write it in plain JavaScript. The first gives the expected answer, and the fastest is the baseline. */
  readonly javascript: Readonly<Record<string, (data: D) => unknown>>;
}

/** Infers the type of the data, then forgets it so that jobs can share a list. */
export const defineJob = <D extends Arrays>(job: Job<D>): Job => job as unknown as Job;

export interface Entry {
  reset?(): unknown;
  /** Does the job once. It may return a promise. */
  run(): unknown;
  /** For work that is timed elsewhere: does the job `times` times, and gives the milliseconds in all. */
  time?(times: number): Promise<number>;
  /** An entry that only sets a limit has no answer to the job, and checks its own work. */
  answer(returned: unknown): Answer | undefined | Promise<Answer>;
  dispose?(): unknown;
}

export interface Contender {
  readonly name: string;
  /** Its entries by variant. It has none if it cannot do the job. `data` must be left as it is. */
  enter(job: Job, data: Arrays, n: number): Record<string, Entry> | Promise<Record<string, Entry>>;
}

export const mapValues = <T, U>(
  record: Readonly<Record<string, T>>,
  f: (value: T, key: string) => U,
): Record<string, U> => Object.fromEntries(Object.entries(record).map(([key, value]) => [key, f(value, key)]));
