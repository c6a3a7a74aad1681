/**
 * A JavaScript number while it is being compiled. It has several forms, each exact for its purpose and built on demand:
 * a store or bit operation takes the low 32 bits, a comparison the narrowest type that holds the range, and so on.
 */
import { constant, type Expr, type FloatType } from '../ir/expr.ts';
import { wrapToInt32 } from '../math/floats.ts';

export const INT32_MIN = -(2 ** 31);
export const INT32_MAX = 2 ** 31 - 1;
export const UINT32_MAX = 2 ** 32 - 1;
const INT64_BOUND = 2 ** 63 - 2 ** 50;

export type IntegerType = 'i32' | 'u32' | 'i64';
export type Range = readonly [low: number, high: number];

/** A number passed at the call. If it meets integer arithmetic, the code gets a second version for when it is an int32. */
export interface Guess {
  wanted: boolean;
  divides: boolean;
}

export interface Facts {
  /** An `int` is a finite integer, an `f32` takes part in f32 arithmetic, and an `f64` is any other number. */
  readonly kind: 'int' | 'f32' | 'f64';
  /** Of an `int`. Either end may be infinite. */
  readonly range?: Range;
  /** Whether an `int` may be −0. */
  readonly negativeZero?: boolean;
  /** An `f64` that f32 holds exactly. */
  readonly single?: boolean;
  /** An `f64` that stems from a quotient, so its f32 form may be computed in f32. */
  readonly rough?: boolean;
  /** It may really be a boolean or `undefined`, which `===` could tell apart. */
  readonly mixed?: boolean;
  readonly guesses?: readonly Guess[];
}

export type Form = 'int' | 'low' | 'f32' | 'f64';
export type Forms = Partial<Record<Form, (() => Expr) | undefined>>;

export const within = ([low, high]: Range, min: number, max: number): boolean => low >= min && high <= max;

export function integerTypeOf(range: Range): IntegerType | undefined {
  if (within(range, INT32_MIN, INT32_MAX)) return 'i32';
  return within(range, 0, UINT32_MAX) ? 'u32' : within(range, -INT64_BOUND, INT64_BOUND) ? 'i64' : undefined;
}

export class Num {
  readonly range: Range;
  readonly integerType: IntegerType | undefined;
  /** Known at compile time. */
  value?: number;
  /** The operands, if this is a difference or a quotient of integers. */
  difference?: readonly [Num, Num];
  quotient?: readonly [Num, Num];
  /** The same number before a comparison narrowed its range. */
  origin: Num = this;
  private readonly built: Partial<Record<Form, Expr>> = {};

  constructor(
    readonly facts: Facts,
    private readonly forms: Forms,
  ) {
    this.range = facts.range ?? [-Infinity, Infinity];
    this.integerType = facts.kind === 'int' ? integerTypeOf(this.range) : undefined;
  }

  static integer(expr: Expr, range: Range): Num {
    if (expr.op === 'const') return Num.literal(Number(expr.value), 'f64');
    return new Num({ kind: 'int', range }, { int: () => expr.to(integerTypeOf(range) as IntegerType, true) });
  }

  static float(expr: Expr, facts: Facts = { kind: expr.type as FloatType }): Num {
    const number = new Num(facts, { [expr.type]: () => expr });
    number.value = expr.value as number | undefined;
    return number;
  }

  static literal(value: number, working: FloatType): Num {
    if (!Number.isSafeInteger(value)) {
      const isFraction = Number.isFinite(value) && !Number.isInteger(value);
      const type = isFraction ? working : 'f64';
      return Num.float(constant(type, value), { kind: type, single: Object.is(Math.fround(value), value) });
    }
    const range: Range = [value + 0, value + 0];
    const number = new Num(
      { kind: 'int', range, negativeZero: Object.is(value, -0) },
      { int: () => constant(integerTypeOf(range) as IntegerType, value), f64: () => constant('f64', value) },
    );
    number.value = value;
    return number;
  }

  get isInteger(): boolean {
    return this.facts.kind === 'int';
  }

  /** An integer of at most 32 bits. */
  get isSmall(): boolean {
    return this.integerType === 'i32' || this.integerType === 'u32';
  }

  /** Whether the f32 form loses nothing. */
  get fitsSingle(): boolean {
    const { kind, single } = this.facts;
    return kind === 'f32' || (kind === 'int' ? within(this.range, -(2 ** 24), 2 ** 24) : single === true);
  }

  /** The integer in `integerType`, without the sign of zero. */
  int(): Expr {
    const type = this.integerType as IntegerType;
    return this.form('int', () => (this.isSmall && this.forms.low ? this.low().to(type) : this.f64().to(type)));
  }

  /** `x | 0`. */
  low(): Expr {
    if (this.forms.int && (this.isSmall || !this.forms.low)) return this.int().to('i32', this.integerType === 'i32');
    return this.form('low', () => {
      this.wantInteger();
      return wrapToInt32(this.fitsSingle && this.forms.f32 ? this.f32() : this.f64());
    });
  }

  f32(): Expr {
    return this.convertsFromInt ? this.int().to('f32') : this.form('f32', () => this.f64().to('f32'));
  }

  f64(): Expr {
    if (this.convertsFromInt) return this.int().to('f64');
    return this.form('f64', () => (this.forms.f32 ? this.f32() : this.int()).to('f64'));
  }

  /** In an integer type that holds the whole range, or as a float. */
  as(type: IntegerType | FloatType): Expr {
    return type === 'f32' || type === 'f64' ? this[type]() : this.int().to(type, true);
  }

  /** Notes that the numbers passed at the call which led here are probably integers. */
  wantInteger(divides = false): void {
    for (const guess of this.facts.guesses ?? []) {
      guess.wanted = true;
      guess.divides ||= divides;
    }
  }

  /** The same integer, known to lie in `range` too. */
  narrowed([low, high]: Range): Num {
    const range: Range = [Math.max(low, this.range[0]), Math.min(high, this.range[1])];
    if (range[0] > range[1] || within(this.range, ...range)) return this;
    const type = integerTypeOf(range);
    const number = new Num(
      { ...this.facts, range, negativeZero: this.facts.negativeZero && range[0] <= 0 && range[1] >= 0 },
      { int: type && this.integerType && (() => this.as(type)), low: () => this.low(), f64: () => this.f64() },
    );
    number.origin = this.origin;
    return number;
  }

  /** Builds the forms now, so that a long chain of operations does not become a deep recursion later. */
  settle(): void {
    for (const form of ['int', 'low', 'f32', 'f64'] as const) if (this.forms[form]) this[form]();
  }

  private get convertsFromInt(): boolean {
    return this.isSmall && !this.facts.negativeZero && Boolean(this.forms.int ?? this.forms.low);
  }

  private form(form: Form, derive: () => Expr): Expr {
    this.built[form] ??= (this.forms[form] ?? derive)();
    return this.built[form];
  }
}
