/** Constant bounds on doubles, such as a weighted sum of bytes. They decide tests, and move clamps to integers. */
import { corners, extremumIn, hull, isWord, type Range, type Ranges, rangeOfOperation } from '../analyses/ranges.ts';
import { type Expr, int, make } from '../ir/expr.ts';
import { postOrder } from '../ir/walk.ts';
import type { Fractions } from './fractions.ts';

const ROUNDINGS = { floor: Math.floor, ceil: Math.ceil, trunc: Math.trunc };

export class Bounds {
  private readonly known = new Map<Expr, Range | undefined>();

  constructor(
    private readonly ranges: Ranges,
    private readonly arithmetic: Fractions,
  ) {}

  /** Undefined unless it is a double that is always finite. */
  of(root: Expr): Range | undefined {
    for (const expr of postOrder([root], (each) => each.type !== 'f64' || this.known.has(each))) {
      const range = this.derive(expr);
      this.known.set(expr, range?.every(Number.isFinite) ? range : undefined);
    }
    return this.known.get(root);
  }

  /** The truncated value as an i32. Rounding keeps the order, so a clamp to integers may as well come after it. */
  toInteger(x: Expr, mode: Expr['op'] = 'trunc'): Expr {
    const { op, args } = x;
    if (isRounding(x) && this.fits(args[0])) return this.toInteger(args[0], op);
    const clamp = op === 'select' ? extremumIn(args) : op;
    if (clamp === 'min' || clamp === 'max') {
      const sides = args.slice(-2);
      const [inner, { value }] = sides[0].op === 'const' ? sides.reverse() : sides;
      if (value === ((value as number) | 0) && this.fits(inner))
        return this.arithmetic.extremum(clamp, this.toInteger(inner, mode), int(value));
    }
    const rounded = mode === 'trunc' ? x : make(mode, 'f64', [x]);
    const result = rounded.to('i32');
    const [low, high] = this.of(rounded) as Range;
    this.ranges.set(result, [Math.trunc(low) + 0, Math.trunc(high) + 0]);
    return result;
  }

  /** Whether every rounding of it is an i32. */
  fits(x: Expr): boolean {
    return this.of(x)?.every((end) => Math.abs(end) < 2 ** 31 - 1) === true;
  }

  /** Each operation rounds monotonically, so doing it on the ends gives exact bounds. */
  private derive({ op, args, value }: Expr): Range | undefined {
    if (op === 'const') return [value as number, value as number];
    if (op === 'convert') return isWord(args[0]) ? this.ranges.of(args[0]) : undefined;
    const operands = (op === 'select' ? args.slice(1) : args).map((arg) => this.known.get(arg));
    const [a, b] = [operands[0], operands.at(-1)];
    if (!a || !b) return undefined;
    if (op === 'floor' || op === 'ceil' || op === 'trunc') return [ROUNDINGS[op](a[0]), ROUNDINGS[op](a[1])];
    if (op === 'nearest') return [Math.ceil(a[0] - 0.5), Math.floor(a[1] + 0.5)];
    if (op === 'sqrt') return [Math.sqrt(a[0]), Math.sqrt(a[1])];
    if (op === 'div') return b[0] * b[1] > 0 ? corners(a, b, (x, y) => x / y) : undefined;
    return op === 'select' ? hull(a, b) : rangeOfOperation(op, a, b);
  }
}

const isRounding = ({ op }: Expr) => op === 'nearest' || op in ROUNDINGS;
