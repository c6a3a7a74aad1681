/** Functors that the library derives from a user's functor. They are IR, so no bundler can change them. */

import { withBuiltin } from '../compiler/frontend/builtins.ts';
import { callValue } from '../compiler/frontend/calls.ts';
import type { Machine } from '../compiler/frontend/machine.ts';
import { Builtin, type Value } from '../compiler/frontend/values.ts';
import type { Expr } from '../compiler/ir/expr.ts';
import type { Leaf } from '../compiler/numbers/datum.ts';
import { Bool, checkWhole, type Datum, Group } from '../compiler/numbers/datum.ts';
import { relate } from '../compiler/numbers/operators.ts';
import { comesBefore, meansBefore } from '../compiler/numbers/order.ts';
import { choose } from '../compiler/numbers/shape.ts';
import { CAPTURE, type Capture } from './types.ts';

const compiledOnly = (builtin: Builtin): object => withBuiltin(() => {}, builtin);

/** Gives a function that wraps a functor `f`. `plain` is what the result does when JavaScript calls it. */
export function combinator(name: string, apply: (m: Machine, f: Value, args: Value[]) => Value) {
  const factory = compiledOnly(new Builtin(name, (_, [f]) => new Builtin(name, (m, args) => apply(m, f, args))));
  return <F extends object>(f: object | string, plain: F = (() => {}) as F): F =>
    Object.assign(plain, { [CAPTURE]: { values: f, factory, wrapsFunctor: true } satisfies Capture });
}

/** The order that applies without `compare`. */
export const defaultOrder: object = compiledOnly(
  new Builtin(
    'defaultOrder',
    (m, [a, b]) => new Bool(comesBefore(checkWhole(m.freeze(a)), checkWhole(m.freeze(b)), m.float)),
  ),
);

function precedes(m: Machine, compare: Value, a: Datum, b: Datum): Expr {
  m.exactDifferences = true;
  return meansBefore(m.leaf(callValue(m, compare, [m.thaw(a), m.thaw(b)])), m.float);
}

/** Of two [element, position] pairs, the one that comes first, or last. On a tie the earlier position wins. */
function better(m: Machine, compare: Value, wantsLast: boolean, a: Datum, b: Datum): Datum {
  const [[x, i], [y, j]] = [a, b].map((pair) => (pair as Group).items);
  const beats = (p: Datum, q: Datum) => (wantsLast ? precedes(m, compare, q, p) : precedes(m, compare, p, q));
  return choose(
    beats(y, x).or(
      beats(x, y)
        .not()
        .and(relate('lt', j as Leaf, i as Leaf, m.float)),
    ),
    b,
    a,
    m.float,
  );
}

/** For a comparator, the fold that finds extremes. Its values have one pair for each of `wantsLast`. */
export function extremesBy(...wantsLast: boolean[]): (compare: object | string) => object {
  return combinator(`extremes${wantsLast}`, (m, compare, args) => {
    const [a, b] = args.map((arg) => (m.freeze(arg) as Group).items);
    return m.thaw(new Group(wantsLast.map((last, k) => better(m, compare, last, a[k], b[k]))));
  });
}
