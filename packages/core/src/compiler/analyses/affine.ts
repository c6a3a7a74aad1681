/** Proves that different elements touch different places, from indices of the form `scale × position + offset`. */
import { constant, type Expr, isFloat } from '../ir/expr.ts';
import type { Loop } from '../ir/statement.ts';
import { counterOf, unconverted } from './counters.ts';

/** `scale × position + offset + rest`. The first two are f64 expressions of the call's arguments. */
export interface Affine {
  readonly scale: Expr;
  readonly offset: Expr;
  /** Bounds on the rest, which is constant or comes from loop counters. */
  readonly low: number;
  readonly high: number;
  /** If set, the rest also has a counter that runs from zero up to just below this. */
  readonly below?: Expr | undefined;
}

/** A product that may wrap counts as affine up to this factor, as two indices then only meet 2^26 elements apart. */
const MAX_WRAPPING_FACTOR = 64;

/** Up to here, adding a position in f64 keeps neighbours apart. */
export const MAX_EXACT_OFFSET = 2 ** 48;

const number = (value: number) => constant('f64', value);
const fixed = (offset: Expr, low = 0, high = low): Affine => ({ scale: number(0), offset, low, high });
const keepsValue = ({ op, type, args }: Expr) => op === 'convert' && type !== 'f32' && args[0].type !== 'bool';

/** An expression of the call's arguments as an f64, whatever type it was converted to. */
const uniform = (expr: Expr) => unconverted(expr).to('f64');

const plus = (x: Expr, y: Expr) => (x.value === 0 ? y : y.value === 0 ? x : x.add(y));
const times = (x: Expr, y: Expr) => (x.value === 0 ? x : x.mul(y));

function sum(a: Affine, b: Affine): Affine | undefined {
  if (a.below && b.below) return undefined;
  const [scale, offset] = [plus(a.scale, b.scale), plus(a.offset, b.offset)];
  return { scale, offset, low: a.low + b.low, high: a.high + b.high, below: a.below ?? b.below };
}

function product(a: Affine, factor: Expr): Affine | undefined {
  const known = factor.value as number | undefined;
  if (a.below || (known === undefined && a.low !== a.high)) return undefined;
  const scale = times(a.scale, factor);
  if (known === undefined) return { scale, offset: times(plus(a.offset, number(a.low)), factor), low: 0, high: 0 };
  const ends = [a.low * known, a.high * known];
  return { scale, offset: times(a.offset, factor), low: Math.min(...ends), high: Math.max(...ends) };
}

/** The values of a loop parameter that counts up from a constant, and leaves at the top when it reaches a limit. */
function counterValues(loop: Loop, parameter: Expr): Affine | undefined {
  const counter = counterOf(loop);
  if (!counter || loop.outputs[counter.index] !== parameter) return undefined;
  const { index, increment, isInclusive } = counter;
  const start = Number(loop.inputs[index].value);
  if (increment < 0 || !(start >= 0) || counter.limit.newest > 0) return undefined;
  const limit = uniform(counter.limit);
  if (limit.op === 'const') return fixed(number(0), start, Number(limit.value) - Number(!isInclusive));
  return isInclusive ? undefined : { ...fixed(number(0)), below: limit };
}

/**
 * `position` numbers the elements, and `loops` are those around the index. The form only holds while the values that this
 * adds to `offsets` are within `MAX_EXACT_OFFSET`.
 */
export function affineForm(
  index: Expr,
  position: Expr | undefined,
  loops: readonly Loop[],
  offsets: Expr[] = [],
): Affine | undefined {
  const of = (expr: Expr) => {
    const form = affineForm(expr, position, loops, offsets);
    // A huge sum is no index, but a later step may bring it back into range once it has been rounded.
    if (!form || index.type !== 'f64' || expr.type !== 'f64' || expr.newest === 0) return form;
    if (form.offset.op !== 'const') offsets.push(form.offset);
    return Math.abs(Number(form.offset.value ?? 0)) + Math.abs(form.low) > MAX_EXACT_OFFSET ? undefined : form;
  };
  const { op, type, args, noWrap } = index;
  if (op === 'const') return fixed(number(0), Number(index.value));
  if (index.newest === 0) return fixed(uniform(index));
  if (index === position) return { ...fixed(number(0)), scale: number(1) };
  if (op === 'temp') {
    const loop = loops.find(({ outputs }) => outputs.includes(index));
    return loop && counterValues(loop, index);
  }
  if (keepsValue(index)) return of(args[0]);
  if (type === 'f32') return undefined;
  if (op === 'add' || op === 'sub') {
    const [a, b] = args.map(of);
    const term = op === 'sub' ? b && product(b, number(-1)) : b;
    return a && term && sum(a, term);
  }
  if (op !== 'mul' && op !== 'shl') return undefined;
  const [varying, other] = op === 'shl' || args[1].newest === 0 ? args : [args[1], args[0]];
  const factor = op === 'shl' ? number(2 ** Number(other.value)) : uniform(other);
  const isExact = noWrap || isFloat(type) || isNonZero(factor);
  const isSafe =
    factor.op === 'const' && Number.isInteger(factor.value) && Math.abs(Number(factor.value)) <= MAX_WRAPPING_FACTOR;
  const inner = other.newest === 0 && (isSafe || (isExact && op === 'mul')) ? of(varying) : undefined;
  return inner && product(inner, factor);
}

function isNonZero(scale: Expr): boolean {
  if (scale.op === 'argument') return scale.argument?.encoding === 'nonZero';
  const isFactor = (arg: Expr) => (arg.op === 'const' ? Math.abs(Number(arg.value)) >= 1 : isNonZero(arg));
  return (scale.op === 'convert' || scale.op === 'mul') && scale.args.every(isFactor);
}

/** Whether no element's index `a` can equal another element's index `b`. */
export function areDisjoint(a: Affine, b: Affine): boolean {
  if (a.scale !== b.scale || a.offset !== b.offset) return false;
  const span = Math.max(a.high, b.high) - Math.min(a.low, b.low);
  if (a.scale.op === 'const') return !a.below && !b.below && span <= Math.abs(Number(a.scale.value)) - 1;
  return span === 0 && [a, b].every(({ below }) => (below ? below === a.scale : isNonZero(a.scale)));
}
