/** Builds fragments from functors and iterators, with further versions for when captured numbers are integers. */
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
  /** The slots that are expected not to hold integers. */
  readonly fractions = new Set<number>();

  /** Of the guesses that a first run wanted, this version takes those `assumed` for granted, and leaves the rest `open`. */
  constructor(
    private readonly assumed?: ReadonlyMap<number, Guess>,
    private readonly open?: ReadonlyMap<number, Guess>,
  ) {
    super();
  }

  get isGeneral(): boolean {
    return !this.assumed;
  }

  /** A number passed at the call. Any value must work without a new compilation, whatever is expected. */
  passedNumber(slot: number, expectsInt32: boolean): Num {
    if (!expectsInt32) this.fractions.add(slot);
    const assumed = this.assumed?.get(slot);
    if (assumed) return asInteger(slot, assumed);
    const wanted = this.open?.get(slot);
    const count = this.open?.size ?? 0;
    const open = wanted && count > 1 ? { test: guardFor([[slot, wanted]]), count } : undefined;
    const guess = this.guesses.get(slot) ?? { wanted: false, divides: false, bounds: new Set(), open };
    this.guesses.set(slot, guess);
    const number = new Num(
      { kind: 'f64', guesses: [guess] },
      {
        f64: () => argument('f64', slot),
        f32: () => argument('f32', slot),
        low: () => argument('i32', slot),
      },
    );
    number.twin = wanted && open && asInteger(slot, wanted);
    return number;
  }
}

type Guesses = readonly (readonly [slot: number, guess: Guess])[];

const asInteger = (slot: number, { divides }: Guess): Num =>
  Num.integer(argument('i32', slot), [divides ? 1 : INT32_MIN, INT32_MAX]);

const guardFor = (guesses: Guesses): Expr =>
  guesses.reduce(
    (all, [slot, { divides }]) => all.and(argument('bool', slot, divides ? 'isPositiveInt32' : 'isInt32')),
    bool(true),
  );

/**
 * Builds a fragment and runs the core passes on it. A parameter that is the element's `own` position or its `rank` is an
 * i32. `build` runs again for each version with integer captures, and must give the same types each time.
 */
export function lower(
  types: readonly (Type | 'own' | 'rank')[],
  build: (b: Lowering, params: Expr[]) => readonly Expr[] | void,
): Fragment {
  const params = types.map((type) => temp(type === 'own' || type === 'rank' ? 'i32' : type));
  const signature = { params, own: params[types.indexOf('own')], rank: params[types.indexOf('rank')] };
  const general = new Lowering();
  const results = build(general, params) ?? [];
  const reached = new Set([...general.guesses.values()].filter((guess) => guess.wanted));
  for (const guess of reached) {
    guess.wanted = true;
    for (const bound of guess.bounds) reached.add(bound);
  }
  const wanted = [...general.guesses].filter(([, guess]) => guess.wanted);
  if (wanted.length === 0) return runPasses({ ...signature, body: general.statements, results }, CORE_PASSES);

  const both = new Builder();
  const version = (assumed: Guesses) => () => {
    const open = wanted.filter((each) => !assumed.includes(each));
    // The first run serves as the general version, unless that must still wrap the numbers that are integers.
    const isGeneral = assumed.length === 0 && (open.length === 1 || !open.some(([, guess]) => guess.isWrapped));
    const b = isGeneral ? general : new Lowering(new Map(assumed), new Map(open));
    const values = b === general ? results : (build(b, params) ?? []);
    both.append(b.statements);
    return values;
  };
  const eitherEnd = () => both.choose(guardFor(wanted), version(wanted), version([]), true);
  // The expected version comes first. A gain of 1.3 must not keep a width from being an integer.
  const expected = wanted.filter(([slot]) => !general.fractions.has(slot));
  const isMixed = guardFor(expected).and(guardFor(wanted.filter((each) => !expected.includes(each))).not());
  const merged =
    expected.length === wanted.length
      ? eitherEnd()
      : both.choose(isMixed, version(expected), expected.length > 0 ? eitherEnd : version(wanted), true);
  return runPasses({ ...signature, body: both.statements, results: merged }, CORE_PASSES);
}
