/** What a run of the benchmark gives, and how to read ratios from it. */
import type { Timing } from './measure.ts';
import { NAMES } from './names.ts';

export interface Overheads {
  readonly importMs: number;
  /** The first call in a process, which also starts the heap, the compiler and the kernels. */
  readonly firstCallMs: number;
  /** The first call of each functor after that. */
  readonly newFunctorMs: number;
  /** The first reduce, transform, copyIf, sort, inclusiveScan and reduceByKey in a process, on 64 elements. */
  readonly sixCallsMs: number;
  /** `prepare` for those six in a new process, and their first calls after it. */
  readonly prepareMs: number;
  readonly preparedCallsMs: number;
  /** The first call in a process, if its functor has three trigonometric calls in f64. */
  readonly trigonometryMs: number;
  readonly warmCallUs: number;
  /** A sort's extra memory, in copies of its data. */
  readonly sortScratch: number;
}

export interface Traffic {
  readonly job: string;
  readonly elements: number;
  readonly dispatches: number;
  readonly workgroups: number;
  /** The most workgroup memory that a dispatch uses. */
  readonly workgroupBytes: number;
  readonly wordsPerElement: number;
  /** Whether a dispatched entry point holds software f64. */
  readonly usesF64: boolean;
}

export interface DeviceWork {
  readonly traffic: readonly Traffic[];
  /** After the last of many sorts, each longer than the one before. */
  readonly growingSort: { readonly liveBytes: number; readonly pooledBytes: number };
  /** `histogram` against `forEach` with `Atomics.add`, taking turns in one run. */
  readonly byteHistogram: { readonly histogramMs: number; readonly atomicsMs: number; readonly isSoftware: boolean };
}

export interface Report extends Partial<DeviceWork> {
  /** The processor, runtime, adapter and peers. */
  readonly setting: Readonly<Record<string, string>>;
  readonly timings: readonly Timing[];
  readonly overheads?: Overheads;
}

/** The median of a contender's fastest variant. NaN if it did not run. */
export function timeOf({ timings }: Report, job: string, size: number, contender: string): number {
  const found = timings.filter((each) => each.job === job && each.size === size && each.contender === contender);
  return found.length > 0 ? Math.min(...found.map(({ median }) => median)) : NaN;
}

/** How many times faster `contender` is than `baseline`. */
export function speedUp(
  report: Report,
  job: string,
  size: number,
  contender: string,
  baseline: string = NAMES.javascript,
): number {
  return timeOf(report, job, size, baseline) / timeOf(report, job, size, contender);
}

export const jobsIn = ({ timings }: Report): string[] => [...new Set(timings.map(({ job }) => job))];

/** To three digits at most. */
export const brief = (value: number): string =>
  Number.isNaN(value) ? '' : String(Number(value.toPrecision(value >= 100 || value < 1 ? 3 : 2)));

/** A ratio, to two digits. */
export const times = (ratio: number): string => `${ratio < 9.95 ? ratio.toPrecision(2) : Math.round(ratio)}×`;
