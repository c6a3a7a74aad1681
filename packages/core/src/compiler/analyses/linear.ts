/** A constant plus multiples of f64 expressions. Like terms cancel, so two bounds can be compared at compile time. */
import { constant, type Expr } from '../ir/expr.ts';
import { fullRange, isWord } from './ranges.ts';

const NO_TERMS: ReadonlyMap<Expr, number> = new Map();

const MAX_SPREAD_FACTOR = 2 ** 20;

export class Linear {
  constructor(
    readonly constant: number,
    private readonly terms = NO_TERMS,
  ) {}

  /** `expr` is a boolean or a number that an f64 holds exactly. */
  static of(expr: Expr): Linear {
    const term = expr.type === 'bool' ? expr.to('i32').to('f64') : expr.to('f64');
    return term.op === 'const' ? new Linear(term.value as number) : new Linear(0, new Map([[term, 1]]));
  }

  /** Undefined unless it is a constant. */
  get value(): number | undefined {
    return this.terms.size === 0 ? this.constant : undefined;
  }

  /** Equal for those that only differ by a constant. */
  get key(): string {
    return this.ordered.map(([{ id }, factor]) => `${factor}*${id}`).join();
  }

  /** A lower bound, from the types of the terms. */
  get least(): number {
    let sum = this.constant;
    for (const [{ op, args }, factor] of this.terms)
      sum += op === 'convert' && isWord(args[0]) ? factor * fullRange(args[0])[factor > 0 ? 0 : 1] : -Infinity;
    return sum;
  }

  get expr(): Expr {
    const terms = this.ordered.map(([term, factor]) => term.mul(factor));
    if (this.constant !== 0 || terms.length === 0) terms.push(constant('f64', this.constant + 0));
    return terms.reduce((sum, term) => sum.add(term));
  }

  plus(other: Linear | number, factor = 1): Linear {
    if (typeof other === 'number') return new Linear(this.constant + factor * other, this.terms);
    const terms = new Map(this.terms);
    for (const [term, times] of other.terms) {
      const sum = (terms.get(term) ?? 0) + factor * times;
      if (sum === 0) terms.delete(term);
      else terms.set(term, sum);
    }
    return new Linear(this.constant + factor * other.constant, terms);
  }

  minus(other: Linear | number): Linear {
    return this.plus(other, -1);
  }

  times(other: Linear | number): Linear {
    if (typeof other === 'number') return ZERO.plus(this, other);
    const [factor, rest] = other.value === undefined ? [this.value, other] : [other.value, this];
    // Terms that cancel would round if each were multiplied by a large factor.
    const isSpread = factor !== undefined && (Math.abs(factor) <= MAX_SPREAD_FACTOR || rest.terms.size <= 1);
    return isSpread ? ZERO.plus(rest, factor) : Linear.of(this.expr.mul(other.expr));
  }

  extremum(op: 'min' | 'max', other: Linear): Linear {
    const lead = this.minus(other).value;
    if (lead === undefined) return Linear.of(this.expr.binary(op, other.expr));
    return lead < 0 === (op === 'min') ? this : other;
  }

  equals(other: Linear): boolean {
    return this === other || this.minus(other).value === 0;
  }

  /** The oldest terms come first, so that their sum can leave a loop. */
  private get ordered(): [Expr, number][] {
    return [...this.terms].sort(([a], [b]) => a.newest - b.newest || a.id - b.id);
  }
}

export const ZERO: Linear = new Linear(0);
