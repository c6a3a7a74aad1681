/**
 * Two channels of a pixel at a time. Four lanes of 32 bits are eight of 16, so a channel that fits 16 bits shares its
 * lanes with the channel two bytes on. If both go through the same arithmetic, hash-consing makes that one instruction.
 */
import { type Expr, hull, int, type Range } from '@impeljs/core/backend';
import { arithmetic, shift } from './operations.ts';
import { fit, simd, splat, type Vector, vectorConstant } from './simd.ts';

/** A value in the lower or the upper 16 bits of each lane. */
interface Half {
  readonly vector: Expr;
  readonly isUpper: boolean;
}

/** What `Lanes` knows of an expression. */
interface Values {
  varies(expr: Expr): boolean;
  scalar(expr: Expr): Expr;
  rangeOf(expr: Expr): Range;
}

const MAX_DEPTH = 64;
const OPS = ['convert', 'add', 'sub', 'mul', 'neg', 'and', 'or', 'xor', 'min', 'max', 'shl', 'shr'];

export class Halves {
  private readonly known = new Map<Expr, Half | undefined>();

  constructor(private readonly values: Values) {}

  /** `loaded` is byte `field` of each lane of `pixels`. */
  bindByte(loaded: Expr, pixels: Expr, field: number): void {
    const vector =
      field % 2 ? simd('i16x8.shr_u', pixels, int(8)) : simd('v128.and', pixels, vectorConstant('i16x8', 255));
    this.known.set(loaded, { vector, isUpper: field >= 2 });
  }

  /** An i32 or u32 in whole lanes, if it can be computed in halves. */
  whole(expr: Expr): Expr | undefined {
    const half = this.known.size > 0 && expr.op !== 'convert' ? this.of(expr, 0) : undefined;
    if (!half) return undefined;
    const { vector, isUpper } = half;
    if (this.values.rangeOf(expr)[0] < 0)
      return simd('i32x4.shr_s', isUpper ? vector : simd('i32x4.shl', vector, int(16)), int(16));
    return isUpper ? simd('i32x4.shr_u', vector, int(16)) : simd('v128.and', vector, vectorConstant('i32x4', 0xffff));
  }

  private of(expr: Expr, depth: number): Half | undefined {
    if (!this.known.has(expr) && depth < MAX_DEPTH) this.known.set(expr, this.build(expr, depth));
    return this.known.get(expr);
  }

  private build(expr: Expr, depth: number): Half | undefined {
    const { values } = this;
    const { op, args } = expr;
    const isShift = op === 'shl' || op === 'shr';
    const operands = isShift ? args.slice(0, 1) : args;
    const sign = fit([expr, ...operands].map((each) => values.rangeOf(each)).reduce(hull), 16);
    const isShort = !isShift || ((args[1].value as number) ?? -1) >>> 0 < 16;
    if (!sign || !isShort || !OPS.includes(op)) return undefined;
    const halves = operands.map((arg) => values.varies(arg) && this.of(arg, depth + 1));
    const isUpper = halves.some((half) => half !== false && half?.isUpper);
    if (halves.some((half) => half === undefined || (half && half.isUpper !== isUpper))) return undefined;
    const vectors = halves.map((half, k) => [half ? half.vector : splat('i16x8', values.scalar(operands[k]))]);
    const type = sign === 'u' ? 'u32' : 'i32';
    const [vector] =
      op === 'convert'
        ? vectors[0]
        : isShift
          ? shift(op, type, 16, vectors[0], args[1])
          : (arithmetic(expr, type, 16, vectors) as Vector);
    return { vector, isUpper };
  }
}
