/** JavaScript's operators on numbers. */
import { corners, hull } from '../analyses/ranges.ts';
import { bool, type Expr, type FloatType } from '../ir/expr.ts';
import { isInteger, remainder, round, timesSign, wrapToInt32 } from '../math/floats.ts';
import { pow } from '../math/functions.ts';
import { type ComparisonOp, currentWorkingFloat } from './context.ts';
import {
  type Facts,
  type Forms,
  INT32,
  INT32_MAX,
  INT32_MIN,
  type IntegerType,
  integerTypeOf,
  isBounded,
  Num,
  precisionOf,
  type Range,
  SAFE,
  UINT32_MAX,
  within,
} from './num.ts';

type Rounding = 'floor' | 'ceil' | 'trunc' | 'round';
export type BitOperator = '&' | '|' | '^' | '<<' | '>>' | '>>>';

const ANY: Range = [-Infinity, Infinity];
const hasZero = ({ range }: Num) => range[0] <= 0 && range[1] >= 0;
const isNegative = (x: Num) => x.range[0] < 0 || x.facts.negativeZero === true;

/** Arithmetic is in f32 if an operand is an f32, unless another came from a 64-bit integer. */
const roundsToSingle = (working: FloatType, ...operands: Num[]) =>
  floatFor(working, ...operands) === 'f32' && operands.some((x) => x.facts.kind === 'f32');

/** The working float, as it applies to these operands. */
export const floatFor = (working: FloatType, ...operands: Num[]): FloatType =>
  precisionOf(operands) === 'full' ? 'f64' : working;

/** Of the precisions, only `full` outlasts rounding or a function. */
const keptPrecision = (operands: Num[]) => (precisionOf(operands) === 'full' ? 'full' : undefined);

/** The facts that an integer result takes over from its operands. */
const integerFacts = (range: Range, ...operands: Num[]): Facts => ({
  kind: 'int',
  range,
  precision: keptPrecision(operands),
});

/** The result of a function that is computed in `floatFor` its operands. */
export const computed = (value: Expr, ...operands: Num[]): Num =>
  Num.float(value, { kind: value.type as FloatType, precision: keptPrecision(operands) });

function meet(a: Num, b: Num): void {
  if (b.isInteger && b.value === undefined) a.wantInteger();
  if (a.isInteger && a.value === undefined) b.wantInteger();
}

/** What is compared with a row or a column, such as a height, is taken for an integer as the width is. */
function meetAsBounds(a: Num, b: Num): void {
  meet(a, b);
  for (const [count, bound] of [
    [a, b],
    [b, a],
  ]) {
    if (count.facts.precision) continue;
    for (const guess of count.facts.guesses ?? [])
      for (const other of bound.facts.guesses ?? []) guess.bounds.add(other);
  }
}

function doubleFacts(a: Num, b: Num): Facts {
  meet(a, b);
  const guesses = [...new Set([a, b].flatMap((x) => x.facts.guesses ?? []))];
  return { kind: 'f64', precision: precisionOf([a, b]), guesses };
}

/** Folds an operation on constants. */
function folded(working: FloatType, operands: Num[], f: (...values: number[]) => number): Num | undefined {
  if (operands.some((x) => x.value === undefined) || roundsToSingle(working, ...operands)) return undefined;
  return Num.literal(f(...operands.map((x) => x.value as number)), precisionOf(operands) === 'working' ? 'f32' : 'f64');
}

const RINGS = {
  add: (x: number, y: number) => x + y,
  sub: (x: number, y: number) => x - y,
  mul: (x: number, y: number) => x * y,
};

export function arithmetic(op: keyof typeof RINGS, a: Num, b: Num, working: FloatType): Num {
  const known = folded(working, [a, b], RINGS[op]);
  if (known) return known;
  const f32 = () => a.f32().binary(op, b.f32());
  const f64 = () => a.f64().binary(op, b.f64());
  // One f64 operation on f32 values, rounded, equals the f32 operation. A device's may lose −0, so f64 code avoids it.
  const float = floatFor(working, a, b);
  const singles = float === 'f32' && a.fitsSingle && b.fitsSingle;
  let result: Num;
  if (roundsToSingle(working, a, b)) return Num.float(f32());
  if (a.isInteger && b.isInteger) {
    const range = corners(a.range, b.range, RINGS[op]);
    const type = integerTypeOf(range);
    // Past 2^53 JavaScript loses low bits that wrapping arithmetic keeps.
    const rounds = currentWorkingFloat() === 'f64' && !within(range, -SAFE, SAFE);
    const low = () => (rounds ? wrapToInt32(f64()) : a.low().binary(op, b.low()));
    const fits = type && [a, b].every((x) => x.integerType && holds(type, x.range));
    const negativeZero = {
      add: a.facts.negativeZero && b.facts.negativeZero,
      sub: a.facts.negativeZero && hasZero(b),
      mul:
        (hasZero(a) && isNegative(b)) || (hasZero(b) && isNegative(a)) || a.facts.negativeZero || b.facts.negativeZero,
    }[op];
    const int = fits ? () => a.as(type).binary(op, b.as(type), true) : undefined;
    const isSquare = op === 'mul' && a.origin === b.origin;
    // Adding bounded steps never reaches 2^1024 in practice, but multiplying and doubling do.
    const grows = op === 'mul' || !(isBounded(a.range) || isBounded(b.range));
    const overflows = a.facts.overflows || b.facts.overflows || (grows && !isBounded(range));
    const facts = {
      ...integerFacts(overflows && isBounded(range) ? ANY : range, a, b),
      overflows,
      negativeZero: !isSquare && negativeZero,
    };
    result = new Num(facts, { int, low, f64, f32: singles ? f32 : undefined });
  } else {
    const facts = doubleFacts(a, b);
    const scales = op === 'mul' && (facts.guesses?.length ?? 0) > 0;
    result = new Num(facts, {
      f64,
      f32: singles || (float === 'f32' && (facts.precision || scales)) ? f32 : undefined,
    }).withTwin([a, b], (x, y) => arithmetic(op, x, y, working));
  }
  if (op === 'sub') result.difference = [a, b];
  return result;
}

const holds = (type: IntegerType, range: Range) =>
  type === 'i64' || (type === 'i32' ? within(range, INT32_MIN, INT32_MAX) : within(range, 0, UINT32_MAX));

export function negateNumber(x: Num, working: FloatType): Num {
  if (x.facts.kind === 'f32') return Num.float(x.f32().neg());
  if (x.isInteger || x.value !== undefined) return arithmetic('mul', x, Num.literal(-1, working), working);
  return new Num(x.facts, { f32: () => x.f32().neg(), f64: () => x.f64().neg() }).withTwin([x], (twin) =>
    negateNumber(twin, working),
  );
}

function powerOfTwoIn({ value = 0 }: Num): number | undefined {
  const exponent = Math.round(Math.log2(value));
  return value > 0 && 2 ** exponent === value ? exponent : undefined;
}

/** The floored or truncated quotient, zero for a zero divisor, if integer instructions can compute it. */
function integerQuotient(a: Num, b: Num, mode: 'floor' | 'trunc'): Expr | undefined {
  const type = integerTypeOf(hull(a.range, b.range));
  const shift = powerOfTwoIn(b);
  if (!type || !within(a.range, -SAFE, SAFE) || (type === 'i64' && shift === undefined)) return undefined;
  const [x, y] = [a.as(type), b.as(type)];
  if (shift !== undefined)
    return (mode === 'floor' || a.range[0] >= 0 ? x : x.lt(0).select(x.add(y.sub(1)), x)).shr(shift);
  const quotient = x.div(y);
  if (mode === 'trunc' || (a.range[0] >= 0 && b.range[0] >= 0)) return quotient;
  return x.rem(y).ne(0).and(x.xor(y).lt(0)).select(quotient.sub(1), quotient);
}

export function divide(a: Num, b: Num, working: FloatType): Num {
  const known = folded(working, [a, b], (x, y) => x / y);
  if (known)
    return known.isInteger
      ? known
      : Num.float(known.f64(), { ...known.facts, precision: known.facts.precision ?? 'rough' });
  const f32 = () => a.f32().div(b.f32());
  if (roundsToSingle(working, a, b)) return Num.float(f32());
  // `(i - i % width) / width` is a common way to write a row. Beyond 2^53 the subtraction would round.
  const [whole, rest] = a.difference ?? [];
  const [dividend, divisor] = rest?.origin.remainder ?? [];
  const isRow = whole && dividend === whole.origin && divisor === b.origin;
  if (isRow && !isNegative(whole) && whole.range[1] <= SAFE && b.range[0] > 0)
    return rounded('floor', divide(whole, b, working));
  const facts: Facts = { ...doubleFacts(a, b), precision: precisionOf([a, b]) ?? 'rough' };
  for (const guess of b.facts.guesses ?? []) guess.divides = true;
  const integral = a.isFiniteInteger && b.isFiniteInteger;
  const truncated = integral ? integerQuotient(a, b, 'trunc') : undefined;
  const result = new Num(facts, {
    f64: () => a.f64().div(b.f64()),
    f32: floatFor(working, a, b) === 'f32' ? f32 : undefined,
    low: truncated && (() => truncated.to('i32')),
  });
  if (integral) result.quotient = [a, b];
  return result.withTwin([a, b], (x, y) => divide(x, y, working));
}

export function modulo(a: Num, b: Num, working: FloatType): Num {
  const known = folded(working, [a, b], (x, y) => x % y);
  if (known) return known;
  if (roundsToSingle(working, a, b)) return Num.float(remainder(a.f32(), b.f32()));
  a.wantInteger();
  b.wantInteger(true);
  const f64 = () => remainder(a.f64(), b.f64());
  const inexact = (facts: Facts, low?: () => Expr) => {
    const usual = usualRemainder(a, b, working);
    const result = new Num(facts, { f64: usual ? () => usual[0].branch(usual[1].f64(), f64()) : f64, low });
    // An integer divisor that cannot be negative only fails the test as zero, which gives NaN.
    if (b.integerType === 'i32' && b.range[0] === 0) result.unlessNaN = usual;
    return result;
  };
  if (!a.isFiniteInteger || !b.isFiniteInteger)
    return inexact(doubleFacts(a, b)).withTwin([a, b], (x, y) => modulo(x, y, working));

  const type = integerTypeOf(hull(a.range, b.range));
  const quotient = integerQuotient(a, b, 'trunc');
  const byShift = powerOfTwoIn(b) !== undefined;
  const rest = type && quotient && (byShift ? a.as(type).sub(quotient.mul(b.as(type))) : a.as(type).rem(b.as(type)));
  const low = rest && (() => rest.to('i32'));
  if (hasZero(b)) return inexact({ kind: 'f64', precision: precisionOf([a, b]) }, low);
  const bound = Math.max(-b.range[0], b.range[1]) - 1;
  const range: Range = [Math.min(0, Math.max(a.range[0], -bound)), Math.max(0, Math.min(a.range[1], bound))];
  const result = new Num(
    { ...integerFacts(range, a, b), negativeZero: isNegative(a) },
    rest ? exactRemainder(a, rest, integerTypeOf(range) as IntegerType, f64) : wrappedIndex(a, b, f64),
  );
  result.remainder = [a.origin, b.origin];
  return result;
}

/**
 * A divisor that is the same for the whole call, such as `key.length` or `width / 2`, is nearly always a positive int32.
 * Gives the test for that, and the remainder if it holds. A passed number has a guess instead.
 */
function usualRemainder(a: Num, b: Num, working: FloatType): Num['unlessNaN'] {
  if (!a.isFiniteInteger || !within(a.range, -(2 ** 34), 2 ** 34) || b.facts.guesses?.length) return undefined;
  const divisor = b.integerType === 'i32' ? b.int() : b.f64();
  if (divisor.newest > 0 || divisor.op === 'const') return undefined;
  const isPositive = divisor.ge(1);
  const isUsual = divisor.type === 'i32' ? isPositive : isPositive.and(divisor.le(INT32_MAX)).and(isInteger(divisor));
  return [isUsual, modulo(a, Num.integer(isUsual.select(divisor, 1), [1, INT32_MAX]), working)];
}

/** The forms of a remainder that integer instructions have computed. It takes the dividend's sign, even if it is zero. */
function exactRemainder(dividend: Num, rest: Expr, type: IntegerType, f64: () => Expr): Forms {
  const int = () => rest.to(type);
  const signed = () => dividend.int().lt(0).select(int().neg().to('f64').neg(), int().to('f64'));
  const signedAsFloat = () => timesSign(int().abs().to('f64'), dividend.f64());
  return {
    int,
    low: () => rest.to('i32'),
    f64: type !== 'i32' ? f64 : dividend.facts.negativeZero ? signedAsFloat : signed,
  };
}

/** In `(x + dx + width) % width` the sum could leave 32 bits, but hardly ever does. */
function wrappedIndex(a: Num, b: Num, f64: () => Expr): Forms {
  if (!within(a.range, -(2 ** 34), 2 ** 34) || b.integerType !== 'i32' || a.facts.negativeZero) return { f64 };
  const fits = () => a.int().to('u64').le(INT32_MAX);
  const rest = () => a.low().rem(b.int());
  return { int: () => fits().branch(rest(), f64().to('i32')), f64: () => fits().branch(rest().to('f64'), f64()) };
}

export function power(a: Num, b: Num, working: FloatType): Num {
  const known = folded(working, [a, b], (x, y) => x ** y);
  if (known) return known;
  if (b.value === 1) return a;
  if (b.value === 2) return arithmetic('mul', a, a, working);
  const type = roundsToSingle(working, a, b) || precisionOf([a, b]) === 'working' ? working : 'f64';
  if (b.value === 3 || b.value === 4) {
    const product = arithmetic('mul', power(a, Num.literal(b.value - 1, working), working), a, working);
    if (type === 'f32' || within(product.range, -SAFE, SAFE)) return product;
  }
  return computed(pow(a[type](), b[type]()), a, b);
}

export function rounded(mode: Rounding, x: Num): Num {
  if (x.isInteger) return x;
  if (x.value !== undefined) return Num.literal(Math[mode](x.value), 'f64');
  const apply = (value: Expr) => (mode === 'round' ? round(value) : value.unary(mode));
  const precision = x.facts.precision === 'rough' ? undefined : x.facts.precision;
  if (x.fitsSingle) return Num.float(apply(x.f32()), { kind: 'f64', single: true, precision });
  x.wantInteger();
  const f64 = () => apply(x.f64());
  // In f32, `x - Math.floor(x)` must take both from the same rounded x.
  const f32 = precision === 'working' ? () => apply(x.f32()) : undefined;
  if (!x.quotient)
    return new Num({ kind: 'f64', guesses: x.facts.guesses, precision }, { f32, f64 }).withTwin([x], (twin) =>
      rounded(mode, twin),
    );

  const [a, b] = x.quotient;
  const quotient = mode === 'floor' || mode === 'trunc' ? integerQuotient(a, b, mode) : undefined;
  const low = quotient && (() => quotient.to('i32'));
  if (hasZero(b)) return new Num({ kind: 'f64', precision }, { f64, low });
  const range = hull(
    corners(a.range, b.range, (p, q) => Math[mode](p / q)),
    [0, 0],
  );
  const negativeZero = a.facts.negativeZero || b.range[0] < 0 || (mode !== 'floor' && a.range[0] < 0);
  const int = quotient && integerTypeOf(range) === quotient.type ? () => quotient : undefined;
  return new Num({ ...integerFacts(range, a, b), negativeZero }, { int, low, f64 });
}

export function absolute(x: Num): Num {
  if (x.facts.kind === 'f32') return Num.float(x.f32().abs());
  if (x.value !== undefined) return folded('f64', [x], Math.abs) as Num;
  const f64 = () => x.f64().abs();
  if (!x.isInteger) return new Num(x.facts, { f32: () => x.f32().abs(), f64 }).withTwin([x], absolute);
  if (!isNegative(x)) return x;
  const range: Range = [Math.max(0, x.range[0], -x.range[1]), Math.max(-x.range[0], x.range[1])];
  const type = integerTypeOf(range);
  const magnitude = () => (x.integerType === 'u32' ? x.int() : x.int().abs());
  const facts = { ...integerFacts(range, x), overflows: x.facts.overflows };
  return new Num(facts, { int: type && (() => magnitude().to(type)), f64 });
}

export function extremum(op: 'min' | 'max', a: Num, b: Num, working: FloatType): Num {
  const known = folded(working, [a, b], Math[op]);
  if (known) return known;
  const f32 = () => a.f32().binary(op, b.f32());
  const f64 = () => a.f64().binary(op, b.f64());
  if (roundsToSingle(working, a, b)) return Num.float(f32());
  if (!a.isFiniteInteger || !b.isFiniteInteger) {
    meetAsBounds(a, b);
    return new Num({ ...doubleFacts(a, b), single: a.fitsSingle && b.fitsSingle }, { f32, f64 }).withTwin(
      [a, b],
      (x, y) => extremum(op, x, y, working),
    );
  }
  const range: Range = [Math[op](a.range[0], b.range[0]), Math[op](a.range[1], b.range[1])];
  const both = hull(a.range, b.range);
  const common = within(both, -SAFE, SAFE) ? integerTypeOf(both) : undefined;
  const int =
    common &&
    (() =>
      a
        .as(common)
        .binary(op, b.as(common))
        .to(integerTypeOf(range) as IntegerType, true));
  return new Num(
    { ...integerFacts(range, a, b), negativeZero: a.facts.negativeZero || b.facts.negativeZero },
    { int, f64 },
  );
}

/** An integer against a constant fraction needs no float: `i < 2.5` is `i <= 2`. */
function compareWithFraction(op: ComparisonOp, a: Num, b: Num, working: FloatType): Expr | undefined {
  const [integer, { value, facts }] = a.integerType ? [a, b] : [b, a];
  if (!integer.integerType || facts.kind === 'f32' || !Number.isFinite(value) || Number.isInteger(value))
    return undefined;
  const below = Num.literal(Math.floor(value as number), working);
  return op === 'eq'
    ? bool(false)
    : integer === a
      ? compare('le', a, below, working)
      : compare('lt', below, b, working);
}

export function compare(op: ComparisonOp, a: Num, b: Num, working: FloatType): Expr {
  const simple = compareWithFraction(op, a, b, working);
  if (simple) return simple;
  if (a.isFiniteInteger && b.isFiniteInteger) {
    const [[aLow, aHigh], [bLow, bHigh]] = [a.range, b.range];
    if (aLow > bHigh || (op === 'eq' && aHigh < bLow) || (op === 'lt' && aLow >= bHigh)) return bool(false);
    if (op !== 'eq' && (aHigh < bLow || (op === 'le' && aHigh <= bLow))) return bool(true);
    const operands = b.value === 0 ? a.difference : a.value === 0 ? b.difference?.toReversed() : undefined;
    if (operands?.every((x) => x.isSmall)) return compare(op, operands[0], operands[1], working);
    const type = integerTypeOf(hull(a.range, b.range));
    if (type && [a, b].some((x) => within(x.range, -SAFE, SAFE))) return a.as(type)[op](b.as(type));
  }
  const isLargeInteger = (x: Num) => x.isInteger && x.value === undefined && !x.fitsSingle;
  const single = roundsToSingle(working, a, b) ? ![a, b].some(isLargeInteger) : a.fitsSingle && b.fitsSingle;
  if (!single) meetAsBounds(a, b);
  return single ? a.f32()[op](b.f32()) : a.f64()[op](b.f64());
}

export function bitwise(operator: BitOperator, a: Num, b: Num): Num {
  const [x, y] = [a.low(), b.low()];
  const [left, right] = [a, b].map((each) => (each.integerType === 'i32' ? each.range : INT32));
  const count = y.op === 'const' ? (y.value as number) & 31 : undefined;
  switch (operator) {
    case '&': {
      const masks = [left, right].filter(([low]) => low >= 0).map(([, high]) => high);
      return Num.integer(x.and(y), masks.length ? [0, Math.min(...masks)] : INT32);
    }
    case '|':
    case '^': {
      const ones = 2 ** (32 - Math.clz32(left[1] | right[1])) - 1;
      const range = y.value === 0 ? left : left[0] >= 0 && right[0] >= 0 ? ([0, ones] as const) : INT32;
      return Num.integer(operator === '|' ? x.or(y) : x.xor(y), range);
    }
    case '<<': {
      const range: Range = [left[0] * 2 ** (count ?? 32), left[1] * 2 ** (count ?? 32)];
      return Num.integer(x.shl(y), within(range, ...INT32) ? range : INT32);
    }
    case '>>':
      return Num.integer(x.shr(y), count === undefined ? hull(left, [0, 0]) : [left[0] >> count, left[1] >> count]);
    case '>>>':
      return Num.integer(x.to('u32').shr(y), [0, (left[0] >= 0 ? left[1] : UINT32_MAX) >>> (count ?? 0)]);
  }
}
