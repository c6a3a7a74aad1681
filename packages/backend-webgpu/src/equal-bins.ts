/**
 * A histogram's equal bins, without f64. A bin never falls as the element rises, so each call finds where the bins
 * end, by the f64 formula. The shader estimates a bin in 32 bits, and settles it against the ends within the estimate's
 * error. That is usually one of them, and none if the estimate is exact. A byte just looks its bin up.
 */
import { argument, type BinnedType, type BinTable, type Expr, lastPassing } from '@impeljs/core/backend';

/** A table this long is always worth making. A longer one needs as many elements. */
const SHORT_TABLE = 2 ** 16;
/** In fixed point. */
const ONE = 2 ** 32;
const INFINITY_BITS = 0x7f800000;

const single = new Float32Array(1);
const singleBits = new Int32Array(single.buffer);

/** Numbers the values of a type in order, with consecutive integers. Both zeros have key 0. */
interface Keys {
  readonly least: number;
  readonly greatest: number;
  near(value: number): number;
  valueAt(key: number): number;
}

const integerKeys = (least: number): Keys => ({
  least,
  greatest: least + 2 ** 32 - 1,
  near: Math.floor,
  valueAt: (key) => key,
});

const KEYS = {
  i32: integerKeys(-(2 ** 31)),
  u32: integerKeys(0),
  f32: {
    least: -INFINITY_BITS,
    greatest: INFINITY_BITS,
    near(value) {
      single[0] = Math.abs(value);
      return value < 0 ? -singleBits[0] : singleBits[0];
    },
    valueAt(key) {
      singleBits[0] = Math.abs(key);
      return key < 0 ? -single[0] : single[0];
    },
  },
} satisfies Record<string, Keys>;

/** The last key that passes, or one before the least. It gallops from a value near the answer, and then bisects. */
function lastKey(keys: Keys, guess: number, passes: (value: number) => boolean): number {
  let [below, above] = [keys.least - 1, keys.greatest + 1];
  let probe = Math.min(Math.max(keys.near(guess), keys.least), keys.greatest);
  for (let step = 1; above - below > 1; step *= 2) {
    if (passes(keys.valueAt(probe))) below = probe;
    else above = probe;
    probe += probe === below ? step : -step;
    if (probe <= below || probe >= above) probe = Math.floor((below + above) / 2);
  }
  return below;
}

/** The bins as seen from `origin`, the least value inside them. `extent` leads from there to the greatest. */
interface Geometry {
  readonly bins: number;
  readonly low: number;
  readonly high: number;
  readonly origin: number;
  readonly extent: number;
  /** The bins of those two values are `firstBin` and `firstBin + steps`. */
  readonly firstBin: number;
  readonly steps: number;
  /** How far the origin lies into its bin, as a share of that. */
  readonly offset: number;
}

/** The true bin is at most `slack` below the estimate, and never above it. */
type Estimate = [slack: number, ...coefficients: number[]];

/** A line in fixed point. Its slope and its start are each a whole part, and the two halves of a 32-bit fraction. */
function integerEstimate({ bins, low, high, origin, extent, firstBin, offset }: Geometry): Estimate {
  const parts = (x: number) => [Math.floor(x / ONE), x >>> 16, x & 0xffff];
  const width = high - low;
  const slope = extent > 0 ? (bins * ONE) / width : 0;
  // The formula then floors the true quotient, and the line's excess is too small to carry it to the next integer.
  const isExact =
    Number.isInteger(low) &&
    Number.isInteger(high) &&
    width <= ONE &&
    ((width & (width - 1)) === 0
      ? width * (bins / (bins & -bins)) < 2 ** 53
      : (extent + 1) * width <= ONE && bins < 2 ** 20);
  if (isExact) {
    const start = ((origin - low) * bins - firstBin * width) * ONE;
    return [0, ...parts(Math.ceil(slope)), ...parts(Math.ceil(start / width))];
  }
  // Rounding the slope costs up to half a bin at the far end, so the line is made to be right in the middle.
  const excess = (Math.round(slope) - slope) * extent;
  return [1, ...parts(Math.round(slope)), ...parts(Math.round((offset + 0.5) * ONE - excess / 2))];
}

function singleEstimate({ bins, low, high, origin, extent, steps, offset }: Geometry): Estimate {
  const scale = bins / (high - low);
  const power = Math.round(Math.log2(scale));
  if (low === 0 && Math.abs(power) < 64 && high * 2 ** power === bins && bins < 2 ** 29) return [0, 0, 2 ** power, 0];
  // Each step may round either way, and may flush a subnormal operand or result.
  const error = (steps + 2) * 2 ** -20 + (scale + extent) * 2 ** -124;
  const slack = Math.max(scale, extent) < 2 ** 127 ? Math.ceil(2 * error) : steps;
  return [slack, origin, scale, offset + slack / 2];
}

function estimated(x: Expr, distance: Expr, slot: number): Expr {
  if (x.type === 'f32') {
    const [origin, scale, offset] = [0, 1, 2].map((k) => argument('f32', slot + k));
    return x.sub(origin).mul(scale).add(offset).to('u32');
  }
  const [slope, start] = [slot, slot + 3].map((at) => [0, 1, 2].map((k) => argument('u32', at + k)));
  const [high, low] = [distance.shr(16), distance.and(0xffff)];
  const middle = high.mul(slope[2]).add(start[1]).add(low.mul(slope[2]).add(start[2]).shr(16));
  const carry = low.mul(slope[1]).add(middle.and(0xffff)).shr(16);
  return distance.mul(slope[0]).add(start[0]).add(high.mul(slope[1])).add(middle.shr(16)).add(carry);
}

const binOf: BinTable['binOf'] = (b, x, ends, slot, none) => {
  const [first, span, firstBin, lastStart, slack] = [0, 1, 2, 3, 4].map((k) => argument('u32', slot + k));
  const bits = (x.type === 'f32' ? x.bits() : x).to('u32');
  const key = x.type === 'f32' ? bits.lt(2 ** 31).select(bits, bits.like(2 ** 31).sub(bits)) : bits;
  // An element below the range wraps to a distance beyond it.
  const distance = key.sub(first);
  const start = estimated(x, distance, slot + 5)
    .max(slack)
    .sub(slack)
    .min(lastStart)
    .to('i32');
  const isPast = (k: Expr) => b.load(ends, k).lt(distance);
  // An integer's slack is at most one. With none, the table has a single end, which nothing is past.
  const passed =
    x.type === 'f32'
      ? lastPassing(b, slack.to('i32').sub(1), (k) => isPast(start.add(k))).add(1)
      : isPast(start.mul(slack.to('i32'))).to('i32');
  return distance.le(span).select(firstBin.to('i32').add(start).add(passed), none);
};

export function binTable(type: BinnedType, bins: number, low: number, high: number, length: number): BinTable {
  const width = high - low;
  const positionOf = (x: number) => ((x - low) * bins) / width;
  const binAt = (x: number) => Math.min(Math.floor(positionOf(x)), bins - 1);
  if (type === 'i8' || type === 'u8') {
    const table = new Uint32Array(256);
    for (let k = 0; k < 256; k++) {
      const x = type === 'i8' ? (k << 24) >> 24 : k;
      table[k] = x >= low && x < high ? binAt(x) : bins;
    }
    return { isCheap: true, table, scalars: [], binOf: (b, x, column) => b.load(column, x.and(255)).to('i32') };
  }
  const keys: Keys = KEYS[type === 'u32' || type === 'f32' ? type : 'i32'];
  const [first, last] = [lastKey(keys, low, (x) => x < low) + 1, lastKey(keys, high, (x) => x < high)];
  const unused = Uint32Array.of(-1);
  // With no value inside, the first bin is the one that stands for none.
  if (first > last) return { isCheap: true, table: unused, scalars: [0, 0, bins, ...Array(8).fill(0)], binOf };

  const [origin, greatest] = [keys.valueAt(first), keys.valueAt(last)];
  const [firstBin, lastBin] = [origin, greatest].map(binAt);
  const [steps, extent, offset] = [lastBin - firstBin, greatest - origin, positionOf(origin) - firstBin];
  const estimate = type === 'f32' ? singleEstimate : integerEstimate;
  const [error, ...coefficients] = estimate({ bins, low, high, origin, extent, firstBin, steps, offset });
  const slack = Math.min(error, steps);
  const isCheap = slack === 0 || steps <= Math.max(SHORT_TABLE, length);
  const ends = slack > 0 && isCheap ? new Uint32Array(steps) : unused;
  if (ends !== unused)
    for (let k = 0; k < steps; k++) {
      const next = firstBin + k + 1;
      ends[k] = lastKey(keys, low + (next * width) / bins, (x) => positionOf(x) < next) - first;
    }
  return {
    isCheap,
    table: ends,
    scalars: [first, last - first, firstBin, steps - slack, slack, ...coefficients],
    binOf,
  };
}
