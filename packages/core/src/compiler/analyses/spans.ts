/**
 * Symbolic range analysis for a run: the consecutive positions of a loop from `first` on. It bounds an integer by lines
 * in the position, under assumptions that are lines too, so a few operations tell how long a run they hold for.
 */
import { type Expr, int } from '../ir/expr.ts';
import { Linear, ZERO } from './linear.ts';

/** Says that `start + step × t ≥ 0` at the position `first + t`. */
export interface Constraint {
  readonly start: Linear;
  readonly step: Linear;
}

/** At the position `first + t`, an integer lies between `low + step × t` and `high + step × t`. */
export interface Span {
  readonly low: Linear;
  readonly high: Linear;
  readonly step: Linear;
  /** Its low 32 bits, as an i32. Within the run, this is often simpler than the expression that it stands for. */
  readonly value: Expr;
  /** A bound on its terms. Above 2^53, doubles would round. */
  readonly magnitude: number;
  /** Whether the expression may only equal it modulo the size of its type. */
  readonly mayWrap: boolean;
  /** Whether it wanders between its bounds from one position to the next. Otherwise only loop counters move it there. */
  readonly isRough: boolean;
  /** What must hold for all this to be true, here and in `parts`. */
  readonly assumes: readonly Constraint[];
  readonly parts: readonly Span[];
  /** Whether an assumption guesses at a run's place, such as away from an edge. The others all but always hold. */
  readonly isGuess?: boolean | undefined;
}

const MAX_MAGNITUDE = 2 ** 50;
const WORD = 2 ** 32;

/** A span that follows from `parts`, and otherwise is a constant zero. */
export function span(fields: Partial<Span> & Pick<Span, 'value'>, ...parts: Span[]): Span {
  return {
    low: ZERO,
    high: fields.low ?? ZERO,
    step: ZERO,
    magnitude: WORD,
    mayWrap: false,
    isRough: parts.some(({ isRough }) => isRough),
    assumes: [],
    ...fields,
    parts,
  };
}

/** The same bounds and value as `source`, apart from `fields`. */
export const like = (source: Span, fields: Partial<Span>, ...others: Span[]): Span => ({
  ...source,
  assumes: [],
  isGuess: false,
  ...fields,
  parts: [source, ...others],
});

export const literal = (value: number): Span =>
  span({ low: new Linear(value), value: int(value | 0), magnitude: Math.abs(value) });

export const isSharp = ({ low, high, isRough }: Span): boolean => !isRough && low.equals(high);
export const isLevel = ({ step }: Span): boolean => step.value === 0;
/** Whether it has one value for the whole run. */
export const isFixed = (each: Span): boolean => isLevel(each) && isSharp(each);

/** `a + gap ≤ b` everywhere. */
export const atMost = (a: Span, b: Span, gap = 0): Constraint => ({
  start: b.low.minus(a.high).minus(gap),
  step: b.step.minus(a.step),
});

export const holding = (condition: Expr): Constraint => ({ start: Linear.of(condition).minus(1), step: ZERO });

export const between = (each: Span, low: number, high: number): Constraint[] => [
  atMost(literal(low), each),
  atMost(each, literal(high)),
];

/** The span, assumed to fit an i32, so that its `value` is all of it. */
export const asInt32 = (each: Span): Span => like(each, { assumes: between(each, -(2 ** 31), 2 ** 31 - 1) });

/** A double that is only compared with integers, as the integer that gives the same outcomes. It must not be NaN. */
export function roundedBound(bound: Expr, mode: 'floor' | 'ceil'): Span {
  const low = Linear.of(
    bound
      .unary(mode)
      .max(-2 * MAX_MAGNITUDE)
      .min(2 * MAX_MAGNITUDE),
  );
  return span({ low, value: int(0), assumes: [holding(bound.eq(bound))], isGuess: true });
}

/** `a + b`, or `a - b`. */
export function sum(op: 'add' | 'sub', a: Span, b: Span): Span | undefined {
  const [sign, low, high] = op === 'add' ? [1, b.low, b.high] : [-1, b.high, b.low];
  const magnitude = a.magnitude + b.magnitude;
  if (magnitude > MAX_MAGNITUDE) return undefined;
  return span(
    {
      low: a.low.plus(low, sign),
      high: a.high.plus(high, sign),
      step: a.step.plus(b.step, sign),
      value: a.value.binary(op, b.value),
      magnitude,
    },
    a,
    b,
  );
}

/** Multipliers above this are those of hashes, whose products soon leave 32 bits. */
const MAX_FACTOR = 2 ** 20;

export function product(a: Span, b: Span): Span | undefined {
  const [other, factor] = a.low.value !== undefined && isFixed(a) ? [b, a] : isFixed(b) ? [a, b] : [b, a];
  if (!isFixed(factor)) return undefined;
  const known = factor.low.value;
  const [p, q] = [other.low.times(factor.low), other.high.times(factor.low)];
  const fields = {
    low: p.extremum('min', q),
    high: p.extremum('max', q),
    step: other.step.times(factor.low),
    value: other.value.mul(factor.value),
  };
  if (known === undefined) {
    const result = span(fields, a, b);
    return { ...result, assumes: between(result, -WORD, WORD) };
  }
  const magnitude = other.magnitude * Math.abs(known);
  if (Math.abs(known) > MAX_FACTOR || magnitude > MAX_MAGNITUDE) return undefined;
  return span({ ...fields, low: known < 0 ? q : p, high: known < 0 ? p : q, magnitude }, a, b);
}

export function extremum(op: 'min' | 'max', a: Span, b: Span): Span | undefined {
  if (isLevel(a) && isLevel(b)) {
    const [low, high] = [a.low.extremum(op, b.low), a.high.extremum(op, b.high)];
    return span({ low, high, value: a.value.binary(op, b.value) }, asInt32(a), asInt32(b));
  }
  if (!isLevel(a) && !isLevel(b)) return undefined;
  // A clamp: away from the edges it changes nothing.
  const [moving, bound] = isLevel(a) ? [b, a] : [a, b];
  const assumes = [op === 'min' ? atMost(moving, bound) : atMost(bound, moving)];
  return like(moving, { assumes, isGuess: true }, bound);
}

/** A constant divisor below this would make the runs too short. */
const MIN_PERIOD = 32;

/** The quotient or remainder of a number that is assumed not to be negative, and a divisor that is assumed positive. */
export function division(op: 'div' | 'rem', a: Span, b: Span): Span | undefined {
  if (!isFixed(b) || (b.low.value as number) < 1) return undefined;
  const assumes = [...between(a, 0, 2 ** 31 - 1), ...between(b, 1, 2 ** 31 - 1)];
  const common = { assumes, isGuess: true };
  const divisor = b.low.expr
    .max(1)
    .min(2 ** 31 - 1)
    .to('i32');
  const quotientOf = ({ expr }: Linear) =>
    expr
      .max(0)
      .min(2 ** 31 - 1)
      .to('i32')
      .div(divisor);
  const least = quotientOf(a.low);
  const known = b.low.value;
  if (isFixed(a) || !(isLevel(a) || (known as number) < MIN_PERIOD)) {
    // The run stays within one multiple of the divisor, as within one row of an image.
    const quotient = span({ low: Linear.of(least), value: least });
    const whole = span({ low: quotient.low.times(b.low), value: least.mul(divisor) });
    const rest = sum('sub', a, whole);
    if (!rest) return undefined;
    assumes.push(atMost(rest, b, 1));
    // A dividend that falls leaves its row at the lower end.
    if (a.step.least < 0) assumes.push(atMost(literal(0), rest));
    return like(op === 'div' ? quotient : rest, common, a, b);
  }
  const isRough = a.isRough || !isLevel(a);
  const shift = Math.log2(known ?? NaN);
  const byShift = () => (op === 'div' ? a.value.shr(shift) : a.value.and((known as number) - 1));
  const value = Number.isInteger(shift) ? byShift() : a.value.binary(op, b.value);
  if (op === 'rem') return span({ ...common, high: b.low.minus(1), value, isRough }, a, b);
  if (isLevel(a)) {
    // A bound that is made of thirds may have been rounded to just below the integer that it stands for.
    const greatest = quotientOf(a.isRough ? a.high.plus(0.5) : a.high);
    return span({ ...common, low: Linear.of(least), high: Linear.of(greatest), value }, a, b);
  }
  const [low, high, step] = [a.low.minus((known as number) - 1), a.high, a.step].map((each) =>
    each.times(1 / (known as number)),
  );
  return span({ ...common, low, high, step, value, isRough, magnitude: a.magnitude }, a, b);
}
