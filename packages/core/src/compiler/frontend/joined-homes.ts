/** An object read from an array remembers its position there: its `Home`. At a join, positions get phis as fields do. */

import { Unsupported } from '../../support/errors.ts';
import { type Datum, Group } from '../numbers/datum.ts';
import type { Num } from '../numbers/num.ts';
import { linkCopy } from './aliases.ts';
import type { Machine } from './machine.ts';
import { addHome, isSamePart, NOWHERE } from './stored-elements.ts';
import { type Arrival, type Home, Maybe, Obj, type Path, Poison, type Value } from './values.ts';

/** A home that some part of a joined value has on at least one path. `within` leads to that part. */
export interface JoinedHome extends Pick<Home, 'array' | 'path'> {
  readonly within: Path;
}

function objectAt({ value, state }: Arrival, within: Path): Obj | undefined {
  let part = state.unwrap(value);
  for (const name of within) {
    const cell = part instanceof Obj ? part.fields.get(name) : undefined;
    part = cell && state.unwrap(state.get(cell));
  }
  return part instanceof Obj ? part : undefined;
}

/** Lists the homes of the arriving values and of the objects inside them. The values must be element data. */
export function homesOf(arrivals: readonly Arrival[]): JoinedHome[] {
  const homes: JoinedHome[] = [];
  const collect = ({ value: held, state }: Arrival, within: Path) => {
    const value = state.unwrap(held);
    if (!(value instanceof Obj)) return;
    for (const { array, path } of value.homes) {
      const isKnown = homes.some((home) => isSamePart(home, { array, path }) && `${home.within}` === `${within}`);
      if (!isKnown) homes.push({ array, path, within });
    }
    for (const [name, cell] of value.fields) collect({ value: state.get(cell), state }, [...within, name]);
  };
  for (const arrival of arrivals) collect(arrival, []);
  return homes;
}

/** An arrival's data, followed by two positions for each of `homes`. */
export function withPositions(m: Machine, datum: Datum, arrival: Arrival, homes: readonly JoinedHome[]): Datum {
  if (homes.length === 0) return datum;
  const positions = homes.flatMap((joined) => {
    const object = objectAt(arrival, joined.within);
    // Nothing is read or written through an absent object, so it need not widen the range of the position.
    if (!object) return [m.number(0), m.number(NOWHERE)];
    const home = object.homes.find((each) => isSamePart(each, joined));
    return [home?.position, home?.copy].map((cell) => (cell ? (arrival.state.get(cell) as Num) : m.number(NOWHERE)));
  });
  return new Group([datum, ...positions]);
}

const ABSENT_FIELD = new Poison(
  new Unsupported(
    "this is a field of an array's element on one path, and absent on another",
    'Read the field first, as in array[index]?.field, or copy the element with { ...element }.',
  ),
);

/** A store to an element updates the snapshots of it, but only their scalars. */
function refuseAbsentFields(m: Machine, object: Obj): void {
  for (const cell of object.fields.values()) {
    const value = m.state.get(cell);
    if (value instanceof Maybe) m.write(cell, ABSENT_FIELD);
    else if (value instanceof Obj) refuseAbsentFields(m, value);
  }
}

/** The inverse of `withPositions`, after the join: rebuilds the value, and gives its objects their homes and their sources. */
export function atHomes(m: Machine, joined: Datum, homes: readonly JoinedHome[], arrivals: readonly Arrival[]): Value {
  const [datum, ...positions] = homes.length > 0 ? (joined as Group).items : [joined];
  const value = m.thaw(datum);
  homes.forEach(({ array, path, within }, k) => {
    const object = objectAt({ value, state: m.state }, within);
    if (!object) return;
    refuseAbsentFields(m, object);
    addHome(m, object, array, path, positions[2 * k] as Num, positions[2 * k + 1] as Num);
    object.isStored = arrivals.every((arrival) => objectAt(arrival, within)?.isStored ?? true);
  });
  for (const arrival of arrivals) linkCopy(m, value, arrival);
  return value;
}
