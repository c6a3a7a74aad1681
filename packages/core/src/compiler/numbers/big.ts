/** A bigint while it is being compiled. */
import { bool, constant, type Expr } from '../ir/expr.ts';

export interface BigFacts {
  /**
   * The next 64 bits, as an i64, of a value that may not fit its type. Comparisons, division and `Number` see all 128
   * bits. Stores and wrapping arithmetic only need the low word.
   */
  readonly high?: Expr | undefined;
  /** The nearest f64, of a value that may not even fit 128 bits. */
  readonly rounded?: Expr;
  /** The operands, if this is their exact difference. */
  readonly difference?: readonly [Big, Big] | undefined;
  /** Known at compile time, and too large for `expr`. */
  readonly value?: bigint;
  /** Set if an f64 holds the value exactly. */
  readonly isSafe?: boolean;
}

/** Values beyond this many bits keep their sign and their order against any 64-bit value, but not their digits. */
export const EXACT_BITS = 126n;

export class Big {
  /** `expr` is the low word: an i64 or a u64. */
  constructor(
    readonly expr: Expr,
    readonly facts: BigFacts = {},
  ) {}

  static literal(value: bigint): Big {
    const low = constant(wordTypeOf(value), value);
    if (fitsWord(value)) return new Big(low);
    return new Big(low, { value, high: constant('i64', highWordOf(value)), rounded: constant('f64', Number(value)) });
  }

  /** The value, if it is known at compile time. */
  get value(): bigint | undefined {
    const { high, value } = this.facts;
    return high ? value : (this.expr.value as bigint | undefined);
  }

  /** Bits 64 to 127. */
  get high(): Expr {
    return this.facts.high ?? (this.expr.type === 'i64' ? this.expr.shr(63) : constant('i64', 0));
  }

  get isNegative(): Expr {
    const top = this.facts.high ?? this.expr;
    return top.type === 'u64' ? bool(false) : top.lt(0);
  }

  /** The nearest f64. */
  toDouble(): Expr {
    const { high, rounded } = this.facts;
    if (!high || rounded) return rounded ?? this.expr.to('f64');
    // Up to 96 bits both parts are exact, so only their sum rounds.
    const low = this.expr.to('u64');
    const upper = high
      .to('f64')
      .mul(2 ** 21)
      .add(low.shr(43).to('f64'));
    return upper.mul(2 ** 43).add(low.and(2 ** 43 - 1).to('f64'));
  }
}

export const wordTypeOf = (value: number | bigint): 'i64' | 'u64' => (value < 1n << 63n ? 'i64' : 'u64');
export const fitsWord = (value: bigint): boolean => value >= -(1n << 63n) && value < 1n << 64n;

export function highWordOf(value: bigint): bigint {
  const [high, limit] = [value >> 64n, 1n << (EXACT_BITS - 64n)];
  return high > limit ? limit : high < -limit ? -limit : high;
}
