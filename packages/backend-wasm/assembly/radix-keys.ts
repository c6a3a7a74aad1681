// Lists the key words of a radix sort. A float's bits crowd into a few exponents, so a leading float may get one more
// word in front of its own: its place between the least and the greatest. That keeps the order, and spreads keys evenly.

import { columnAt, isSet, parameter, routine } from './job';
import { HOME } from './layout';
import { FLOAT_BASE, FLOAT_SCALE, RadixParameter, SCALED, SCALED_IS_EXACT } from './layouts/radix-sort';

/** Adding these to a smaller number leaves it, rounded, in the low bits. */
const SINGLE_ROUNDER: f32 = 8388608;
const DOUBLE_ROUNDER: f64 = 4503599627370496;
const SAMPLES = 32;

export function hasSingles(): bool {
  return parameter(RadixParameter.FloatBytes) === 4;
}

function largestScaled(): u32 {
  return hasSingles() ? 0x7fffff : u32.MAX_VALUE;
}

/** Exclusive-or with this turns an ascending scaled word into that of the sort's order, and back. */
export function scaledFlip(): u32 {
  return parameter(RadixParameter.KeyFlip) & largestScaled();
}

/** The word that orders the elements which `word` leaves tied. */
export function wordAfter(word: i32): i32 {
  return word === SCALED && load<bool>(SCALED_IS_EXACT) ? parameter(RadixParameter.FloatBytes) >> 2 : word + 1;
}

export function isLastWord(word: i32): bool {
  return wordAfter(word) >= parameter(RadixParameter.KeyWords);
}

/** Whether `word` is the integer in the key column, exclusive-or `KeyFlip`. */
export function isColumnWord(word: i32): bool {
  return word === 0 && parameter(RadixParameter.KeyColumn) >= 0 && !isSet(RadixParameter.FloatBytes);
}

/** The address of the leading floats, which are listed in `spare` unless a column holds them. */
export function floatsAt(from: i32, count: i32, side: i32, spare: usize): usize {
  const column = parameter(RadixParameter.KeyColumn);
  if (column >= 0) return columnAt(column, side, from);
  routine(parameter(RadixParameter.KeyWords), from, from + count, spare, side);
  return spare;
}

/** NaN becomes `limit`. */
function scaled<T>(floats: usize, base: v128, scale: v128, limit: v128, rounder: v128): v128 {
  return v128.add<T>(v128.pmin<T>(limit, v128.mul<T>(v128.sub<T>(v128.load(floats), base), scale)), rounder);
}

function listScaled<T>(floats: usize, count: i32, to: usize): void {
  const base = v128.splat<T>(<T>load<f64>(FLOAT_BASE));
  const scale = v128.splat<T>(<T>load<f64>(FLOAT_SCALE));
  const limit = v128.splat<T>(<T>largestScaled());
  const rounder = v128.splat<T>(sizeof<T>() === 4 ? <T>SINGLE_ROUNDER : <T>DOUBLE_ROUNDER);
  const flips = i32x4.splat(scaledFlip() ^ (sizeof<T>() === 4 ? reinterpret<u32>(SINGLE_ROUNDER) : 0));
  const end = to + count * 4;
  do {
    let words = scaled<T>(floats, base, scale, limit, rounder);
    if (sizeof<T>() === 8)
      words = v128.shuffle<u32>(words, scaled<T>(floats + 16, base, scale, limit, rounder), 0, 2, 4, 6);
    v128.store(to, v128.xor(words, flips));
    floats += 4 * sizeof<T>();
    to += 16;
  } while (to < end);
}

/** Lists one word of `count` elements at `to`. SCALED goes in whole groups of four, and `spare` has eight bytes for each. */
export function listWord(word: i32, from: i32, count: i32, side: i32, to: usize, spare: usize): void {
  if (word !== SCALED) routine(word, from, from + count, to, side);
  else if (hasSingles()) listScaled<f32>(floatsAt(from, count, side, spare), count, to);
  else listScaled<f64>(floatsAt(from, count, side, spare), count, to);
}

/** What is known of some floats. NaN is left out of the bounds. Neither it nor −0 counts as an integer. */
@unmanaged
export class FloatSurvey {
  least!: f64;
  greatest!: f64;
  areIntegers!: bool;

  clear(): void {
    this.least = Infinity;
    this.greatest = -Infinity;
    this.areIntegers = true;
  }

  include(least: f64, greatest: f64, areIntegers: bool): void {
    this.least = min(this.least, least);
    this.greatest = max(this.greatest, greatest);
    this.areIntegers = this.areIntegers && areIntegers;
  }
}

function nonIntegers<T>(x: v128): v128 {
  return v128.or(v128.xor(x, v128.add<T>(v128.nearest<T>(x), i32x4.splat(0))), v128.ne<T>(x, x));
}

export function surveyFloats<T>(floats: usize, count: i32, survey: FloatSurvey): void {
  const end = floats + count * sizeof<T>();
  let low = v128.splat<T>(<T>Infinity);
  let high = v128.neg<T>(low);
  let otherLow = low;
  let otherHigh = high;
  let odd = i32x4.splat(0);
  const mayBeIntegers = survey.areIntegers;
  for (; floats + 32 <= end; floats += 32) {
    const a = v128.load(floats);
    const b = v128.load(floats, 16);
    low = v128.pmin<T>(low, a);
    high = v128.pmax<T>(high, a);
    otherLow = v128.pmin<T>(otherLow, b);
    otherHigh = v128.pmax<T>(otherHigh, b);
    if (mayBeIntegers) odd = v128.or(odd, v128.or(nonIntegers<T>(a), nonIntegers<T>(b)));
  }
  for (; floats < end; floats += sizeof<T>()) {
    const x = v128.splat<T>(load<T>(floats));
    low = v128.pmin<T>(low, x);
    high = v128.pmax<T>(high, x);
    odd = v128.or(odd, nonIntegers<T>(x));
  }
  low = v128.pmin<T>(low, otherLow);
  high = v128.pmax<T>(high, otherHigh);
  low = v128.pmin<T>(low, v128.shuffle<u64>(low, low, 1, 0));
  high = v128.pmax<T>(high, v128.shuffle<u64>(high, high, 1, 0));
  survey.include(
    min<T>(v128.extract_lane<T>(low, 0), v128.extract_lane<T>(low, 1)),
    max<T>(v128.extract_lane<T>(high, 0), v128.extract_lane<T>(high, 1)),
    !v128.any_true(odd),
  );
}

/** Whether a quarter of a sample lies close to the float sampled before, as when the keys span many magnitudes. */
function isCrowded(from: i32, to: i32, range: f64, spare: usize): bool {
  const stride = (to - from) / SAMPLES;
  let close = 0;
  let previous: f64 = NaN;
  for (let k = 0; k < SAMPLES; k++) {
    const at = floatsAt(from + k * stride + ((k * k * 7) % stride), 1, HOME, spare);
    const x = hasSingles() ? <f64>load<f32>(at) : load<f64>(at);
    close += <i32>(abs(x - previous) * 256 < range);
    previous = x;
  }
  return close >= SAMPLES / 4;
}

/** Defines the SCALED word of a range, and gives its largest ascending value. Zero means that it would not help. */
export function chooseScale(survey: FloatSurvey, from: i32, to: i32, spare: usize): u32 {
  const range = survey.greatest - survey.least;
  const isExact = survey.areIntegers && range <= <f64>largestScaled();
  // Within these bounds the scale is finite and not zero, as an f32 too.
  if (!(range > 1e-30 && range < 1e38) || (!isExact && isCrowded(from, to, range, spare))) return 0;
  store<f64>(FLOAT_BASE, survey.least);
  store<f64>(FLOAT_SCALE, isExact ? 1 : <f64>largestScaled() / range);
  store<bool>(SCALED_IS_EXACT, isExact);
  return isExact ? <u32>range : largestScaled();
}
