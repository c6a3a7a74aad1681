/** Sequences that are only settled while the functor runs: a subarray, a row, or one of several arrays. */
import { Unsupported } from '../../support/errors.ts';
import type { Expr } from '../ir/expr.ts';
import { Group, OneOf } from '../numbers/datum.ts';
import { boundOf } from './array-methods.ts';
import { branch } from './flow.ts';
import { indexNumber } from './lowering.ts';
import type { Machine } from './machine.ts';
import { type ArrayRef, identityOf, type Value, View } from './values.ts';

/** A small number that tells an array from the others of its functor. */
function numberOf(m: Machine, array: ArrayRef): number {
  const identity = identityOf(array);
  if (!m.arrays.has(identity)) m.arrays.set(identity, m.arrays.size);
  return m.arrays.get(identity) as number;
}

export const viewOf = (m: Machine, array: ArrayRef): View =>
  array instanceof View
    ? array
    : new View(new Map([[numberOf(m, array), array]]), m.number(numberOf(m, array)), m.number(0), array.length);

/** A view as data, which can pass through a join or round a loop. `Machine.thaw` turns it back. */
export const viewData = ({ arrays, which, start, length }: View): Group =>
  new Group([which, start, length], ['which', 'start', 'length'], new OneOf(arrays));

/** Runs `build` once for each array that `target` may lie in. An update then loads and stores in one branch, and can be atomic. */
export function forEachChoice(m: Machine, target: Value, build: () => Value): Value {
  if (!(target instanceof View) || target.chosen) return build();
  const from = ([[number, array], ...rest]: [number, ArrayRef][]): Value => {
    const use = () => {
      target.chosen = array;
      const value = build();
      target.chosen = undefined;
      return value;
    };
    return rest.length === 0 ? use() : branch(m, target.which.low().eq(number), use, () => from(rest));
  };
  return from([...target.arrays]);
}

/** Calls `use` with the whole array that an element lies in, and its position there. */
export function locate(m: Machine, array: ArrayRef, position: Expr, use: (whole: ArrayRef, at: Expr) => Value): Value {
  if (!(array instanceof View)) return use(array, position);
  return forEachChoice(m, array, () => use(array.chosen as ArrayRef, array.start.low().add(position)));
}

/** A slice is a view and no copy, which only shows if the array changes. So a functor may do one or the other. */
export function noteUse(m: Machine, array: ArrayRef, use: 'sliced' | 'written'): void {
  if ((m.arrayUses.get(identityOf(array)) ?? use) !== use) {
    throw new Unsupported(
      `\`${array.name}\` is both sliced and written, and a functor has no memory for the copy`,
      'Take a subarray of a typed array, which shares its elements, or loop over the positions.',
    );
  }
  m.arrayUses.set(identityOf(array), use);
}

/** `array.subarray(from, to)`. */
export function subarray(m: Machine, array: ArrayRef, [from, to]: readonly Value[]): View {
  const { arrays, which, start, length } = viewOf(m, array);
  const [first, end] = [boundOf(m, from, length).low(), boundOf(m, to, length, length).low()];
  return new View(arrays, which, indexNumber(start.low().add(first)), indexNumber(end.sub(first).max(0)));
}

export function slice(m: Machine, array: ArrayRef, bounds: readonly Value[]): View {
  const view = subarray(m, array, bounds);
  for (const whole of view.arrays.values()) noteUse(m, whole, 'sliced');
  return view;
}
