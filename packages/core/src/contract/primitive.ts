/**
 * The primitives, as core hands them to a backend. Iterators and functors have become fragments of IR.
 * A backend calls a fragment only with positions that exist, and with values that other fragments gave.
 */

import type { Expr } from '../compiler/ir/expr.ts';
import type { Buffer, Fragment } from '../compiler/ir/statement.ts';

export interface ForEach {
  readonly kind: 'forEach';
  /** (i) */
  readonly body: Fragment;
}

/** An associative fold. */
export interface Fold {
  /** (i) → value */
  readonly load: Fragment;
  /** (earlier value, later value) → value */
  readonly combine: Fragment;
  /** `combine` adds each scalar to its twin. */
  readonly adds: boolean;
  /** Set if core has put a test around the user's operator, so that a trace must not blame its form. */
  readonly isGuarded?: boolean;
}

/** `combine` also commutes. Gives the results of `finish`. */
export interface Reduce extends Fold {
  readonly kind: 'reduce';
  /** (total) → results; runs once. */
  readonly finish: Fragment;
  /**
   * Set if the fold finds extrema of the first scalar of `load` in the default order. A backend may then give the first
   * position of the smallest and of the largest instead.
   */
  readonly findsExtrema?: boolean;
}

/** Segment j runs from element j of this column of i32 to element j + 1. They never fall, and stay within the length. */
export type Bounds = Buffer;

/** Folds each segment that is not empty. */
export interface ReduceSegments extends Fold {
  readonly kind: 'reduceSegments';
  readonly bounds: Bounds;
  /** The number of segments, an i32. */
  readonly count: Expr;
  /**
   * (j) → whether the call fails, and whether an empty segment ends here. It fills in bound j, so it runs first, for j
   * from 0 to `count`. The primitive gives whether each was ever true, and folds nothing if the call fails. A queued
   * backend never gets this.
   */
  readonly check?: Fragment | undefined;
  /** (segment, total) */
  readonly store: Fragment;
}

/**
 * Folds the elements of each of `capacity` bins, and gives that number. `combine` also commutes. `load` is only for
 * elements that have a bin.
 */
export interface ScatterReduce extends Fold {
  readonly kind: 'scatterReduce';
  /** (i) → an i32 bin, or `capacity` for none */
  readonly bin: Fragment;
  /** The job's `capacity`, as an i32. */
  readonly count: Expr;
  /**
   * (bin as a rank, isEmpty, total), for every bin. If the fold `adds`, an empty bin's total must be zero and `isEmpty`
   * is ignored. Otherwise that total is meaningless.
   */
  readonly store: Fragment;
}

/**
 * Folds rows whose keys have the same bits, as far as that pays, and gives the number of records left. A key may have
 * several, but not on account of the threads. `combine` also commutes. A queued backend never gets this.
 */
export interface HashReduce extends Fold {
  readonly kind: 'hashReduce';
  /** (i) → whether the row takes part. `key` and `load` are only for those that do. */
  readonly test: Fragment;
  /** (i) → key */
  readonly key: Fragment;
  /** A guess at the number of distinct keys, an i32. */
  readonly groups: Expr;
  /** Scratch for `length` records: the scalars of a key, and then those of its total. */
  readonly columns: readonly Buffer[];
}

/** Gives the first position of the smallest word, and of the largest. */
export interface Extremes {
  readonly kind: 'extremes';
  /** (i) → u32 */
  readonly word: Fragment;
  /** Set if the words have the default order of the one column that `word` loads. */
  readonly ordersColumn: boolean;
}

/** Gives the first position that passes, or the length. */
export interface Find {
  readonly kind: 'find';
  /** (i) → bool */
  readonly test: Fragment;
}

export interface Scan extends Fold {
  readonly kind: 'scan';
  /** `runs` stores one total for each segment, and gives the number of segments. */
  readonly mode: 'inclusive' | 'exclusive' | 'runs';
  /** (i) → whether a segment starts here, which is true at 0. Without it there is one segment. */
  readonly head?: Fragment;
  /** In place of `head`: `count` segments, an i32. Without gaps, they cover the positions, and the first bound is position 0. */
  readonly bounds?: Bounds | undefined;
  readonly count?: Expr | undefined;
  /** Set for a queued backend: bounds are positions, and those outside all segments are neither loaded nor stored. */
  readonly hasGaps?: boolean | undefined;
  /**
   * (i or rank, isFirst, value). `isFirst` is only set by an exclusive scan, at the start of a segment.
   * The value is then zero if the fold `adds`, and otherwise meaningless.
   */
  readonly store: Fragment;
  /**
   * Another way to the same results, in which the start value enters once for each segment, not once for each result.
   * `first` (value) → value is applied to the first element of each segment, and this `store` replaces the other.
   */
  readonly seeded?: { readonly first: Fragment; readonly store: Fragment } | undefined;
  /** (i, rank), for the start of each of the `runs`. */
  readonly keep?: Fragment;
}

/** Stable compaction. Gives the number that pass. */
export interface Select {
  readonly kind: 'select';
  /** (i) → bool */
  readonly test: Fragment;
  /** (i, rank among those that pass) */
  readonly keep: Fragment;
  /** (i, rank among those that fail). It checks its own bounds. */
  readonly reject?: Fragment;
}

/** Stable sorts of plain columns, in place. Only the first `keyColumns` reach the fragments. */
export interface SortedColumns {
  readonly columns: readonly Buffer[];
  readonly keyColumns: number;
  /**
   * For a queued backend, in place of `columns`: (i) → the scalars of an element, and (i, scalars), which takes the
   * elements in their new order. Every `load` comes before any `store`.
   */
  readonly through?: { readonly load: Fragment; readonly store: Fragment };
}

export interface RadixSort extends SortedColumns {
  readonly kind: 'radixSort';
  /** (key columns) → a u32 below 2^bits. The first word is the most significant. For a queued backend it may load and check. */
  readonly words: readonly { readonly word: Fragment; readonly bits: number }[];
  /** (key columns) → the key that the first words come from. By default it is the first word itself. */
  readonly leading?: { readonly key: Fragment; readonly descending: boolean };
  /** The last column holds each element's position, and the others may be left in any state. */
  readonly onlyRanks?: boolean | undefined;
  /** Each segment is sorted by itself. Only a backend that `sortsSegments` gets this. */
  readonly bounds?: Bounds | undefined;
}

/** Whatever `less` says, the result is a permutation of the input. */
export interface MergeSort extends SortedColumns {
  readonly kind: 'mergeSort';
  /** (key columns, key columns) → bool */
  readonly less: Fragment;
}

/** Equal keys of a and b pair off in order. This tells which elements are kept: a pair counts as its element of a. */
export interface SetRule {
  readonly unpairedA: boolean;
  readonly unpairedB: boolean;
  readonly pairs: boolean;
}

/** Merges a (`length`) and b (`secondLength`), taking from a on ties. With a rule it gives the number of results. */
export interface Merge {
  readonly kind: 'merge';
  readonly rule: SetRule | undefined;
  /** (i) → key */
  readonly keyA: Fragment;
  readonly keyB: Fragment;
  /** (key, key) → bool */
  readonly less: Fragment;
  /** (i, rank) */
  readonly keepA: Fragment;
  readonly keepB: Fragment;
}

/** For each of `length` needles, a binary search over `secondLength` positions. */
export interface Search {
  readonly kind: 'search';
  /** (needle, position) → whether the needle belongs after that position */
  readonly isPast: Fragment;
  /** (needle, the first position that it is not past) */
  readonly store: Fragment;
}

/** Runs `length` blocks of threads. All threads of a block reach each barrier together. */
export interface Launch {
  readonly kind: 'launch';
  /** The extents of a block. */
  readonly block: readonly number[];
  /** (the block's rank, the thread's rank in it, and its x, y and z) */
  readonly body: Fragment;
  /** The columns of block memory, by slot. They start as zeros. Each length is an expression of the call's arguments. */
  readonly shared: readonly { readonly type: Buffer['type']; readonly length: Expr }[];
  /** The most bytes that those may take. */
  readonly sharedLimit: number;
}

export type Primitive =
  | Launch
  | ForEach
  | Reduce
  | ReduceSegments
  | ScatterReduce
  | HashReduce
  | Extremes
  | Find
  | Scan
  | Select
  | RadixSort
  | MergeSort
  | Merge
  | Search;
