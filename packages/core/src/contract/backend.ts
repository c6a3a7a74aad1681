/** What a backend provides: untyped memory, and a way to run the primitives. */
import type { Builder } from '../compiler/ir/builder.ts';
import type { Expr } from '../compiler/ir/expr.ts';
import type { Buffer } from '../compiler/ir/statement.ts';
import type { Scalar } from '../elements/layout.ts';
import type { ScalarType, TypedArray } from '../elements/types.ts';
import type { Primitive } from './primitive.ts';

/** A value on the host, and a promise of it on a device. */
export type Eventual<T> = T | Promise<T>;

/** One field of interleaved elements: it has the first `width` bytes of every `stride`, and the rest are not its own. */
export interface Interleaving {
  readonly stride: number;
  readonly width: number;
}

/** A place in the backend's memory. Places overlap only if `isSameMemory` holds for their `memory`. */
export interface Address {
  readonly memory: object;
  readonly byteOffset: number;
  /** Only memory that the application has laid out has gaps, and only a device borrows that. */
  readonly interleaving?: Interleaving | undefined;
}

export interface Region extends Address {
  /** From its first byte to its last, gaps included. */
  readonly byteLength: number;
}

/** The part of a column that one call may touch. */
export interface Column extends Region {
  readonly type: ScalarType;
  readonly length: number;
  /** Set if the data is outside the backend's memory. `memory` is then the array's buffer. */
  readonly array: TypedArray | undefined;
  /** For a trace: the argument that it belongs to, as in "out" or "the captured table". */
  readonly name?: string;
}

/** What a primitive does with a column. */
export interface Usage {
  read: boolean;
  written: boolean;
  /** Where: only at the element being visited, there and just before, only at a result's rank, or anywhere. */
  reach: 'own' | 'previous' | 'rank' | 'any';
  /** Every position within reach gets stored, and none is read, so the old contents do not matter. */
  replaced: boolean;
  /** Several elements may accumulate into one place, and no update must be lost. */
  contended: boolean;
  /** Values of the call that its indices add in f64. It is contended after all if one is so large that they round. */
  offsets?: Expr[];
}

/**
 * One run of a program. Inputs that an output would overwrite have already been copied aside, except typed arrays that
 * the backend is queued for, or that it may reach anywhere: it must read those before it writes any.
 */
export interface Job {
  readonly columns: readonly Column[];
  readonly scalars: readonly Scalar[];
  /** How many elements to visit, at least one unless `secondLength` is. */
  readonly length: number;
  /** The length of a second sequence, for the primitives that have one. */
  readonly secondLength: number;
  /** Results from this rank on are counted, but not stored. */
  readonly capacity: number;
  /** The most threads to use. */
  readonly threads: number;
  /**
   * For a queued backend: one i32 in its memory, from 0 to `length`, which tells how many elements to visit when the
   * work runs. The job does not write it. With none to visit, a `reduce` does not run its `finish`.
   */
  readonly liveLength?: Region | undefined;
  /**
   * For a queued backend: one i32 in its memory, where a primitive that gives a count stores it instead. The job then
   * gives no results, and waits only if it fills a typed array.
   */
  readonly countInto?: Region | undefined;
}

/** A backend's part of a step of `policy.with({ trace })`. */
export interface Explanation {
  /** What was chosen, such as 'radix sort'. */
  readonly method: string;
  /** One for each slow path, with its cause and what to write instead. */
  readonly notes: readonly string[];
  /** WGSL text, or a copy of the wasm bytes. */
  readonly code: string | Uint8Array<ArrayBuffer>;
}

export interface Program {
  /** Gives the primitive's results. */
  run(job: Job): Eventual<readonly Scalar[]>;
  /** For a backend that starts with quick, slow code: makes the best code now. */
  optimize?(): void;
  /**
   * For a backend whose code depends on which columns share memory: makes all that a job like this one needs, at any
   * length, in the background. The job may be empty, and its memory is only good for telling the columns apart.
   */
  prepare?(job: Job): Promise<unknown>;
  /**
   * Describes the job that has just run, or failed. Only a traced call asks, inside `compiling`. `primitive` has been
   * lowered again, so a program need keep no IR for this.
   */
  explain(job: Job, primitive: Primitive): Explanation;
  dispose(): void;
}

/** What `policy.stats()` reports. */
export interface PolicyStats {
  /** Bytes that vectors and running calls hold. */
  readonly liveBytes: number;
  /** Bytes kept for reuse. */
  readonly pooledBytes: number;
  /** How many programs have been compiled. */
  readonly compilations: number;
}

export type BinnedType = 'i8' | 'u8' | 'i16' | 'u16' | 'i32' | 'u32' | 'f32';

/** A backend's own way to the bins of a histogram. Only `table` and `scalars` depend on the bounds. */
export interface BinTable {
  /** False if the table would cost more than it saves. It has not been made then. */
  readonly isCheap: boolean;
  readonly table: Uint32Array;
  readonly scalars: readonly number[];
  /** Emits the bin of `x`, or `none`. The scalars are the arguments from `slot` on. */
  binOf(b: Builder, x: Expr, table: Buffer, slot: number, none: Expr): Expr;
}

export interface Backend {
  /** Whether calls are queued and give promises. */
  readonly isQueued: boolean;
  /** Whether its radix sort takes bounds. Otherwise the number of the segment becomes the leading key. */
  readonly sortsSegments?: boolean;
  /** The most that one block of a launch can have. */
  readonly blockLimits: { readonly threads: number; readonly sharedBytes: number };
  /** Throws if the backend can no longer be used. */
  checkUsable(): void;
  allocate(byteLength: number): Region;
  release(allocation: Region): void;
  clear(region: Region): void;
  write(to: Address, bytes: Uint8Array): void;
  /** The two sides must not overlap. */
  copy(from: Region, to: Address): void;
  /** For a backend whose copies may need code: makes it in the background. */
  prepareCopy?(from: Region): Promise<unknown> | undefined;
  /** Gives each region in a buffer of its own, without gaps. */
  read(regions: readonly Region[]): Eventual<ArrayBuffer[]>;
  compile(primitive: Primitive, usage: readonly Usage[]): Program;
  /**
   * For a queued backend: the work from now until `submitted` belongs to a call of this name. Gives a function to run
   * once that call is complete, with its own error if it has one. It throws if the call is to report an earlier fault.
   */
  begin?(name: string): (error: unknown) => void;
  /** Resolves once the work so far has been submitted. */
  submitted(): Eventual<void>;
  stats(): Omit<PolicyStats, 'compilations'>;
  /** For memory that can be given back: frees what is pooled. */
  trim?(): void;
  /** For memory that JavaScript can see: a typed array on it, and the way back. */
  view?(type: ScalarType, at: Address, length: number): TypedArray;
  locate?(array: Pick<TypedArray, 'buffer' | 'byteOffset'>): Address | undefined;
  /** For a queued backend: whether results are still on their way to some part of the array. */
  isWriting?(array: TypedArray): boolean;
  /** For a backend whose f64 is slow: how to place `length` elements in equal bins over `[low, high)` without it. */
  binTable?(type: BinnedType, bins: number, low: number, high: number, length: number): BinTable;
  /** For memory that belongs to another API: hands its object to the application. */
  expose?(allocation: Region): unknown;
}

export const whenReady = <T, U>(value: Eventual<T>, next: (value: T) => U): Eventual<U> =>
  value instanceof Promise ? value.then(next) : next(value);

const originals = new WeakMap<object, object>();

/** Declares that two buffers show the same bytes, as those of a shared wasm memory do before and after it grows. */
export function aliasBuffer(buffer: ArrayBufferLike, earlier: ArrayBufferLike): void {
  originals.set(buffer, originalOf(earlier));
}

const originalOf = (memory: object) => originals.get(memory) ?? memory;

export const isSameMemory = (a: object, b: object): boolean => a === b || originalOf(a) === originalOf(b);

/** The `byteLength` of `count` elements. */
export const extentOf = (count: number, width: number, stride = width): number => count && (count - 1) * stride + width;

const gcd = (a: number, b: number): number => (b ? gcd(b, a % b) : a);

/** Whether one region keeps to the gaps of the other. */
function areInterleaved(a: Region, b: Region): boolean {
  const period = gcd(a.interleaving?.stride ?? 0, b.interleaving?.stride ?? 0);
  if (!period) return false;
  const lead = (((b.byteOffset - a.byteOffset) % period) + period) % period;
  return lead >= (a.interleaving?.width ?? a.byteLength) && period - lead >= (b.interleaving?.width ?? b.byteLength);
}

export const overlaps = (a: Region, b: Region): boolean =>
  a.byteOffset < b.byteOffset + b.byteLength &&
  b.byteOffset < a.byteOffset + a.byteLength &&
  isSameMemory(a.memory, b.memory) &&
  !areInterleaved(a, b);
