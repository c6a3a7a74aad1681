/** Joins the values that a variable has on different paths. */
import { Unsupported } from '../../support/errors.ts';
import { hull } from '../analyses/ranges.ts';
import type { Phi } from '../ir/builder.ts';
import { constant } from '../ir/expr.ts';
import { type Datum, isLeaf } from '../numbers/datum.ts';
import { Num, TAGS } from '../numbers/num.ts';
import { commonShape, rebuild } from '../numbers/shape.ts';
import { linkCopy } from './aliases.ts';
import { atHomes, homesOf, withPositions } from './joined-homes.ts';
import type { Machine } from './machine.ts';
import type { State } from './state.ts';
import { type Arrival, isSame, kindOf, Obj, Poison, Text, type Value } from './values.ts';

/** Values as data, with `undefined` as the NaN that it is in arithmetic. */
export function asData(m: Machine, arrivals: readonly Arrival[]): Datum[] | Poison {
  const missing = () =>
    Num.float(constant('f64', NaN)).with({ kind: 'f64', single: true, mixed: true }, TAGS.undefined);
  try {
    return arrivals.map(({ value, state }) => (value === undefined ? missing() : m.freeze(value, state)));
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    return conflict(arrivals);
  }
}

/** The poison in a value, or in any of its fields. */
function poisonIn({ value, state }: Arrival, seen = new Set<Obj>()): Poison[] {
  if (!(value instanceof Obj) || seen.has(value)) return value instanceof Poison ? [value] : [];
  seen.add(value);
  return [...value.fields.values()].flatMap((cell) => poisonIn({ value: state.get(cell), state }, seen));
}

export function conflict(arrivals: readonly Arrival[]): Poison {
  const [poison] = arrivals.flatMap((arrival) => poisonIn(arrival));
  if (poison) return poison;
  const kinds = [...new Set(arrivals.map(({ value }) => kindOf(value as Value)))];
  if (kinds.length > 1) {
    const problem = `this value is ${kinds[0]} on one path and ${kinds[1]} on another`;
    return new Poison(new Unsupported(problem, 'Give it a value of one type on every path.'));
  }
  if (arrivals[0].value instanceof Obj) {
    return new Poison(
      new Unsupported('this value has different fields on different paths', 'Give it the same fields on every path.'),
    );
  }
  const problem = `${kinds[0]} cannot be chosen while the functor runs`;
  return new Poison(new Unsupported(problem, 'Branch around the code that uses it instead.'));
}

export function mergeValues(m: Machine, arrivals: readonly Arrival[], phi: Phi): Value | Poison {
  const [{ value: first }] = arrivals;
  // A value that holds IR goes through a phi even if all paths agree, as its temps may be out of scope after the join.
  const holdsIR = isLeaf(first) ? !(first instanceof Num && first.value !== undefined) : first instanceof Text;
  if (!holdsIR && arrivals.every(({ value }) => value === first)) return first;
  const literal = first instanceof Text ? first.literal : undefined;
  if (literal !== undefined && arrivals.every(({ value }) => value instanceof Text && value.literal === literal))
    return first;
  const data = asData(m, arrivals);
  if (data instanceof Poison) return data;
  const homes = homesOf(arrivals);
  const rows = data.map((datum, k) => withPositions(m, datum, arrivals[k], homes));
  const shape = commonShape(rows, m.float);
  if (!shape) return conflict(arrivals);
  const merged = atHomes(
    m,
    rebuild(shape, (_, take) => phi(rows.map(take)), false),
    homes,
    arrivals,
  );
  for (const arrival of arrivals) linkCopy(m, merged, arrival);
  return merged;
}

/** Sets the machine's state to the join of the arrivals' states. */
export function mergeStates(m: Machine, entry: State, arrivals: readonly Arrival[], phi: Phi): void {
  const states = arrivals.map(({ state }) => state);
  m.state = entry.copy();
  for (const cell of entry.differences(states)) {
    const before = entry.get(cell);
    const first = states[0].get(cell);
    if (!states.every((state) => state.has(cell))) m.state.set(cell, PARTIAL);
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
