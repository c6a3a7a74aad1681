/**
 * Where control flow merges, different objects become one copy. A write to the copy cannot reach the originals, nor
 * the other way round, so it makes the field unreadable under the other names.
 */
import { Unsupported } from '../../support/errors.ts';
import type { Machine } from './machine.ts';
import { type Arrival, Obj, Poison, type Value } from './values.ts';

const STALE = new Poison(
  new Unsupported(
    'this field may have changed through another name, and which object that was is only known while the functor runs',
    'Copy the object with { ...value } or [...value] before you change it. To swap two rows, swap their elements.',
  ),
);

/** Records that `copy` may be the same object as `source`. */
export function linkCopy(m: Machine, joined: Value | Poison, { value, state }: Arrival): void {
  const [copy, source] = [m.state.unwrap(joined), state.unwrap(value)];
  if (!(copy instanceof Obj && source instanceof Obj)) return;
  copy.sources.push(source);
  source.copies.push(copy);
  for (const [name, cell] of copy.fields) {
    const field = source.fields.get(name);
    if (field) linkCopy(m, m.state.get(cell), { value: state.get(field), state });
  }
}

/** The object, and all that it may be a copy of. */
export function originsOf(object: Obj): Set<Obj> {
  const origins = new Set([object]);
  for (const each of origins) for (const source of each.sources) origins.add(source);
  return origins;
}

/** Whether two values are objects, and different ones on every path. */
export function areApart(a: Value | Poison, b: Value | Poison): boolean {
  if (!(a instanceof Obj && b instanceof Obj)) return false;
  const origins = originsOf(a);
  return a.apart.includes(b) || ![...originsOf(b)].some((each) => origins.has(each));
}

/** The origins of a value and of the objects inside it. */
export function allOrigins({ value: held, state }: Arrival): Obj[] {
  const value = state.unwrap(held);
  if (!(value instanceof Obj)) return [];
  const inner = [...value.fields.values()].flatMap((cell) => allOrigins({ value: state.get(cell), state }));
  return [...originsOf(value), ...inner];
}

/** Runs before a field of an object that lies in no array is written. */
export function invalidateAliases(m: Machine, object: Obj, name: string): void {
  const aliases = originsOf(object);
  for (const each of aliases) {
    if (each.homes.length > 0) {
      throw new Unsupported(
        'this is an element of an array on one path, and another object on a second',
        'Choose the index instead, and write array[index].field.',
      );
    }
    if (each.capturedAs !== undefined) throw capturedWrite(each);
  }
  for (const each of aliases) for (const copy of each.copies) if (!object.apart.includes(copy)) aliases.add(copy);
  for (const alias of aliases) {
    const cell = alias.fields.get(name);
    if (alias !== object && (!cell || cell.addedTo || m.state.has(cell))) m.extend(alias, name, STALE);
  }
}

function capturedWrite({ capturedAs, methods }: Obj): Unsupported {
  if (methods) {
    return new Unsupported(
      `each element has its own copy of the captured engine \`${capturedAs}\`, so all would draw the same numbers`,
      'Call discard(i) first, with the position i that tabulate passes, or use Math.random().',
    );
  }
  return new Unsupported(
    `each element has its own copy of the captured \`${capturedAs}\`, so this write would be lost`,
    'Capture a typed array, as in counts[0]++, or change a copy made with { ...value }.',
  );
}
