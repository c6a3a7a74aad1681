/** Strided intervals: sets of numbers that can describe a row, a column or a tile of a matrix. */
import type { Op } from '../ir/expr.ts';

/** Runs of `run` consecutive integers, one every `stride`, from `low` to `high` inclusive. Without gaps both are 1. */
export interface Interval {
  readonly low: number;
  readonly high: number;
  /** 0 if the members need not be integers. */
  readonly stride: number;
  readonly run: number;
  /** If every member is known to occur, a bit for each counter that the value depends on. Otherwise `INEXACT`. */
  readonly counters: number;
}

export const INEXACT = -1;

export function interval(low: number, high: number, stride = 1, run = 1, counters = INEXACT): Interval {
  if (low === high) return { low, high, stride: Number.isInteger(low) ? 1 : 0, run: 1, counters: 0 };
  const isDense = stride > 0 && (run >= stride || run > high - low);
  return { low, high, stride: isDense ? 1 : stride, run: isDense ? 1 : run, counters };
}

export const isPoint = ({ low, high }: Interval): boolean => low === high;

/** How many runs there are. */
export const runsOf = ({ low, high, stride, run }: Interval): number => (high - low - run + 1) / stride + 1;

const between = (a: Interval, b: Interval, low: number, high: number) =>
  interval(low, high, a.stride && b.stride ? 1 : 0);

export const hull = (a: Interval, b: Interval): Interval =>
  between(a, b, Math.min(a.low, b.low), Math.max(a.high, b.high));

export function sum(a: Interval, b: Interval): Interval {
  const [low, high] = [a.low + b.low, a.high + b.high];
  if (!a.stride || !b.stride) return interval(low, high, 0);
  if (a.stride < b.stride) return sum(b, a);
  const isExact = b.stride === 1 && (a.counters | b.counters) !== INEXACT && (a.counters & b.counters) === 0;
  const run = a.run + b.high - b.low;
  return interval(low, high, a.stride, run, isExact ? a.counters | b.counters : INEXACT);
}

export function product(a: Interval, b: Interval): Interval {
  if (isPoint(a) && !isPoint(b)) return product(b, a);
  const low = Math.min(a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high);
  const high = Math.max(a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high);
  if (!isPoint(b) || !a.stride || !b.stride) return between(a, b, low, high);
  const factor = Math.abs(b.low);
  return interval(
    low,
    high,
    a.stride * factor,
    (a.run - 1) * factor + 1,
    a.run === 1 || factor === 1 ? a.counters : INEXACT,
  );
}

const MINUS_ONE = interval(-1, -1);
const ROUNDINGS: Partial<Record<Op, (x: number) => number>> = { floor: Math.floor, ceil: Math.ceil, trunc: Math.trunc };

/** Applies a function that never falls and gives integers. */
export const rounded = (a: Interval, round: (x: number) => number): Interval =>
  a.stride ? a : interval(round(a.low), round(a.high));

function remainder(a: Interval, b: Interval): Interval | undefined {
  if (b.low <= 0 || !a.stride || !b.stride) return undefined;
  if (a.low < 0) return interval(1 - b.high, b.high - 1);
  const wrapped = a.low - (a.low % b.low);
  if (isPoint(b) && a.high - wrapped < b.low) return sum(a, interval(-wrapped, -wrapped));
  return interval(0, Math.min(a.high, b.high - 1));
}

/** The results of an operation on unbounded numbers, if they can be told. `b` is `a` again for a unary one. */
export function apply(op: Op, isInteger: boolean, a: Interval, b: Interval): Interval | undefined {
  switch (op) {
    case 'add':
      return sum(a, b);
    case 'sub':
      return sum(a, product(b, MINUS_ONE));
    case 'neg':
      return product(a, MINUS_ONE);
    case 'mul':
      return product(a, b);
    case 'div': {
      if (b.low <= 0) return undefined;
      const exact = interval(Math.min(a.low / b.low, a.low / b.high), Math.max(a.high / b.low, a.high / b.high), 0);
      return isInteger ? rounded(exact, Math.trunc) : exact;
    }
    case 'rem':
      return remainder(a, b);
    case 'min':
      return a.high <= b.low
        ? a
        : b.high <= a.low
          ? b
          : between(a, b, Math.min(a.low, b.low), Math.min(a.high, b.high));
    case 'max':
      return a.low >= b.high
        ? a
        : b.low >= a.high
          ? b
          : between(a, b, Math.max(a.low, b.low), Math.max(a.high, b.high));
    case 'abs':
      return a.low >= 0 ? a : between(a, a, Math.max(0, -a.high), Math.max(-a.low, a.high));
    case 'shl':
    case 'shr': {
      if (!isPoint(b) || b.low < 0 || b.low > 31) return undefined;
      const factor = 2 ** b.low;
      if (op === 'shl') return product(a, interval(factor, factor));
      return interval(Math.floor(a.low / factor), Math.floor(a.high / factor));
    }
    case 'and':
      if (isPoint(a) && !isPoint(b)) return apply(op, isInteger, b, a);
      if (b.low < 0) return undefined;
      if (a.low < 0) return interval(0, b.high);
      // A mask of low bits takes a remainder.
      if (isPoint(b) && b.low < 2 ** 31 && (b.low & (b.low + 1)) === 0)
        return remainder(a, interval(b.low + 1, b.low + 1));
      return interval(0, Math.min(a.high, b.high));
    case 'or': {
      // Filling in low bits that are clear, as in (i << 2) | 3, is a sum.
      const size = 2 ** (32 - Math.clz32(b.high));
      const areClear = a.run === 1 && a.low % size === 0 && (isPoint(a) || a.stride % size === 0);
      return areClear && b.low >= 0 && b.high < 2 ** 31 ? sum(a, b) : undefined;
    }
    default: {
      const round = ROUNDINGS[op];
      return round && rounded(a, round);
    }
  }
}

/** The same integers in as few intervals as simple joins give, lowest first. */
export function union(intervals: readonly Interval[]): Interval[] {
  const joined: Interval[] = [];
  for (const next of intervals.toSorted((a, b) => a.low - b.low)) {
    const last = joined.at(-1);
    const both = last && join(last, next);
    if (both) joined[joined.length - 1] = both;
    else joined.push(next);
  }
  return joined;
}

function join(a: Interval, b: Interval): Interval | undefined {
  const high = Math.max(a.high, b.high);
  if (a.stride === 1)
    return b.high <= a.high || (b.stride === 1 && b.low <= a.high + 1) ? interval(a.low, high) : undefined;
  const areAdjacent = a.stride === b.stride && runsOf(a) === runsOf(b) && b.low <= a.low + a.run;
  return areAdjacent ? interval(a.low, high, a.stride, Math.max(a.run, b.low + b.run - a.low)) : undefined;
}

/** Whether `a` is seen to hold every member of `b`. */
export const covers = (a: Interval, b: Interval): boolean =>
  a.low <= b.low &&
  b.high <= a.high &&
  (a.stride === 1 || (a.stride === b.stride && a.low === b.low && a.run >= b.run));
