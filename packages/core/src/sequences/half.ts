/** Half-precision floats. They lie in memory as u16, and the code that reads or writes one converts it. */

import type { Access } from '../compiler/frontend/access.ts';
import type { Expr } from '../compiler/ir/expr.ts';
import { isUnchanged, leavesFor, toNumber } from '../compiler/numbers/datum.ts';
import { Num } from '../compiler/numbers/num.ts';
import { SCALAR_LAYOUTS } from '../elements/layout.ts';
import { isDetached } from '../elements/scalars.ts';
import type { TypedArray } from '../elements/types.ts';
import type { Binder } from '../runtime/binder.ts';
import { ArraySource } from './memory.ts';
import type { Source } from './source.ts';

/** A `Float16Array`, described so that the types also compile with a `lib` that has none. */
export interface HalfArray extends Iterable<number> {
  readonly [Symbol.toStringTag]: 'Float16Array';
  readonly length: number;
  [index: number]: number;
}

export const isHalfArray = (value: unknown): value is HalfArray =>
  ArrayBuffer.isView(value) && (value as unknown as HalfArray)[Symbol.toStringTag] === 'Float16Array';

const SIGN = 0x8000;
const INFINITY = 0x7c00;
const LEAST_NORMAL = 0x400;
/** The difference between the exponent biases of f32 and f16, in the bits of an f32. */
const REBIAS = (127 - 15) << 23;
const LOW_WORD = 0xffff_ffffn;

function decode(half: Expr): Expr {
  const size = half.and(SIGN - 1);
  const subnormal = size.to('f32').mul(2 ** -24);
  const normal = size.shl(13).add(size.lt(INFINITY).select(size.like(REBIAS), 2 * REBIAS));
  return size.lt(LEAST_NORMAL).select(subnormal.bits(), normal.to('u32')).or(half.and(SIGN).to('u32').shl(16)).bits();
}

/** Rounds to odd at 21 bits. An f32 holds that, and it gives the same half as the double itself. */
function narrow(double: Expr): Expr {
  const bits = double.bits();
  const sticky = bits.and(LOW_WORD).add(LOW_WORD);
  return bits.or(sticky).shr(32).shl(32).bits().to('f32');
}

/** Rounds to nearest, and ties to even. */
function encode(single: Expr): Expr {
  const bits = single.bits().to('i32');
  const size = bits.and(0x7fff_ffff);
  const leastNormal = REBIAS + (LEAST_NORMAL << 13);
  const small = size.min(leastNormal).to('u32').bits();
  const subnormal = small.mul(2 ** 24).unary('nearest');
  const normal = size.sub(REBIAS).add(size.shr(13).and(1).add(0xfff)).shr(13).min(INFINITY);
  const number = size.lt(leastNormal).select(subnormal.to('i32'), normal);
  return size.gt(0x7f80_0000).select(0x7e00, number).or(bits.shr(16).and(SIGN));
}

const layout = () => SCALAR_LAYOUTS.f32;

/** Access to the halves whose bits are `words`. */
export function halves(binder: Binder, words: Access): Access {
  const { what } = binder;
  binder.mark('half');
  return {
    layout,
    read: (b, index) => Num.float(decode((words.read(b, index) as Num).int())),
    write(b, index, value, before) {
      if (isUnchanged(value, before)) return;
      const x = toNumber(leavesFor(what, layout(), value)[0]);
      words.write(b, index, Num.integer(encode(x.fitsSingle ? x.f32() : narrow(x.f64())), [0, 0xffff]));
    },
  };
}

export function halfSource(given: HalfArray): Source {
  const array = given as unknown as TypedArray;
  return {
    length: array.length,
    layout,
    bind(binder, from, count) {
      // A detached array has no view, and binding it gives the error.
      const words = isDetached(array) ? array : new Uint16Array(array.buffer, array.byteOffset, array.length);
      return halves(binder, new ArraySource(words, 'u16').bind(binder, from, count));
    },
  };
}
