/** Doubles and 64-bit integers that are really a small integer over a constant, and their arithmetic in 32 bits. */
import { extremumIn, isWord, type Range, type Ranges, rangeOfOperation } from '../analyses/ranges.ts';
import { type Expr, int } from '../ir/expr.ts';

/**
 * The double nearest to `top / bottom`. That is the exact value if `bottom` is a power of two. Otherwise it is too close
 * to it for a comparison with another fraction, or a rounding, to tell the difference.
 */
export interface Fraction {
  readonly top: Expr;
  readonly bottom: number;
  /** Whether a zero may be −0. */
  readonly isZeroSigned: boolean;
}

const MAX_BOTTOM = 2 ** 16;
/** Constants such as 0.25 count as fractions up to this denominator. */
const MAX_LITERAL_BOTTOM = 256;

const fits = ([low, high]: Range) => low >= -(2 ** 31) && high < 2 ** 31;
const isPowerOfTwo = (n: number) => (n & (n - 1)) === 0;
const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

export class Fractions {
  constructor(private readonly ranges: Ranges) {}

  /** The fraction that an operation gives, from its narrowed operands and their fractions. */
  of(
    { op, type, value }: Expr,
    args: readonly Expr[],
    operands: readonly (Fraction | undefined)[],
  ): Fraction | undefined {
    if (op === 'const') return literal(Number(value));
    if (op === 'convert' && (args[0].type === 'bool' || (isWord(args[0]) && fits(this.ranges.of(args[0])))))
      return { top: args[0].to('i32'), bottom: 1, isZeroSigned: false };
    const [a, b] = op === 'select' ? operands.slice(1) : operands;
    if (!a) return undefined;
    const [low, high] = this.ranges.of(a.top);
    switch (op) {
      case 'convert':
        return type === 'f64' ? a : this.rounded('trunc', a, false);
      case 'neg':
        return low > -(2 ** 31)
          ? { ...a, top: a.top.neg(), isZeroSigned: type === 'f64' && low * high <= 0 }
          : undefined;
      case 'abs':
        return low > -(2 ** 31) ? { ...a, top: a.top.abs(), isZeroSigned: false } : undefined;
      case 'floor':
      case 'ceil':
      case 'trunc':
      case 'nearest':
        return this.rounded(op, a, a.isZeroSigned || (low < 0 && op !== 'floor'));
      default:
        return b && this.binary(op, type === 'f64', a, b, args[0]);
    }
  }

  /** The numerators over their least common denominator, and that. */
  aligned(a: Fraction, b: Fraction): [Expr, Expr, number] | undefined {
    const bottom = (a.bottom * b.bottom) / gcd(a.bottom, b.bottom);
    const [x, y] = [a, b].map((each) => this.checked('mul', each.top, int(bottom / each.bottom)));
    return x && y && bottom <= MAX_BOTTOM ? [x, y, bottom] : undefined;
  }

  rounded(mode: 'floor' | 'ceil' | 'trunc' | 'nearest', a: Fraction, isZeroSigned: boolean): Fraction | undefined {
    const { top, bottom } = a;
    if (bottom === 1) return { ...a, isZeroSigned: isZeroSigned && a.isZeroSigned };
    let bias: Expr | undefined = int(mode === 'ceil' ? bottom - 1 : mode === 'nearest' ? (bottom - 1) >> 1 : 0);
    if (mode === 'trunc' && this.ranges.of(top)[0] < 0) bias = top.shr(31).and(bottom - 1);
    // A tie goes to the even neighbour.
    if (mode === 'nearest' && bottom % 2 === 0) bias = this.floored(top, bottom)?.and(1).add(bias);
    const biased = bias && this.checked('add', top, bias);
    const result = biased && this.floored(biased, bottom);
    return result && { top: result, bottom: 1, isZeroSigned };
  }

  /** `min` or `max`, unless the ranges decide it. */
  extremum(op: 'min' | 'max', x: Expr, y: Expr): Expr {
    const [a, b] = [x, y].map(this.ranges.of);
    if (a[1] <= b[0]) return op === 'min' ? x : y;
    if (b[1] <= a[0]) return op === 'min' ? y : x;
    return x.binary(op, y);
  }

  private binary(op: Expr['op'], isDouble: boolean, a: Fraction, b: Fraction, condition: Expr): Fraction | undefined {
    const isExact = isPowerOfTwo(a.bottom) && isPowerOfTwo(b.bottom);
    const isZeroSigned = a.isZeroSigned || b.isZeroSigned;
    if (op === 'mul') {
      const [p, q] = [a.top, b.top].map(this.ranges.of);
      const top = isExact && a.bottom * b.bottom <= MAX_BOTTOM ? this.checked(op, a.top, b.top) : undefined;
      const meets = (p[0] < 0 && q[0] * q[1] <= 0) || (q[0] < 0 && p[0] * p[1] <= 0);
      return top && { top, bottom: a.bottom * b.bottom, isZeroSigned: isDouble && (isZeroSigned || meets) };
    }
    if (op === 'div') {
      const bottom = a.bottom * (b.top.value as number);
      return isDouble && isExact && b.bottom === 1 && bottom > 0 && bottom <= MAX_BOTTOM ? { ...a, bottom } : undefined;
    }
    if (op !== 'add' && op !== 'sub' && op !== 'min' && op !== 'max' && op !== 'select') return undefined;
    const [x, y, bottom] = this.aligned(a, b) ?? [];
    if (!x || !y || !bottom) return undefined;
    if (op !== 'add' && op !== 'sub') {
      const extremum = op === 'select' ? extremumIn([condition, x, y]) : op;
      return { top: extremum ? this.extremum(extremum, x, y) : condition.select(x, y), bottom, isZeroSigned };
    }
    const top = isExact ? this.checked(op, x, y) : undefined;
    return top && { top, bottom, isZeroSigned: a.isZeroSigned && (op === 'sub' || b.isZeroSigned) };
  }

  /** Undefined if it may wrap. */
  private checked(op: 'add' | 'sub' | 'mul', x: Expr, y: Expr): Expr | undefined {
    if (!fits(rangeOfOperation(op, this.ranges.of(x), this.ranges.of(y)) as Range)) return undefined;
    const [known, other] = x.op === 'const' ? [x.value as number, y] : [y.value as number, x];
    if (op === 'mul' && known === 0) return int(0);
    return op === 'mul' && known > 0 && isPowerOfTwo(known) ? other.shl(Math.log2(known)) : x.binary(op, y, true);
  }

  /** Division as a multiplication and a shift, if 32 bits are enough for that. */
  floored(x: Expr, divisor: number): Expr | undefined {
    if (isPowerOfTwo(divisor)) return x.shr(Math.log2(divisor));
    const [low, high] = this.ranges.of(x);
    const lift = Math.max(0, Math.ceil(-low / divisor));
    const greatest = high + lift * divisor;
    for (let shift = 1; shift < 32; shift++) {
      const factor = Math.ceil(2 ** shift / divisor);
      if (greatest * factor >= 2 ** 32) break;
      if (greatest * (factor * divisor - 2 ** shift) >= 2 ** shift) continue;
      const quotient = x
        .add(lift * divisor)
        .to('u32')
        .mul(factor)
        .shr(shift);
      return quotient.to('i32').sub(lift);
    }
    return undefined;
  }
}

function literal(value: number): Fraction | undefined {
  for (let bottom = 1; bottom <= MAX_LITERAL_BOTTOM; bottom *= 2)
    if (Number.isInteger(value * bottom) && Math.abs(value * bottom) < 2 ** 31)
      return { top: int(value * bottom + 0), bottom, isZeroSigned: Object.is(value, -0) };
  return undefined;
}
