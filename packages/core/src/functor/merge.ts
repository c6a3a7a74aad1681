/** Joins the values that a variable has on different paths. */
import { Unsupported } from '../errors.ts';
import type { Phi } from '../ir/builder.ts';
import { constant } from '../ir/expr.ts';
import { hull } from '../values/arithmetic.ts';
import type { Datum } from '../values/datum.ts';
import { Num } from '../values/num.ts';
import { commonShape, rebuild } from '../values/shape.ts';
import type { Machine } from './machine.ts';
import { isSame, kindOf, Obj, Poison, type State, Text, type Value } from './values.ts';

/** One path into a merge. */
export interface Arrival {
  readonly state: State;
  readonly value: Value | Poison;
}

/** Values as data, with `undefined` as the NaN that it is in arithmetic. */
export function asData(m: Machine, arrivals: readonly Arrival[]): Datum[] | Poison {
  const missing = () => Num.float(constant('f64', NaN), { kind: 'f64', single: true, mixed: true });
  try {
    return arrivals.map(({ value, state }) => (value === undefined ? missing() : m.freeze(value, state)));
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    return conflict(arrivals);
  }
}

export function conflict(arrivals: readonly Arrival[]): Poison {
  const poison = arrivals.find(({ value }) => value instanceof Poison);
  if (poison) return poison.value as Poison;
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

/** Records that `copy` may be the same object as `source`. */
export function linkCopy(m: Machine, copy: Value | Poison, { value: source, state }: Arrival): void {
  if (!(copy instanceof Obj && source instanceof Obj)) return;
  copy.sources.push(source);
  source.copies.push(copy);
  for (const [name, cell] of copy.fields) {
    const field = source.fields.get(name);
    if (field) linkCopy(m, m.state.get(cell), { value: state.get(field), state });
  }
}

export function mergeValues(m: Machine, arrivals: readonly Arrival[], phi: Phi): Value | Poison {
  const [{ value: first }] = arrivals;
  const isFixed = !(
    first instanceof Object &&
    ('expr' in first || (first instanceof Num && first.value === undefined))
  );
  if (isFixed && arrivals.every(({ value }) => value === first)) return first;
  if (
    first instanceof Text &&
    arrivals.every(({ value }) => value instanceof Text && value.literal && value.literal === first.literal)
  ) {
    return first;
  }
  const data = asData(m, arrivals);
  if (data instanceof Poison) return data;
  const shape = commonShape(data, m.float);
  if (!shape) return conflict(arrivals);
  const merged = m.thaw(rebuild(shape, (_, take) => phi(data.map(take)), false));
  for (const arrival of arrivals) linkCopy(m, merged, arrival);
  return merged;
}

/** Sets the machine's state to the join of the arrivals' states. */
export function mergeStates(m: Machine, entry: State, arrivals: readonly Arrival[], phi: Phi): void {
  m.state = new Map();
  for (const [cell, first] of arrivals[0].state) {
    const before = entry.get(cell);
    if (first === before && arrivals.every(({ state }) => state.get(cell) === before)) {
      m.state.set(cell, before);
      continue;
    }
    const values = arrivals
      .filter(({ state }) => state.has(cell))
      .map(({ state }) => ({ state, value: state.get(cell) }));
    if (values.length < arrivals.length) m.state.set(cell, PARTIAL);
    else if (before instanceof Num && values.every(({ value }) => isSame(value, before))) {
      m.state.set(cell, before.narrowed(hull(...values.map(({ value }) => (value as Num).range))));
    } else m.write(cell, mergeValues(m, values, phi));
  }
  for (const { state } of arrivals) for (const cell of state.keys()) if (!m.state.has(cell)) m.state.set(cell, PARTIAL);
}

export const PARTIAL = new Poison(
  new Unsupported('this is only defined on some paths', 'Give it a value before the branch or loop.'),
);

const STALE = new Poison(
  new Unsupported(
    'this field may have changed through another name, and which object that was is only known while the functor runs',
    'Copy the object with { ...value } or [...value] before you change it.',
  ),
);

/** Before a field of `object` is written: any object that may be the same one can no longer be read there. */
export function invalidateAliases(m: Machine, object: Obj, name: string): void {
  const aliases = new Set([object]);
  for (const each of aliases) for (const source of each.sources) aliases.add(source);
  if ([...aliases].some((each) => each !== object && each.writeThrough)) {
    throw new Unsupported(
      'this may be one of several elements of an array',
      'Choose the index instead, and write array[index].field.',
    );
  }
  for (const each of aliases) for (const copy of each.copies) aliases.add(copy);
  for (const alias of aliases) {
    const cell = alias.fields.get(name);
    if (alias !== object && cell && m.state.has(cell)) m.state.set(cell, STALE);
  }
}
