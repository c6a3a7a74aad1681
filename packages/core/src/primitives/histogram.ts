import { lower } from '../compiler/frontend/lowering.ts';
import { argument, type Expr } from '../compiler/ir/expr.ts';
import { type Big, isLeaf, type Leaf, toNumber, toRegister } from '../compiler/numbers/datum.ts';
import { formatType, SCALAR_LAYOUTS } from '../elements/layout.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';
import { bindColumn } from '../sequences/memory.ts';
import type { Source } from '../sequences/source.ts';
import { zeros } from './for-each.ts';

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

/** The logarithm of the bins' width, if that is a power of two and the bounds are int32. An integer's bin is then a shift. */
function shiftFor(bins: number, low: Bound, high: Bound): number | undefined {
  const [from, to] = [Number(low), Number(high)];
  const shift = 31 - Math.clz32((to - from) / bins);
  return from === (from | 0) && to === (to | 0) && shift >= 0 && bins * 2 ** shift === to - from ? shift : undefined;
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

/** Counts the elements in each of `bins` equal parts of `[low, high)`. */
export function countBins(c: Call, values: Source, bins: number, low: Bound, high: Bound): Source {
  const layout = values.layout();
  const counts = zeros(c, SCALAR_LAYOUTS.u32, bins);
  const isWhole = [low, high].every((bound) => typeof bound === 'bigint' || Number.isInteger(bound));
  const wide = isWhole && (layout.type === 'i64' || layout.type === 'u64') ? layout.type : undefined;
  const shift = INTEGER_TYPES.includes(layout.type) ? shiftFor(bins, low, high) : undefined;
  const scale = layout.type === 'f32' ? singleScaleFor(bins, low, high) : undefined;
  c.run('histogram', { length: values.length, capacity: bins }, (binder) => {
    const input = values.bind(binder.mark(scale ? 'scale' : shift === undefined ? wide : 'shift'), 0, values.length);
    const column = bindColumn(binder, counts);
    if (scale) {
      const [factor, end, none] = [scale, Number(high), bins].map((value) => binder.scalar(value));
      return () => {
        const bin = lower(['own'], (b, [i]) => {
          const x = toRegister('f32', input.read(b, i) as Leaf);
          return [scaledBin(x, argument('f32', factor), argument('f32', end), argument('i32', none))];
        });
        return { kind: 'histogram', bin, columns: [column] };
      };
    }
    if (shift !== undefined) {
      const slots = [Number(low), shift, bins].map((value) => binder.scalar(value));
      return () => {
        const [from, bits, none] = slots.map((slot) => argument('i32', slot));
        // An element below the range wraps to a distance beyond it.
        const bin = lower(['own'], (b, [i]) => {
          const distance = toRegister('i32', input.read(b, i) as Leaf)
            .sub(from)
            .to('u32');
          return [distance.shr(bits).min(none.to('u32')).to('i32')];
        });
        return { kind: 'histogram', bin, columns: [column] };
      };
    }
    const place = wide ? placeBigints(binder, wide, BigInt(low), BigInt(high)) : placeNumbers(binder, low, high);
    const [count, width] = [bins, wide ? Number(BigInt(high) - BigInt(low)) : Number(high) - Number(low)].map((value) =>
      binder.scalar(value),
    );
    return () => {
      const bin = lower(['own'], (b, [i]) => {
        const element = input.read(b, i);
        if (!isLeaf(element)) throw new TypeError(`${c.name}: s must hold numbers, not ${formatType(layout)}`);
        const [isInside, distance] = place(element);
        const floor = distance.mul(argument('f64', count)).div(argument('f64', width)).unary('floor');
        const none = argument('i32', count);
        // Rounding can lift the largest elements to the end of the last bin.
        return [isInside.select(floor.add(ROUNDER).bits().to('i32').min(none.sub(1)), none)];
      });
      return { kind: 'histogram', bin, columns: [column] };
    };
  });
  return counts;
}
