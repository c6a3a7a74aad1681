/** `Math`, as functors see it. */
import { Unsupported } from '../../support/errors.ts';
import { argument, type Expr } from '../ir/expr.ts';
import * as functions from '../math/functions.ts';
import { scramble } from '../math/hash.ts';
import { absolute, compare, computed, extremum, floatFor, power, rounded } from '../numbers/arithmetic.ts';
import { Big } from '../numbers/datum.ts';
import { INT32, Num } from '../numbers/num.ts';
import type { EmitContext } from '../numbers/operators.ts';
import { SEED_SLOTS } from './lowering.ts';
import type { Machine } from './machine.ts';
import { neverPassed } from './parameters.ts';
import { Builtin, type Value } from './values.ts';

type Rule = (context: EmitContext, ...args: Num[]) => Num;

const { pow: _pow, MATH_CALLEES: _callees, ...ELEMENTARY } = { ...functions, sqrt: (x: Expr) => x.unary('sqrt') };

function elementary(name: keyof typeof ELEMENTARY): Rule {
  return ({ float }, ...all) => {
    const args = name === 'hypot' ? all : all.slice(0, Math[name].length);
    if (args.some((arg) => arg.value === undefined)) {
      const operands = args.map((arg) => arg[floatFor(float, ...args)]());
      return computed((ELEMENTARY[name] as (...args: Expr[]) => Expr)(...operands), ...args);
    }
    return Num.literal((Math[name] as (...args: number[]) => number)(...args.map((arg) => arg.value as number)), float);
  };
}

const extreme =
  (op: 'min' | 'max'): Rule =>
  ({ float }, ...args) =>
    args.length ? args.reduce((a, b) => extremum(op, a, b, float)) : Num.literal(Math[op](), float);

const full = (expr: Expr) => Num.integer(expr, INT32);

function sign({ float }: EmitContext, x: Num): Num {
  const zero = Num.literal(0, float);
  const pick = (otherwise: Expr) =>
    compare('lt', zero, x, float).select(1, compare('lt', x, zero, float).select(-1, otherwise));
  if (!x.isFiniteInteger) return Num.float(pick(x.exactFloat().to('f32')), { kind: 'f64', single: true });
  return new Num({ ...x.facts, range: [-1, 1] }, { int: () => pick(zero.int()), f64: () => pick(x.f64()) });
}

export const MATH_RULES = {
  ...(Object.fromEntries(Object.keys(ELEMENTARY).map((name) => [name, elementary(name as 'exp')])) as Record<
    keyof typeof ELEMENTARY,
    Rule
  >),
  abs: (_, x) => absolute(x),
  floor: (_, x) => rounded('floor', x),
  ceil: (_, x) => rounded('ceil', x),
  trunc: (_, x) => rounded('trunc', x),
  round: (_, x) => rounded('round', x),
  sign,
  min: extreme('min'),
  max: extreme('max'),
  pow: ({ float }, x, y) => power(x, y, float),
  fround: (_, x) => Num.float(x.f32()),
  imul: (_, x, y) => full(x.low().mul(y.low())),
  clz32: (_, x) => Num.integer(x.low().unary('clz'), [0, 32]),
} satisfies Record<string, Rule>;

/** A function of the call's seed, the element and how many numbers it has drawn, so the order of work never matters. */
function random(m: Machine): Num {
  const draws = m.num(m.read(m.draws)).low();
  m.write(m.draws, full(draws.add(1)));
  const [first, second] = SEED_SLOTS.map((slot) => argument('u32', slot));
  const key = [first, second.add(m.stream.salt * 0x10001)];
  const [high, low] = scramble([m.stream.element.to('u32'), draws.to('u32')], key, 4);
  const fraction = m.float === 'f32' ? high.shr(9) : high.to('u64').shl(20).or(low.shr(12).to('u64'));
  const one = Num.literal(1, m.float)[m.float]();
  return Num.float(fraction.or(one.bits()).bits().sub(1));
}

function mathFunction(name: string, rule: Rule): Builtin {
  const isVariadic = ['min', 'max', 'hypot'].includes(name);
  return new Builtin(`Math.${name}`, (m, args) => {
    if (args.some((arg) => arg instanceof Big)) {
      throw new Unsupported(
        `Math.${name} does not take a bigint`,
        'Convert it with Number(x), or compare with < instead.',
      );
    }
    if (m.running.length === 0 && !isVariadic && args.length < Math[name as 'pow'].length)
      throw neverPassed(`the last argument of Math.${name}`, args.length);
    return rule(m, ...(isVariadic ? args : [args[0], args[1]]).map((arg) => m.num(arg)));
  });
}

export const MATH_FUNCTIONS: ReadonlyMap<string, Builtin> = new Map([
  ...Object.entries(MATH_RULES).map(([name, rule]) => [name, mathFunction(name, rule)] as const),
  ['random', new Builtin('Math.random', random)],
]);

/** The numeric constants of `Math` or `Number`. */
export function constantOf(m: Machine, namespace: object, name: string): Value {
  const value = /^[A-Z]/.test(name) ? (namespace as Record<string, unknown>)[name] : undefined;
  return typeof value === 'number' ? m.number(value) : undefined;
}
