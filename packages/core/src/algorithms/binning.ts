/** Folding elements into bins. */

import { binsBetween, equalBins, mappedBins } from '../composites/bins.ts';
import { withEdges } from '../composites/edges.ts';
import { SCALAR_LAYOUTS } from '../elements/layout.ts';
import type { ElementType } from '../elements/types.ts';
import { checkNumeric } from '../iterators/counting.ts';
import { ONES } from '../iterators/views.ts';
import { call } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { type Binning, binWhere, foldBins } from '../primitives/scatter-reduce.ts';
import type { Call } from '../runtime/call.ts';
import type { ElementOf, Input, Output } from '../sequences/sequence.ts';
import { type Source, windowOf } from '../sequences/source.ts';
import { bounded, chosenRows, counted, ROWS, type RowOptions } from './arguments.ts';
import { FOLD, type FoldOptions, foldOptions } from './folding.ts';

const SCATTER_REDUCE = [...FOLD, ...ROWS];
const HISTOGRAM = [...ROWS, 'weights'];

interface HistogramOptions<S, T extends Input | undefined> extends RowOptions<S, T> {
  /** Each bin gets the sum of these for its elements, in place of their number. */
  readonly weights?: Input | undefined;
}

/**
 * Replaces `out[j]` by the fold of every `s[i]` with `map[i] === j`, by default their sum. `op` must also commute.
 * `init` enters each bin once, and a bin with no element and no `init` is zero. An index out of range is a RangeError,
 * unless its row takes no part.
 *
 * @example
 * const totals = new Int32Array(3);
 * scatterReduce(host, [10, 20, 5], [2, 0, 2], totals);
 * totals; // → Int32Array.of(20, 0, 15)
 */
export function scatterReduce<
  P extends Policy,
  S extends Input,
  const A extends ElementType | undefined = undefined,
  T extends Input | undefined = undefined,
>(
  policy: P,
  s: S,
  map: Input,
  out: Output,
  options?: FoldOptions<ElementOf<S>, A> & RowOptions<S, T>,
): Result<P, void> {
  return call(policy, 'scatterReduce', options, SCATTER_REDUCE, (c) => {
    const given = bounded(c, 's', s);
    const [indices, totals] = [counted(c, 'map', map, given.length), bounded(c, 'out', out)];
    const [settings, [values, flags]] = [foldOptions(c, options), chosenRows(c, given, options)];
    foldBins(c, values, binWhere(flags, mappedBins(indices)), totals, settings);
  });
}

function countsArgument(c: Call, counts: Output): Source {
  const out = bounded(c, 'counts', counts);
  if (out.length === 0) throw new RangeError(`${c.name}: counts is empty, but it needs an element for each bin`);
  return out;
}

function checkBounds(c: Call, bins: number, low: number | bigint, high: number | bigint): void {
  checkNumeric(`${c.name}: low`, low);
  checkNumeric(`${c.name}: high`, high);
  if (!(low < high)) throw new RangeError(`${c.name}: low must be below high, got ${low} and ${high}`);
  if (!Number.isFinite((Number(high) - Number(low)) * bins))
    throw new RangeError(`${c.name}: low and high must span a finite range, got ${low} and ${high}`);
}

/** Counts the rows of each bin, or adds up their weights. */
function tally(
  c: Call,
  s: Source,
  binning: (values: Source) => Binning,
  out: Source,
  options?: Readonly<Partial<Record<'stencil' | 'pred' | 'weights', unknown>>>,
): void {
  const weights = options?.weights === undefined ? undefined : counted(c, 'weights', options.weights, s.length);
  const [values, flags] = chosenRows(c, s, options);
  const bins = binWhere(flags, binning(values));
  if (weights) foldBins(c, weights, bins, out, {});
  else foldBins(c, windowOf(ONES, 0, s.length), bins, out, { accumulator: SCALAR_LAYOUTS.u32 });
}

/**
 * Replaces `counts` by the number of elements in each of `counts.length` equal bins over `[low, high)`. The bin of
 * `x` is `Math.floor((x - low) * counts.length / (high - low))`, in f64. NaN and elements outside the range are not
 * counted.
 *
 * @example
 * const counts = new Uint32Array(2);
 * histogram(host, [1, 2, 7, 10], counts, 0, 10);
 * counts; // → Uint32Array.of(2, 1)
 * histogram(host, [1, 2, 7], counts, 0, 10, { stencil: [0, 1, 1], weights: [5, 6, 7] });
 * counts; // → Uint32Array.of(6, 7)
 */
export function histogram<P extends Policy, S extends Input = Input, T extends Input | undefined = undefined>(
  policy: P,
  s: S,
  counts: Output,
  low: number | bigint,
  high: number | bigint,
  options?: HistogramOptions<S, T>,
): Result<P, void> {
  return call(policy, 'histogram', options, HISTOGRAM, (c) => {
    const [given, out] = [bounded(c, 's', s), countsArgument(c, counts)];
    checkBounds(c, out.length, low, high);
    tally(c, given, (values) => equalBins(values, out.length, low, high), out, options);
  });
}

/**
 * As `histogram`, but bin j is `[edges[j], edges[j + 1])`. There is one more edge than there are counts. The edges must
 * never fall, and may be infinite.
 *
 * @example
 * const counts = new Uint32Array(3);
 * histogramByEdges(host, [0.5, 3, 8, 40, 100], counts, [0, 1, 10, 100]);
 * counts; // → Uint32Array.of(1, 2, 1)
 */
export function histogramByEdges<P extends Policy, S extends Input, T extends Input | undefined = undefined>(
  policy: P,
  s: S,
  counts: Output,
  edges: Input,
  options?: HistogramOptions<S, T>,
): Result<P, void> {
  return call(policy, 'histogramByEdges', options, HISTOGRAM, (c) => {
    const [given, bins] = [bounded(c, 's', s), countsArgument(c, counts)];
    return withEdges(c, counted(c, 'edges', edges, bins.length + 1), bins, (checked, out) =>
      tally(c, given, (values) => binsBetween(values, checked), out, options),
    );
  });
}
