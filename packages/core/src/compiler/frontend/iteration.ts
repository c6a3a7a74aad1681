/** The iterator protocol on tuples and sequences, which is what `for…of` becomes when it is down-levelled. */

import { SCALARS } from '../../elements/scalars.ts';
import { constant } from '../ir/expr.ts';
import { Bool, fromRegisters } from '../numbers/datum.ts';
import type { Num } from '../numbers/num.ts';
import { holds, sizeOf } from './array-methods.ts';
import { operate } from './expressions.ts';
import { branch } from './flow.ts';
import type { Machine } from './machine.ts';
import { getMember, itemsOf } from './members.ts';
import { ArrayRef, Builtin, type Value } from './values.ts';

/** The key that stands for `Symbol.iterator`. */
export const ITERATOR = '@@iterator';

/** A placeholder of the elements' type, for the `value` of an iterator that is done. */
function placeholder(m: Machine, iterable: Value): Value {
  if (!(iterable instanceof ArrayRef)) return itemsOf(m, iterable)[0];
  const layout = iterable.access.layout();
  return m.thaw(
    fromRegisters(
      layout,
      layout.leaves.map((type) => constant(SCALARS[type].register, 0)),
    ),
  );
}

export function iterate(m: Machine, iterable: Value): Value {
  const position = m.variable(m.number(0));
  const next = new Builtin('next', () => {
    const hasMore = holds(m, m.read(position), '<', sizeOf(m, iterable));
    const take = () => {
      const index = m.read(position) as Num;
      m.write(position, operate(m, '+', index, m.number(1)));
      return getMember(m, iterable, index);
    };
    return m.object(false, [
      ['value', branch(m, hasMore, take, () => placeholder(m, iterable))],
      ['done', new Bool(hasMore.not())],
    ]);
  });
  return m.object(false, [], { next });
}
