/** The iterator protocol on tuples and sequences, which is what `for…of` becomes when it is down-levelled. */

import { Bool } from '../numbers/datum.ts';
import type { Num } from '../numbers/num.ts';
import { holds, sizeOf } from './array-methods.ts';
import { operate } from './expressions.ts';
import { branch } from './flow.ts';
import type { Machine } from './machine.ts';
import { getOptional } from './members.ts';
import { Builtin, type Value } from './values.ts';

/** The key that stands for `Symbol.iterator`. */
export const ITERATOR = '@@iterator';

export function iterate(m: Machine, iterable: Value): Value {
  const position = m.variable(m.number(0));
  const next = new Builtin('next', () => {
    const index = m.read(position) as Num;
    const hasMore = holds(m, index, '<', sizeOf(m, iterable));
    const value = getOptional(m, iterable, index);
    branch(m, hasMore, () => m.write(position, operate(m, '+', m.read(position), m.number(1))));
    return m.object(false, [
      ['value', value],
      ['done', new Bool(hasMore.not())],
    ]);
  });
  return m.object(false, [], { next });
}
