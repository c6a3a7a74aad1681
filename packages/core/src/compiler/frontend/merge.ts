/** Joins the values that a variable has on different paths. */

import { Unsupported } from '../../support/errors.ts';
import { hull } from '../analyses/ranges.ts';
import type { Phi } from '../ir/builder.ts';
import { type Datum, isLeaf } from '../numbers/datum.ts';
import { Num } from '../numbers/num.ts';
import { commonShape, rebuild, type Shape } from '../numbers/shape.ts';
import { isAbsent } from './absence.ts';
import { atHomes, homesOf, type JoinedHome, withPositions } from './joined-homes.ts';
import type { Machine } from './machine.ts';
import type { State } from './state.ts';
import {
  type Arrival,
  differentFields,
  isNullish,
  isSame,
  kindOf,
  Maybe,
  Obj,
  OpaqueField,
  Poison,
  Text,
  TypeOf,
  type Value,
  View,
} from './values.ts';

/** The arriving values as data, with the positions of their `homes`, and the shape that covers those. */
export function joinData(
  m: Machine,
  arrivals: readonly Arrival[],
): { rows: Datum[]; homes: JoinedHome[]; shape: Shape } | undefined {
  let data: Datum[];
  try {
    data = arrivals.map(({ value, state }) => m.freeze(value, state));
  } catch (error) {
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
  const homes = homesOf(arrivals);
  const rows = data.map((datum, k) => withPositions(m, datum, arrivals[k], homes));
  const shape = commonShape(rows, m.float, true);
  return shape && { rows, homes, shape };
}

/** The poison in a value, or in any of its fields. */
function poisonIn({ value: held, state }: Arrival, seen = new Set<Obj>()): Poison[] {
  const value = state.unwrap(held);
  if (!(value instanceof Obj) || seen.has(value)) return value instanceof Poison ? [value] : [];
  seen.add(value);
  return [...value.fields.values()].flatMap((cell) => poisonIn({ value: state.get(cell), state }, seen));
}

const unwrapped = ({ value, state }: Arrival): Arrival => ({ value: state.unwrap(value), state });

export function conflict(all: readonly Arrival[]): Poison {
  const arrivals = all.map(unwrapped).filter(({ value }) => value);
  const [poison] = arrivals.flatMap((arrival) => poisonIn(arrival));
  if (poison && !(poison instanceof OpaqueField)) return poison;
  const kinds = [...new Set(arrivals.map(({ value }) => kindOf(value as Value)))];
  if (kinds.length > 1) {
    const problem = `this value is ${kinds[0]} on one path and ${kinds[1]} on another`;
    return new Poison(new Unsupported(problem, 'Give it a value of one type on every path.'));
  }
  if (arrivals[0].value instanceof Obj) return new Poison(differentFields());
  const problem = `${kinds[0]} cannot be chosen while the functor runs`;
  return new Poison(new Unsupported(problem, 'Branch around the code that uses it instead.'));
}

/** Whether an object was made before the paths parted. */
function existsOnAll(held: Value | Poison, arrivals: readonly Arrival[]): boolean {
  if (!(held instanceof Obj)) return true;
  const cells = held.selectedBy ? [held.selectedBy] : [...held.fields.values()];
  return cells.every((cell) => cell.addedTo || arrivals.every(({ state }) => state.has(cell)));
}

export function mergeValues(m: Machine, paths: readonly Arrival[], phi: Phi): Value | Poison {
  const arrivals = paths.map(({ value, state }) => ({ value: state.refine(value), state }));
  if (!arrivals.some(({ value }) => value instanceof Maybe || isNullish(value))) return mergePresent(m, arrivals, phi);
  const inner = arrivals.map(unwrapped);
  const present = inner.filter(({ value }) => value);
  const partial: Phi = (values) => phi(inner.map((arrival) => values[present.indexOf(arrival)]));
  const value = present[0] && mergePresent(m, present, partial, existsOnAll(present[0].value, arrivals));
  if (value instanceof Poison) return value;
  const [nulls, missing] = [null, undefined].map((which) =>
    arrivals.map((each) => isAbsent(each.value as Value, which)),
  );
  const faults = arrivals.filter((_, k) => missing[k].value !== false).map((each) => (each.value as Maybe)?.fault);
  return Maybe.of(value, phi(nulls), phi(missing), faults.every(Boolean) ? faults[0] : undefined);
}

/** Unless an object `survives` the join, it is copied even if all arrivals bring it. */
function mergePresent(m: Machine, arrivals: readonly Arrival[], phi: Phi, survives = true): Value | Poison {
  const [{ value: first }] = arrivals;
  // A value that holds IR goes through a phi even if all paths agree, as its temps may be out of scope after the join.
  const holdsIR = isLeaf(first)
    ? !(first instanceof Num && first.value !== undefined)
    : first instanceof Text || first instanceof TypeOf || first instanceof View;
  if (survives && !holdsIR && arrivals.every(({ value }) => value === first)) return first;
  const literal = first instanceof Text ? first.literal : undefined;
  if (literal !== undefined && arrivals.every(({ value }) => value instanceof Text && value.literal === literal))
    return first;
  const joined = joinData(m, arrivals);
  if (!joined) return conflict(arrivals);
  const datum = rebuild(joined.shape, (_, take) => phi(joined.rows.map(take)), false);
  return atHomes(m, datum, joined.homes, arrivals);
}

/** Sets the machine's state to the join of the arrivals' states. */
export function mergeStates(m: Machine, entry: State, arrivals: readonly Arrival[], phi: Phi): void {
  const states = arrivals.map(({ state }) => state);
  m.state = entry.copy();
  for (const cell of entry.differences(states)) {
    const before = entry.get(cell);
    const first = states[0].get(cell);
    // An opaque field that only some paths assign must not pass for unchanged.
    const opaque = before instanceof OpaqueField && before;
    if (!states.every((state) => state.has(cell))) m.state.set(cell, PARTIAL);
    else if (opaque) m.state.set(cell, new Poison(opaque.error));
    else if (first instanceof Poison) m.state.set(cell, first);
    else {
      const values = states.map((state) => ({ state, value: state.get(cell) }));
      if (before instanceof Num && values.every(({ value }) => isSame(value, before))) {
        m.state.set(cell, before.narrowed(values.map(({ value }) => (value as Num).range).reduce(hull)));
      } else m.write(cell, mergeValues(m, values, phi));
    }
  }
}

export const PARTIAL = new Poison(
  new Unsupported('this is only defined on some paths', 'Give it a value before the branch or loop.'),
);
