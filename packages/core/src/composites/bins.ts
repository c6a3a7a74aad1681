/** The ways in which elements are given their bins. */

import { indexNumber, type Lowering } from '../compiler/frontend/lowering.ts';
import { checkedIndex } from '../compiler/frontend/members.ts';
import { argument, type Expr } from '../compiler/ir/expr.ts';
import { lastPassing } from '../compiler/ir/search.ts';
import { type Big, isLeaf, type Leaf, toNumber, toRegister } from '../compiler/numbers/datum.ts';
import type { BinnedType } from '../contract/backend.ts';
import { notNumbers, SCALAR_LAYOUTS } from '../elements/layout.ts';
import { SCALARS } from '../elements/scalars.ts';
import { Operator } from '../functors/operator.ts';
import { lessEqual } from '../functors/ready-made.ts';
import type { Binning } from '../primitives/scatter-reduce.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';
import type { Source } from '../sequences/source.ts';

/** Binds a source whose elements must be single numbers. */
export function bindNumbers(binder: Binder, source: Source): (b: Lowering, i: Expr) => Leaf {
  const input = source.bind(binder, 0, source.length);
  const { what } = binder;
  return (b, i) => {
    const element = input.read(b, i);
    if (!isLeaf(element)) throw notNumbers(what, input.layout());
    return element;
  };
}

/** Each element's bin is given, and is checked as an index. */
export const mappedBins =
  (map: Source): Binning =>
  (binder) => {
    const [read, { what }] = [bindNumbers(binder, map), binder];
    return (b, i, count) =>
      checkedIndex({ b }, toNumber(read(b, i)), indexNumber(count), `${what} has an index out of range`);
  };

type Bound = number | bigint;

/** Tells whether an element is in `[low, high)`, and how far it lies above `low`, as an f64. */
type Placing = (element: Leaf) => [isInside: Expr, distance: Expr];

function placeNumbers(binder: Binder, low: Bound, high: Bound): Placing {
  const slots = [low, high].map((bound) => binder.scalar(Number(bound)));
  return (element) => {
    const [from, to] = slots.map((slot) => argument('f64', slot));
    const x = toNumber(element).f64();
    return [x.ge(from).and(x.lt(to)), x.sub(from)];
  };
}

/** Subtracts first, as a 64-bit integer need not fit an f64. */
function placeBigints(binder: Binder, type: 'i64' | 'u64', low: bigint, high: bigint): Placing {
  const least = type === 'i64' ? -(1n << 63n) : 0n;
  const [first, end] = [low > least ? low : least, high < least + (1n << 64n) ? high : least + (1n << 64n)];
  const [from, last, skipped] = [...(first < end ? [first, end - 1n] : [1n, 0n]), Number(first - low)].map((value) =>
    binder.scalar(value),
  );
  return (element) => {
    const x = (element as Big).expr.to(type);
    const distance = x.sub(argument(type, from)).to('u64').to('f64').add(argument('f64', skipped));
    return [x.ge(argument(type, from)).and(x.le(argument(type, last))), distance];
  };
}

/** Adding this to a small f64 leaves the nearest integer in its low bits. */
const ROUNDER = 2 ** 52;

const INTEGER_TYPES: readonly unknown[] = ['i8', 'u8', 'i16', 'u16', 'i32'];
const isBinned = (type: unknown): type is BinnedType =>
  INTEGER_TYPES.includes(type) || type === 'u32' || type === 'f32';

/** A factor and a shift that take an integer's distance from `low` to its bin, if 32 bits can do that exactly. */
function fixedPointFor(bins: number, low: Bound, high: Bound): [factor: number, shift: number] | undefined {
  const [from, to] = [Number(low), Number(high)];
  const width = to - from;
  // Past 2^53 the f64 formula rounds, and it defines the bins.
  if (from !== (from | 0) || to !== (to | 0) || width * bins >= 2 ** 53) return undefined;
  for (let shift = 0, scaled = bins; scaled < 2 ** 32; shift++, scaled *= 2) {
    const factor = Math.ceil(scaled / width);
    // Rounding the factor up must add less than 1 / width of a bin, even at the far end.
    if ((factor * width - scaled) * width < 2 ** shift && factor * width < 2 ** 32) return [factor, shift];
  }
  return undefined;
}

/** As ROUNDER, for an f32. It also bounds the bins that `singleScaleFor` allows. */
const SINGLE_ROUNDER = 2 ** 23;

/** The bins in a unit, if they start at 0 and that is a power of two. An f32 times that is exact, so needs no f64. */
function singleScaleFor(bins: number, low: Bound, high: Bound): number | undefined {
  const power = Math.round(Math.log2(bins / Number(high)));
  const isExact = Math.abs(power) < 64 && Number(high) * 2 ** power === bins;
  return isExact && Number(low) === 0 && bins < SINGLE_ROUNDER ? 2 ** power : undefined;
}

function scaledBin(x: Expr, scale: Expr, high: Expr, none: Expr): Expr {
  // The bits tell a tiny negative number from −0, even on a device that flushes it.
  const bits = x.bits().to('u32');
  const isInside = bits.lt(high.bits().to('u32')).or(bits.eq(2 ** 31));
  const rounded = x.mul(scale).unary('floor').add(SINGLE_ROUNDER).bits().to('i32');
  return isInside.select(rounded.and(SINGLE_ROUNDER - 1), none);
}

/** Binds the bounds. The result emits the bin of an element, which is `none` outside them. */
function bindEqualBins(binder: Binder, type: unknown, bins: number, low: Bound, high: Bound) {
  const c = binder.call as Call;
  const scale = type === 'f32' ? c.fork('scale', singleScaleFor(bins, low, high), [undefined, 1]) : undefined;
  if (scale) {
    const [factor, end] = [binder.mark('scale').scalar(scale), binder.scalar(Number(high))];
    return (element: Leaf, none: Expr) =>
      scaledBin(toRegister('f32', element), argument('f32', factor), argument('f32', end), none);
  }
  const fixed =
    INTEGER_TYPES.includes(type) && c.fork('fixed point', fixedPointFor(bins, low, high), [undefined, [1, 0]]);
  if (fixed) {
    binder.mark('fixed point');
    const [from, width, factor, shift] = [Number(low), Number(high) - Number(low), ...fixed].map((value) =>
      binder.scalar(value),
    );
    return (element: Leaf) => {
      // An element below the range wraps to a distance beyond it. The bin of the width itself is the one for none.
      const distance = toRegister('i32', element).sub(argument('i32', from)).to('u32').min(argument('u32', width));
      return distance.mul(argument('u32', factor)).shr(argument('i32', shift)).to('i32');
    };
  }
  const isWhole = [low, high].every((bound) => typeof bound === 'bigint' || Number.isInteger(bound));
  const wide = (type === 'i64' || type === 'u64') && c.fork('whole', isWhole, [false]) ? type : undefined;
  binder.mark(wide);
  const place = wide ? placeBigints(binder, wide, BigInt(low), BigInt(high)) : placeNumbers(binder, low, high);
  const count = binder.scalar(bins);
  const width = binder.scalar(wide ? Number(BigInt(high) - BigInt(low)) : Number(high) - Number(low));
  return (element: Leaf, none: Expr) => {
    const [isInside, distance] = place(element);
    const floor = distance.mul(argument('f64', count)).div(argument('f64', width)).unary('floor');
    // Rounding can lift the largest elements to the end of the last bin.
    return isInside.select(floor.add(ROUNDER).bits().to('i32').min(none.sub(1)), none);
  };
}

/** `bins` equal parts of `[low, high)`. */
export const equalBins =
  (values: Source, bins: number, low: Bound, high: Bound): Binning =>
  (binder) => {
    const read = bindNumbers(binder, values);
    const c = binder.call as Call;
    const { type } = values.layout();
    const plan = isBinned(type) && c.backend.binTable?.(type, bins, Number(low), Number(high), values.length);
    if (plan && c.fork('table', plan.isCheap)) {
      const { table: array, scalars, binOf } = plan;
      const { buffer: memory, byteLength, length } = array;
      const copy = c.copyAside({ type: 'u32', memory, byteOffset: 0, byteLength, length, array });
      const table = binder.mark('table').column('u32', copy.memory, copy.byteOffset, length);
      const [slot] = scalars.map((value) => binder.scalar(value));
      return (b, i, count) => binOf(b, toRegister(SCALARS[type].register, read(b, i)), table, slot, count);
    }
    // A plan is cheap for the bounds that have a shortcut.
    const binOf = bindEqualBins(binder, plan ? 'f64' : type, bins, low, high);
    return (b, i, count) => binOf(read(b, i), count);
  };

/** Binds the exact `x <= y` of any two numbers or bigints. */
export function bindAtMost(binder: Binder): (b: Lowering, x: Leaf, y: Leaf) => Expr {
  const operator = new Operator(binder, { what: binder.what, functor: lessEqual });
  return (b, x, y) => operator.test({ b, types: [SCALAR_LAYOUTS.f64] }, [x, y]);
}

/** Bin j runs from edge j up to edge j + 1. */
export const binsBetween =
  (values: Source, edges: Source): Binning =>
  (binder) => {
    const [read, edgeAt, isAtMost] = [bindNumbers(binder, values), bindNumbers(binder, edges), bindAtMost(binder)];
    return (b, i, count) => {
      const element = read(b, i);
      const last = lastPassing(b, count, (j) => isAtMost(b, edgeAt(b, j), element));
      return last.to('u32').min(count.to('u32')).to('i32');
    };
  };
