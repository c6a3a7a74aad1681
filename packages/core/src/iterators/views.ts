/** Read-only sources that algorithms are composed from. */

import type { Access } from '../compiler/frontend/access.ts';
import { type Lowering, lower } from '../compiler/frontend/lowering.ts';
import { bool, type Expr, int } from '../compiler/ir/expr.ts';
import type { Fragment } from '../compiler/ir/statement.ts';
import { Bool } from '../compiler/numbers/datum.ts';
import { Num } from '../compiler/numbers/num.ts';
import { SCALAR_LAYOUTS } from '../elements/layout.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import { derived, generated, type Source, windowOf } from '../sequences/source.ts';

/** Reads a source of booleans. */
export const flagAt = (b: Lowering, flags: Access, i: Expr): Expr => (flags.read(b, i) as Bool).expr;

/** (i) → whether that flag is set */
export const lowerFlags = (flags: Access): Fragment => lower(['own'], (b, [i]) => [flagAt(b, flags, i)]);

/** Adding these up counts. Unlike a constant iterator's value, the 1 is part of the code. */
export const ONES: Source = generated(Infinity, SCALAR_LAYOUTS.u32, (binder) => {
  binder.mark('ones');
  return () => Num.integer(int(1), [1, 1]);
});

export const negated = (flags: Source): Source =>
  derived('not', flags, SCALAR_LAYOUTS.bool, (flag) => new Bool((flag as Bool).expr.not()));

/** True at the first position that is bound, and wherever `equal(previous, current)` fails. */
export function runStarts(keys: Source, equal: NamedFunctor): Source {
  return generated(keys.length, SCALAR_LAYOUTS.bool, (binder, from, count) => {
    const inner = keys.bind(binder.mark('starts'), from, count);
    const same = new Operator(binder, equal);
    return (b, i) => {
      const differs = () => {
        const at = { b, types: [inner.layout()], element: i };
        return [same.test(at, [inner.read(b, i.sub(1, true)), inner.read(b, i)]).not()];
      };
      return new Bool(b.choose(i.eq(0), () => [bool(true)], differs)[0]);
    };
  });
}

/** Each element but the first, and the element before it. */
export function neighbours(source: Source): [current: Source, previous: Source] {
  const pairs = Math.max(0, source.length - 1);
  const previous = windowOf(source, 0, pairs);
  if (source.length > 0) return [windowOf(source, 1, pairs), previous];
  // An argument that is bound twice in a row to one range shares its columns, which would give the empty call a
  // program of its own. Another walk in between prevents that.
  const bind: Source['bind'] = (binder) => {
    if (binder.call) source.bind(binder.call.binder(), 0, 0);
    return source.bind(binder, 0, 0);
  };
  return [source, { length: 0, layout: () => source.layout(), bind }];
}
