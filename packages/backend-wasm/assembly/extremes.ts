// The first smallest and largest key, with NaN last. A step only looks for a position if it beats the thread's best so far.

import { columnAt, columnKind, field, isSet, routine, workspace, workspaceOf } from './job';
import { ColumnKind, SOURCE, THREADS } from './layout';
import {
  CANDIDATE_BYTES,
  EXTREMES_KEYS,
  EXTREMES_STEP,
  ExtremesParameter,
  ExtremesRoutine,
  LARGEST,
  SMALLEST,
} from './layouts/extremes';

function isUnordered<T>(key: T): bool {
  return isFloat<T>() && !(key <= <T>Infinity);
}

function isBefore(a: f64, b: f64): bool {
  return a < b || (!isUnordered(a) && isUnordered(b));
}

/** Whether a key at `position` or soon after would replace a candidate for the smallest, or else the largest. */
function beats(key: f64, position: i32, candidate: usize, isLargest: bool): bool {
  const best = load<f64>(candidate);
  const bestPosition = load<i32>(candidate, 8);
  if (bestPosition < 0 || (isLargest ? isBefore(best, key) : isBefore(key, best))) return true;
  return position < bestPosition && !isBefore(best, key) && !isBefore(key, best);
}

function replace(candidate: usize, key: f64, position: i32): void {
  store<f64>(candidate, key);
  store<i32>(candidate, position, 8);
}

/** For floats these pass over a NaN in `keys`. */
function lesser<T>(best: v128, keys: v128): v128 {
  return isFloat<T>() ? v128.pmin<T>(best, keys) : v128.min<T>(best, keys);
}

function greater<T>(best: v128, keys: v128): v128 {
  return isFloat<T>() ? v128.pmax<T>(best, keys) : v128.max<T>(best, keys);
}

/** The index of the first of `count` keys that is `key`, which may be NaN. Gives `count` if none is. */
function indexOf<T>(keys: usize, count: i32, key: T): i32 {
  const end = keys + count * sizeof<T>();
  const wanted = v128.splat<T>(key);
  let at = keys;
  if (!isUnordered(key)) while (end - at >= 16 && !v128.any_true(v128.eq<T>(v128.load(at), wanted))) at += 16;
  while (at < end && load<T>(at) !== key && !(isUnordered(key) && isUnordered(load<T>(at)))) at += sizeof<T>();
  return <i32>((at - keys) / sizeof<T>());
}

function offer<T>(key: T, keys: usize, count: i32, from: i32, isLargest: bool): void {
  const offset = isLargest ? CANDIDATE_BYTES : 0;
  const candidate = workspace() + offset;
  if (!beats(<f64>key, from, candidate, isLargest)) return;
  const index = indexOf<T>(keys, count, key);
  if (index < count) replace(candidate, <f64>key, from + index);
}

/** `least` and `most` are the ends of the range of T. */
function searchStep<T>(keys: usize, count: i32, from: i32, least: T, most: T): void {
  const end = keys + count * sizeof<T>();
  let low = v128.splat<T>(most);
  let high = v128.splat<T>(least);
  let otherLow = low;
  let otherHigh = high;
  // A sum is the cheapest way to notice a NaN.
  let sum = i32x4.splat(0);
  let at = keys;
  for (; end - at >= 64; at += 64) {
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    low = lesser<T>(lesser<T>(low, a), b);
    high = greater<T>(greater<T>(high, a), b);
    otherLow = lesser<T>(lesser<T>(otherLow, c), d);
    otherHigh = greater<T>(greater<T>(otherHigh, c), d);
    if (isFloat<T>()) sum = v128.add<T>(sum, v128.add<T>(v128.add<T>(a, b), v128.add<T>(c, d)));
  }
  low = lesser<T>(low, otherLow);
  high = greater<T>(high, otherHigh);
  low = lesser<T>(low, v128.shuffle<u64>(low, low, 1, 0));
  high = greater<T>(high, v128.shuffle<u64>(high, high, 1, 0));
  let lowest = min<T>(v128.extract_lane<T>(low, 0), v128.extract_lane<T>(low, 1));
  let highest = max<T>(v128.extract_lane<T>(high, 0), v128.extract_lane<T>(high, 1));
  let mayHaveNaN = isFloat<T>() && v128.any_true(v128.ne<T>(sum, sum));
  for (; at < end; at += sizeof<T>()) {
    const key = load<T>(at);
    if (key < lowest) lowest = key;
    if (key > highest) highest = key;
    if (isUnordered(key)) mayHaveNaN = true;
  }
  offer<T>(lowest, keys, count, from, false);
  offer<T>(highest, keys, count, from, true);
  if (isFloat<T>() && mayHaveNaN) {
    offer<T>(<T>NaN, keys, count, from, false);
    offer<T>(<T>NaN, keys, count, from, true);
  }
}

export function startExtremes(): void {
  for (let thread = 0; thread < field(THREADS); thread++) {
    replace(workspaceOf(thread), 0, -1);
    replace(workspaceOf(thread) + CANDIDATE_BYTES, 0, -1);
  }
}

export function extremesTask(from: i32, to: i32): void {
  const kind = columnKind(0);
  const readsColumn = isSet(ExtremesParameter.ReadsColumn);
  for (let count = 0; from < to; from += count) {
    count = min(EXTREMES_STEP, to - from);
    const keys = readsColumn ? columnAt(0, SOURCE, from) : workspace() + EXTREMES_KEYS;
    if (!readsColumn) routine(ExtremesRoutine.Keys, from, from + count, keys, 0);
    if (kind === ColumnKind.F32) searchStep<f32>(keys, count, from, -Infinity, Infinity);
    else if (kind === ColumnKind.F64) searchStep<f64>(keys, count, from, -Infinity, Infinity);
    else if (kind === ColumnKind.I32) searchStep<i32>(keys, count, from, i32.MIN_VALUE, i32.MAX_VALUE);
    else searchStep<u32>(keys, count, from, 0, u32.MAX_VALUE);
  }
}

function bestOfThreads(isLargest: bool): i32 {
  const offset = isLargest ? CANDIDATE_BYTES : 0;
  const best = workspaceOf(0) + offset;
  for (let thread = 1; thread < field(THREADS); thread++) {
    const key = load<f64>(workspaceOf(thread) + offset);
    const position = load<i32>(workspaceOf(thread) + offset, 8);
    if (position >= 0 && beats(key, position, best, isLargest)) replace(best, key, position);
  }
  return load<i32>(best, 8);
}

export function finishExtremes(): void {
  store<i32>(SMALLEST, bestOfThreads(false));
  store<i32>(LARGEST, bestOfThreads(true));
}
