/** The order of a sort, for the steps that must agree with it but do not sort. */

import type { Lowering } from '../compiler/frontend/lowering.ts';
import { bool, type Expr } from '../compiler/ir/expr.ts';
import { type Datum, toRegisters } from '../compiler/numbers/datum.ts';
import type { Layout } from '../elements/layout.ts';
import { defaultOrder } from '../functors/combinators.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import { radixWords } from '../primitives/sort.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';

export const orderOf = (c: Call, compare: NamedFunctor | undefined): NamedFunctor =>
  compare ?? { what: `${c.name}: compare`, functor: defaultOrder };

export type Less = (x: Datum, y: Datum) => Expr;

/** A comparator that only compares keys goes by their radix words, as in a sort, which gives NaN a place. */
export function bindLess(
  c: Call,
  binder: Binder,
  layout: Layout,
  compare: NamedFunctor | undefined,
): (b: Lowering) => Less {
  const operator = new Operator(binder, orderOf(c, compare));
  const hasFloats = layout.leaves.some((type) => type[0] === 'f');
  return (b) => (x, y) => {
    const words = compare && hasFloats && radixWords(layout, operator)?.words;
    if (!words) return operator.precedes({ b, types: [layout] }, [x, y]);
    return words.reduceRight((later, { word }) => {
      const [p, q] = [x, y].map((side) => b.inline(word, toRegisters(c.name, layout, side))[0]);
      return p.lt(q).or(p.eq(q).and(later));
    }, bool(false));
  };
}
