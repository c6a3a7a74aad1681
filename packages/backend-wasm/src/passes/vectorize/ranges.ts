/** Bounds on 32-bit integers, which tell how narrow their lanes can be. */
import type { Expr } from '@impeljs/core/backend';
import type { Bits } from './simd.ts';

export type Range = readonly [low: number, high: number];

export const fullRange = ({ type }: Expr): Range => (type === 'u32' ? [0, 2 ** 32 - 1] : [-(2 ** 31), 2 ** 31 - 1]);
export const hull = (a: Range, b: Range): Range => [Math.min(a[0], b[0]), Math.max(a[1], b[1])];

/** Whether lanes of `bits` hold the range, and as which kind of integer. */
export function fit([low, high]: Range, bits: Bits): 's' | 'u' | undefined {
  if (low >= -(2 ** (bits - 1)) && high < 2 ** (bits - 1)) return 's';
  return low >= 0 && high < 2 ** bits ? 'u' : undefined;
}

export const bitsFor = (range: Range): Bits => (fit(range, 8) ? 8 : fit(range, 16) ? 16 : 32);

function corners(a: Range, b: Range, f: (x: number, y: number) => number): Range {
  const values = [f(a[0], b[0]), f(a[0], b[1]), f(a[1], b[0]), f(a[1], b[1])];
  return [Math.min(...values), Math.max(...values)];
}

function resultRange({ op, args, value }: Expr, [a, b, c]: readonly Range[]): Range | undefined {
  const count = (args[1]?.value as number) & 31;
  const isFixedShift = args[1]?.op === 'const';
  switch (op) {
    case 'const':
      return [Number(value), Number(value)];
    case 'convert':
      return args[0].type === 'bool' ? [0, 1] : a;
    case 'add':
      return [a[0] + b[0], a[1] + b[1]];
    case 'sub':
      return [a[0] - b[1], a[1] - b[0]];
    case 'mul':
      return corners(a, b, (x, y) => x * y);
    case 'neg':
      return [-a[1], -a[0]];
    case 'abs':
      return [0, Math.max(-a[0], a[1])];
    case 'min':
    case 'max':
      return [Math[op](a[0], b[0]), Math[op](a[1], b[1])];
    case 'select':
      return hull(b, c);
    case 'and':
      return a[0] < 0 && b[0] < 0
        ? undefined
        : [0, Math.min(...[a, b].map(([low, high]) => (low < 0 ? Infinity : high)))];
    case 'or':
    case 'xor':
      return a[0] < 0 || b[0] < 0 ? undefined : [0, 2 ** (32 - Math.clz32(a[1] | b[1])) - 1];
    case 'shl':
      return isFixedShift ? [a[0] * 2 ** count, a[1] * 2 ** count] : undefined;
    case 'shr':
      return isFixedShift ? [Math.floor(a[0] / 2 ** count), Math.floor(a[1] / 2 ** count)] : hull(a, [0, 0]);
    case 'div':
      return b[0] > 0 ? corners(a, b, (x, y) => Math.trunc(x / y)) : undefined;
    case 'rem':
      return b[0] > 0 ? [a[0] < 0 ? 1 - b[1] : 0, b[1] - 1] : undefined;
    default:
      return undefined;
  }
}

/** The range of an i32 or u32, given those of its operands. Operands of other types have an endless one. */
export function rangeOf(expr: Expr, operands: readonly Range[]): Range {
  const [range, full] = [resultRange(expr, operands), fullRange(expr)];
  return range && range[0] >= full[0] && range[1] <= full[1] ? range : full;
}
