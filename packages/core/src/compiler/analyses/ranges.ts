/** Range analysis: constant bounds on 32-bit integers. */
import { SCALARS } from '../../elements/scalars.ts';
import type { Expr } from '../ir/expr.ts';
import type { Statement } from '../ir/statement.ts';
import { postOrder } from '../ir/walk.ts';

export type Range = readonly [low: number, high: number];

export const fullRange = ({ type }: Expr): Range => (type === 'u32' ? [0, 2 ** 32 - 1] : [-(2 ** 31), 2 ** 31 - 1]);
export const hull = (a: Range, b: Range): Range => [Math.min(a[0], b[0]), Math.max(a[1], b[1])];

export const isWord = ({ type }: Expr): boolean => type === 'i32' || type === 'u32';

/** The range of a function that is monotonic in each operand. Zero times an endless bound counts as zero. */
export function corners(a: Range, b: Range, f: (x: number, y: number) => number): Range {
  const values = [f(a[0], b[0]), f(a[0], b[1]), f(a[1], b[0]), f(a[1], b[1])].map((value) => value || 0);
  return [Math.min(...values), Math.max(...values)];
}

/** Interval arithmetic, for the operations that integers and floats share. */
export function rangeOfOperation(op: Expr['op'], a: Range, b: Range): Range | undefined {
  if (op === 'abs') return [0, Math.max(-a[0], a[1])];
  if (op === 'add') return [a[0] + b[0], a[1] + b[1]];
  if (op === 'sub') return [a[0] - b[1], a[1] - b[0]];
  if (op === 'mul') return corners(a, b, (x, y) => x * y);
  return op === 'min' || op === 'max' ? corners(a, b, Math[op]) : undefined;
}

/** The outcome of `eq`, `lt` or `le`, if the ranges of its sides decide it. */
export function outcomeOf(op: Expr['op'], a: Range, b: Range): boolean | undefined {
  if (a[1] < b[0]) return op !== 'eq';
  if (a[0] > b[1] || (op === 'lt' && a[0] === b[1])) return false;
  return op === 'le' && a[1] === b[0] ? true : undefined;
}

/** What a `select` between the two sides of its own test takes, as in `a < b ? a : b`. */
export function extremumIn([test, yes, no]: readonly Expr[]): 'min' | 'max' | undefined {
  if (test.op !== 'lt') return undefined;
  const [x, y] = test.args;
  return x === yes && y === no ? 'min' : x === no && y === yes ? 'max' : undefined;
}

export function resultRange({ op, args, value }: Expr, [a, b, c]: readonly Range[]): Range | undefined {
  const count = Number(args[1]?.value) & 31;
  const isFixedShift = args[1]?.op === 'const';
  switch (op) {
    case 'const':
      return [Number(value), Number(value)];
    case 'convert':
      return args[0].type === 'bool' ? [0, 1] : a;
    case 'neg':
      return [-a[1], -a[0]];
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
      return rangeOfOperation(op, a, b);
  }
}

/** The range of an i32 or u32, given those of its operands. Operands of other types have an endless one. */
export function rangeOf(expr: Expr, operands: readonly Range[]): Range {
  const [range, full] = [resultRange(expr, operands), fullRange(expr)];
  return range && range[0] >= full[0] && range[1] <= full[1] ? range : full;
}

const ENDLESS: Range = [-Infinity, Infinity];

/** The ranges of the expressions in one body, found on demand. Those of other types than i32 and u32 are endless. */
export class Ranges {
  private readonly known = new Map<Expr, Range>();

  /** `statements` are those whose loads may be asked about. */
  constructor(statements: readonly Statement[]) {
    for (const each of statements) {
      const range = each.kind === 'load' && !each.instruction ? SCALARS[each.buffer.type].range : undefined;
      if (range && isWord(each.outputs[0])) this.set(each.outputs[0], range);
    }
  }

  set(expr: Expr, range: Range): void {
    this.known.set(expr, range);
  }

  readonly of = (root: Expr): Range => {
    const { known } = this;
    if (!isWord(root)) return ENDLESS;
    if (!known.has(root))
      for (const expr of postOrder([root], (each) => known.has(each) || !isWord(each)))
        known.set(expr, rangeOf(expr, expr.args.map(this.of)));
    return known.get(root) as Range;
  };
}
