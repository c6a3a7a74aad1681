/**
 * A JavaScript number while it is being compiled. It has several forms, each exact for its purpose and built on demand:
 * a store or bit operation takes the low 32 bits, a comparison the narrowest type that holds the range, and so on.
 */
import type { Range } from '../analyses/ranges.ts';
import { constant, type Expr, type FloatType } from '../ir/expr.ts';
import { wrapToInt32 } from '../math/floats.ts';
import type { Big } from './big.ts';

export const INT32_MIN = -(2 ** 31);
export const INT32_MAX = 2 ** 31 - 1;
export const UINT32_MAX = 2 ** 32 - 1;
export const INT32: Range = [INT32_MIN, INT32_MAX];
export const SAFE = 2 ** 53;
const INT64_BOUND = 2 ** 63 - 2 ** 50;

export type IntegerType = 'i32' | 'u32' | 'i64';
export type { Range };

/**
 * The speculation that a number passed at the call is an int32. It is `wanted` once the number meets integer arithmetic,
 * and the code then gets a second version behind a guard. If it `divides`, the guard also tests that it is positive.
 */
export interface Guess {
  wanted: boolean;
  divides: boolean;
  /** Those of the numbers that it is compared with. They are wanted if it is. */
  readonly bounds: Set<Guess>;
  /** Whether the low bits of a number that depends on it are used. */
  isWrapped?: boolean;
  /** In a version that leaves several wanted guesses open: the test of this one, and their number. One of them fails. */
  readonly open?: { readonly test: Expr; readonly count: number } | undefined;
}

/**
 * How a number that is not an f32 behaves when the working float is f32. Comparisons and integer conversions always
 * use its exact value. Each level overrides the ones before it.
 * - `rough`: it stems from a quotient, so its f32 form may be computed in f32.
 * - `working`: it stems from a fractional literal, so it also becomes an f32 in a loop, a fold or an inferred type.
 * - `full`: it stems from a 64-bit integer, so arithmetic on it stays in f64, even with an f32.
 */
export type Precision = (typeof PRECISIONS)[number];
const PRECISIONS = ['rough', 'working', 'full'] as const;

/** What a `mixed` value really is on the path that was taken. */
export const TAGS = { number: 0, boolean: 1 } as const;

export interface Facts {
  /** An `int` is an integer, an `f32` takes part in f32 arithmetic, and an `f64` is any other number. */
  readonly kind: 'int' | 'f32' | 'f64';
  /** The bounds of an `int`. Either may be infinite. */
  readonly range?: Range;
  /** Whether an `int` may be −0. */
  readonly negativeZero?: boolean;
  /** Whether an `int` may have overflowed to an infinity, and from there to NaN. */
  readonly overflows?: boolean | undefined;
  /** An `f64` that f32 holds exactly. */
  readonly single?: boolean;
  readonly precision?: Precision | undefined;
  /** Set if it is a boolean on some paths. Its `tag` form says which, at run time. */
  readonly mixed?: boolean;
  readonly guesses?: readonly Guess[];
}

export type Form = 'int' | 'low' | 'f32' | 'f64' | 'tag';
export type Forms = Partial<Record<Form, (() => Expr) | undefined>>;

const VALUE_FORMS = ['int', 'low', 'f32', 'f64'] as const;

export const isBounded = ([low, high]: Range): boolean => Number.isFinite(high - low);
export const within = ([low, high]: Range, min: number, max: number): boolean => low >= min && high <= max;

export function integerTypeOf(range: Range): IntegerType | undefined {
  if (within(range, INT32_MIN, INT32_MAX)) return 'i32';
  return within(range, 0, UINT32_MAX) ? 'u32' : within(range, -INT64_BOUND, INT64_BOUND) ? 'i64' : undefined;
}

export const precisionOf = (numbers: readonly Num[]): Precision | undefined =>
  PRECISIONS.findLast((level) => numbers.some(({ facts }) => facts.precision === level));

export class Num {
  readonly range: Range;
  readonly integerType: IntegerType | undefined;
  /** Known at compile time. */
  value?: number;
  /** The operands, if this is a difference, or a quotient or remainder of integers. */
  difference?: readonly [Num, Num];
  quotient?: readonly [Num, Num];
  remainder?: readonly [Num, Num];
  /** If set, it is this integer where the condition holds, and NaN elsewhere. */
  unlessNaN?: readonly [Expr, Num] | undefined;
  /** The bigint that it was converted from. */
  big?: Big;
  /** The same number in a version that takes its open guesses for integers, if it is an integer or a quotient there. */
  twin: Num | undefined;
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
      const precision = isFraction && working === 'f32' ? 'working' : undefined;
      return Num.float(constant('f64', value), {
        kind: 'f64',
        single: Object.is(Math.fround(value), value),
        precision,
      });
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

  /** An integer that cannot have overflowed. */
  get isFiniteInteger(): boolean {
    return this.isInteger && !this.facts.overflows;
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
      const {
        twin,
        facts: { guesses = [] },
      } = this;
      for (const guess of guesses) guess.isWrapped = true;
      const rounded = wrapToInt32(this.fitsSingle && this.forms.f32 ? this.f32() : this.f64());
      // Past 2^53 a double has lost the low bits that an integer keeps, and every version must give the same ones.
      const tests = guesses.flatMap(({ open }) => open?.test ?? []);
      const mayDiffer = twin?.isInteger && !within(twin.range, -SAFE, SAFE);
      if (!mayDiffer || guesses.some(({ open }) => open?.count === tests.length)) return rounded;
      return tests.reduce((all, test) => all.and(test)).branch(twin.low(), rounded);
    });
  }

  f32(): Expr {
    return this.convertsFromInt ? this.int().to('f32') : this.form('f32', () => this.f64().to('f32'));
  }

  f64(): Expr {
    if (this.convertsFromInt) return this.int().to('f64');
    return this.form('f64', () => (this.forms.f32 ? this.f32() : this.int()).to('f64'));
  }

  /** In the narrower float type, if that loses nothing. */
  exactFloat(): Expr {
    return this.fitsSingle ? this.f32() : this.f64();
  }

  /** One of `TAGS`. */
  tag(): Expr {
    return this.form('tag', () => constant('i32', TAGS.number));
  }

  /** `+x`: the same value, which is now a number on every path. */
  numeric(): Num {
    return this.facts.mixed ? this.with({ ...this.facts, mixed: false }) : this;
  }

  /** The same value with other facts. With a `tag`, it stands for a boolean. */
  with(facts: Facts, tag?: number): Num {
    const forms: Forms = { tag: tag === undefined ? undefined : () => constant('i32', tag) };
    for (const form of VALUE_FORMS) if (this.forms[form]) forms[form] = () => this[form]();
    return new Num(facts, forms).withTwin([this], (twin) => twin);
  }

  /** Gives a new number its `twin`, by repeating the `operation` that made it on the twins of its operands. */
  withTwin(operands: readonly Num[], operation: (...twins: Num[]) => Num): Num {
    const twin = operands.some((x) => x.twin) ? operation(...operands.map((x) => x.twin ?? x)) : undefined;
    if (twin?.isInteger || twin?.quotient) this.twin = twin;
    return this;
  }

  /** In an integer type that holds the whole range, or as a float. */
  as(type: IntegerType | FloatType): Expr {
    return type === 'f32' || type === 'f64' ? this[type]() : this.int().to(type, true);
  }

  /** Asks for a version of the code in which the call's numbers that this depends on are int32. */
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
    const { negativeZero, overflows } = this.facts;
    const number = new Num(
      {
        ...this.facts,
        range,
        negativeZero: negativeZero && range[0] <= 0 && range[1] >= 0,
        overflows: overflows && !isBounded(range),
      },
      {
        int: type && this.integerType && (() => this.as(type)),
        low: () => this.low(),
        f64: () => this.f64(),
        tag: () => this.tag(),
      },
    );
    number.origin = this.origin;
    return number;
  }

  /** Builds the forms now, so that a long chain of operations does not become a deep recursion later. */
  settle(): void {
    for (const form of VALUE_FORMS) if (this.forms[form]) this[form]();
    this.twin?.settle();
  }

  private get convertsFromInt(): boolean {
    return this.isSmall && !this.facts.negativeZero && Boolean(this.forms.int ?? this.forms.low);
  }

  private form(form: Form, derive: () => Expr): Expr {
    this.built[form] ??= (this.forms[form] ?? derive)();
    return this.built[form];
  }
}
