/** Read-only sources that algorithms are composed from. */

import type { Access } from '../compiler/frontend/access.ts';
import { type Lowering, lower } from '../compiler/frontend/lowering.ts';
import { bool, type Expr, int } from '../compiler/ir/expr.ts';
import type { Fragment } from '../compiler/ir/statement.ts';
import { Bool } from '../compiler/numbers/datum.ts';
import { Num } from '../compiler/numbers/num.ts';
import { SCALAR_LAYOUTS } from '../elements/layout.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import { readOnly, type Source, windowOf } from '../sequences/source.ts';

const flagLayout = () => SCALAR_LAYOUTS.bool;

/** Reads a source of booleans. */
export const flagAt = (b: Lowering, flags: Access, i: Expr): Expr => (flags.read(b, i) as Bool).expr;

/** (i) → whether that flag is set */
export const lowerFlags = (flags: Access): Fragment => lower(['own'], (b, [i]) => [flagAt(b, flags, i)]);

const countLayout = () => SCALAR_LAYOUTS.u32;

/** Adding these up counts. Unlike a constant iterator's value, the 1 is part of the code. */
export const ONES: Source = {
  length: Infinity,
  layout: countLayout,
  bind: (binder) => readOnly(binder.mark('ones'), countLayout, () => Num.integer(int(1), [1, 1])),
};

export function negated(flags: Source): Source {
  return {
    length: flags.length,
    layout: flagLayout,
    bind(binder, from, count) {
      binder.mark('not');
      const inner = flags.bind(binder, from, count);
      return readOnly(binder, flagLayout, (b, i) => new Bool(flagAt(b, inner, i).not()));
    },
  };
}

/** True at the first position that is bound, and wherever `equal(previous, current)` fails. */
export function runStarts(keys: Source, equal: NamedFunctor): Source {
  return {
    length: keys.length,
    layout: flagLayout,
    bind(binder, from, count) {
      binder.mark('starts');
      const inner = keys.bind(binder, from, count);
      const same = new Operator(binder, equal);
      return readOnly(binder, flagLayout, (b, i) => {
        const differs = () => [
          same
            .test({ b, types: [inner.layout()], element: i }, [inner.read(b, i.sub(1, true)), inner.read(b, i)])
            .not(),
        ];
        return new Bool(b.choose(i.eq(0), () => [bool(true)], differs)[0]);
      });
    },
  };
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
