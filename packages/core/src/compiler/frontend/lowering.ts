/** Builds fragments from functors and iterators, with a second version for when captured numbers are integers. */
import { Builder } from '../ir/builder.ts';
import { argument, bool, type Expr, type Type, temp } from '../ir/expr.ts';
import type { Fragment } from '../ir/statement.ts';
import { type Guess, INT32_MAX, INT32_MIN, Num } from '../numbers/num.ts';
import { CORE_PASSES } from '../passes/index.ts';
import { runPasses } from '../passes/pass.ts';

/** The most elements one call can visit. The margin keeps index arithmetic within i32. */
export const MAX_LENGTH = 2 ** 31 - 2 ** 20;

/** The scalars that hold the call's random seed. */
export const SEED_SLOTS = [0, 1] as const;

export const indexNumber = (index: Expr): Num => Num.integer(index, [0, MAX_LENGTH]);

export class Lowering extends Builder {
  readonly guesses = new Map<number, Guess>();

  constructor(private readonly assumed?: ReadonlyMap<number, Guess>) {
    super();
  }

  /** A number passed at the call. Any value must work without a new compilation. */
  passedNumber(slot: number): Num {
    const assumed = this.assumed?.get(slot);
    if (assumed?.wanted) return Num.integer(argument('i32', slot), [assumed.divides ? 1 : INT32_MIN, INT32_MAX]);
    const guess = this.guesses.get(slot) ?? { wanted: false, divides: false };
    this.guesses.set(slot, guess);
    return new Num(
      { kind: 'f64', guesses: [guess] },
      {
        f64: () => argument('f64', slot),
        f32: () => argument('f32', slot),
        low: () => argument('i32', slot),
      },
    );
  }
}

/**
 * Builds a fragment and runs the core passes on it. A parameter that is the element's `own` position or its `rank` is an
 * i32. `build` runs again if a version for integer captures is wanted, and must give the same types both times.
 */
export function lower(
  types: readonly (Type | 'own' | 'rank')[],
  build: (b: Lowering, params: Expr[]) => readonly Expr[] | void,
): Fragment {
  const params = types.map((type) => temp(type === 'own' || type === 'rank' ? 'i32' : type));
  const signature = { params, own: params[types.indexOf('own')], rank: params[types.indexOf('rank')] };
  const general = new Lowering();
  const results = build(general, params) ?? [];
  const guard = [...general.guesses].reduce(
    (all, [slot, { wanted, divides }]) =>
      wanted ? all.and(argument('bool', slot, divides ? 'isPositiveInt32' : 'isInt32')) : all,
    bool(true),
  );
  if (guard.op === 'const') return runPasses({ ...signature, body: general.statements, results }, CORE_PASSES);

  const integral = new Lowering(general.guesses);
  const integralResults = build(integral, params) ?? [];
  const both = new Builder();
  const version = (b: Lowering, values: readonly Expr[]) => () => {
    both.append(b.statements);
    return values;
  };
  const merged = both.choose(guard, version(integral, integralResults), version(general, results), true);
  return runPasses({ ...signature, body: both.statements, results: merged }, CORE_PASSES);
}
