import { namespaceOf, withBuiltin } from '../compiler/frontend/builtins.ts';
import { callValue } from '../compiler/frontend/calls.ts';
import type { Machine } from '../compiler/frontend/machine.ts';
import { getMember, itemsOf } from '../compiler/frontend/members.ts';
import { Builtin, type Value } from '../compiler/frontend/values.ts';
import { Num } from '../compiler/numbers/num.ts';
import { LIBRARY_METHODS } from '../functors/captured.ts';
import { CAPTURE, type Capture } from '../functors/types.ts';
import { describe, Unsupported } from '../support/errors.ts';
import { type Algebra, compiled, PLAIN } from './algebra.ts';
import { type CompiledEngine, compiledMinstd, compiledTaus88 } from './compiled-engines.ts';
import { DiscardBlock, minstd, type RandomEngine, SubtractWithCarry, Taus88 } from './engines.ts';

/** Draws a number with an engine. */
export type Distribution = (engine: RandomEngine) => number;

type EngineFactory = (seed?: number) => RandomEngine;

/** The engines and distributions of `random`. */
export interface RandomFunctions {
  /** Multiplies by 16807 modulo 2^31 − 1. `discard` takes logarithmic time. */
  readonly minstdRand0: EngineFactory;
  /** Multiplies by 48271 modulo 2^31 − 1. `discard` takes logarithmic time. */
  readonly minstdRand: EngineFactory;
  /** Three combined shift registers. */
  readonly taus88: EngineFactory;
  /** Subtract with carry, 24 bits. Plain code only. */
  readonly ranlux24Base: EngineFactory;
  /** Subtract with carry, 48 bits. Plain code only. */
  readonly ranlux48Base: EngineFactory;
  /** 23 of every 223 numbers of its base. Plain code only. */
  readonly ranlux24: EngineFactory;
  /** 11 of every 389 numbers of its base. Plain code only. */
  readonly ranlux48: EngineFactory;
  /** Integers from `low` to `high`, both included. By default from 0 to 2^31 − 1. */
  readonly uniformInt: (low?: number, high?: number) => Distribution;
  /** Numbers from `low` up to, but not including, `high`. By default from 0 to 1. */
  readonly uniformReal: (low?: number, high?: number) => Distribution;
  /** Normally distributed numbers, by default with mean 0 and deviation 1. Each takes two from the engine. */
  readonly normal: (mean?: number, deviation?: number) => Distribution;
}

function engine(
  name: string,
  type: new (seed: number) => RandomEngine,
  defaultSeed: number,
  { methods, create }: CompiledEngine,
): EngineFactory {
  Object.assign(type.prototype, { [LIBRARY_METHODS]: { key: name, table: methods } });
  const builtin = new Builtin(`random.${name}`, (m, [seed = m.number(defaultSeed)]) =>
    create(m, m.num(seed).low().to('u32')),
  );
  return withBuiltin((seed = defaultSeed) => new type(seed), builtin);
}

function plainOnly(name: string, create: (seed: number) => RandomEngine): EngineFactory {
  const refuse = () => {
    throw new Unsupported(
      `random.${name} has too much state to run in a functor`,
      'Use random.minstdRand or random.taus88.',
    );
  };
  return withBuiltin((seed = 0) => create(seed), new Builtin(`random.${name}`, refuse));
}

/** `unit` draws a number in [0, 1). */
type Formula = <R>(algebra: Algebra<R>, unit: () => R, a: R, b: R) => R;

function unitFrom<R>({ of, add, sub, mul, div }: Algebra<R>, drawn: R, min: R, max: R): R {
  return mul(sub(drawn, min), div(of(1), add(sub(max, min), of(1))));
}

function compiledDraw(m: Machine, formula: Formula, isExact: boolean, source: Value, [a, b]: Num[]): Num {
  const float = isExact ? 'f64' : m.float;
  const unit = () => {
    const [next, min, max] = ['next', 'min', 'max'].map((name) => getMember(m, source, name));
    const value = unitFrom(
      compiled({ b: m.b, float: 'f64' }),
      m.num(callValue(m, next, [], source)),
      m.num(min),
      m.num(max),
    );
    return float === 'f32' ? Num.float(value.f32().min(1 - 2 ** -24)) : value;
  };
  return formula(compiled({ b: m.b, float }), unit, a, b);
}

function distribution(
  name: string,
  defaults: readonly number[],
  isValid: (a: number, b: number) => boolean,
  formula: Formula,
) {
  const withParameters = (m: Machine, given: Value[]) => {
    // They are kept in the machine's state, so that they follow the distribution out of a loop or a branch.
    const kept = m.tuple(defaults.map((value, k) => m.num(given[k] ?? m.number(value))));
    const parameters = () => itemsOf(m, kept) as Num[];
    return new Builtin(name, (_, [source]) => compiledDraw(m, formula, name === 'uniformInt', source, parameters()));
  };
  // A distribution that plain code made can be captured, and then takes its parameters along.
  const factory = withBuiltin(
    () => {},
    new Builtin(`random.${name}()`, (m, [values]) =>
      withParameters(
        m,
        ['a', 'b'].map((key) => getMember(m, values, key)),
      ),
    ),
  );
  const plain = (a = defaults[0], b = defaults[1]): Distribution => {
    if (typeof a !== 'number' || typeof b !== 'number' || !Number.isFinite(b - a) || !isValid(a, b)) {
      throw new RangeError(`random.${name}: ${describe(a)} and ${describe(b)} are not valid parameters`);
    }
    const draw: Distribution = (source) =>
      formula(PLAIN, () => unitFrom(PLAIN, source.next(), source.min, source.max), a, b);
    return Object.assign(draw, { [CAPTURE]: { values: { a, b }, factory } satisfies Capture });
  };
  return withBuiltin(plain, new Builtin(`random.${name}`, withParameters));
}

function createRandom(): RandomFunctions {
  const base24 = (seed: number) => new SubtractWithCarry(seed, 2 ** 24, 10, 24);
  const base48 = (seed: number) => new SubtractWithCarry(seed, 2 ** 48, 5, 12);
  return namespaceOf('random', {
    minstdRand0: engine('minstdRand0', minstd(16807), 1, compiledMinstd(16807)),
    minstdRand: engine('minstdRand', minstd(48271), 1, compiledMinstd(48271)),
    taus88: engine('taus88', Taus88, 341, compiledTaus88()),
    ranlux24Base: plainOnly('ranlux24Base', base24),
    ranlux48Base: plainOnly('ranlux48Base', base48),
    ranlux24: plainOnly('ranlux24', (seed) => new DiscardBlock(base24(seed), 223, 23)),
    ranlux48: plainOnly('ranlux48', (seed) => new DiscardBlock(base48(seed), 389, 11)),
    uniformInt: distribution(
      'uniformInt',
      [0, 2 ** 31 - 1],
      (low, high) => Number.isInteger(low) && Number.isInteger(high) && low <= high,
      ({ of, add, sub, mul, math }, unit, low, high) =>
        add(low, math('floor', mul(unit(), add(sub(high, low), of(1))))),
    ),
    uniformReal: distribution(
      'uniformReal',
      [0, 1],
      (low, high) => low <= high,
      ({ add, sub, mul, less, pick }, unit, low, high) => {
        const value = add(low, mul(unit(), sub(high, low)));
        return pick(less(value, high), value, low);
      },
    ),
    normal: distribution(
      'normal',
      [0, 1],
      (_, deviation) => deviation >= 0,
      // The Box–Muller transform.
      ({ of, add, sub, mul, math }, unit, mean, deviation) => {
        const radius = math('sqrt', mul(of(-2), math('log', sub(of(1), unit()))));
        return add(mean, mul(deviation, mul(radius, math('cos', mul(of(2 * Math.PI), unit())))));
      },
    ),
  });
}

/**
 * Thrust's random engines and distributions. They work in plain code and, captured, in functors.
 *
 * @example
 * const rolls = new Int32Array(100);
 * tabulate(host, rolls, capture({ random }, (c) => (i) => {
 *   const engine = c.random.minstdRand(42);
 *   engine.discard(i);
 *   return c.random.uniformInt(1, 6)(engine);
 * }));
 * allOf(host, rolls, (roll) => roll >= 1 && roll <= 6); // → true
 */
export const random: RandomFunctions = /* @__PURE__ */ createRandom();
