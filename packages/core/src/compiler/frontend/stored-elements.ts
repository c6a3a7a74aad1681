/**
 * Tuples and structs that a functor reads from an array. Each is a reference, as an object in a JavaScript array is:
 * a write to a field is stored, and shows under every other name for that element. Storing a whole element copies its
 * fields, and detaches the object that was there, so that a swap works.
 *
 * An object keeps a snapshot of its fields, and a `Home` that says where it lies. Each store updates the snapshots and
 * the homes of the other objects by comparing positions. Dead-code elimination drops the updates that nothing reads.
 */
import { formatType, type Layout } from '../../elements/layout.ts';
import { Unsupported } from '../../support/errors.ts';
import { type Expr, int } from '../ir/expr.ts';
import { convertTo, type Datum, Group, isLeaf } from '../numbers/datum.ts';
import { INT32_MIN, Num } from '../numbers/num.ts';
import { choose } from '../numbers/shape.ts';
import { present } from './absence.ts';
import { indexNumber, MAX_LENGTH } from './lowering.ts';
import type { Machine } from './machine.ts';
import {
  type ArrayRef,
  type Cell,
  type Home,
  identityOf,
  isSame,
  Maybe,
  Obj,
  type Path,
  type Value,
  View,
} from './values.ts';
import { locate, noteUse } from './views.ts';

/** The position of an object that does not lie in a given array. Lower numbers tell detached objects apart. */
export const NOWHERE = -1;

const startsWith = (path: Path, prefix: Path) => prefix.every((name, k) => path[k] === name);

export const isSamePart = (a: Pick<Home, 'array' | 'path'>, b: Pick<Home, 'array' | 'path'>): boolean =>
  identityOf(a.array) === identityOf(b.array) && a.path.length === b.path.length && startsWith(a.path, b.path);

const positionOf = (m: Machine, cell: Cell) => m.read(cell) as Num;
const isAttached = (position: Num): Expr => (position.range[0] >= 0 ? int(0) : position.low()).ge(0);
const isSomewhere = (position: Num): Expr => (position.range[0] >= 0 ? int(0) : position.low()).ne(NOWHERE);

export function addHome(m: Machine, object: Obj, array: ArrayRef, path: Path, position: Num, copy: Num): void {
  const home = { object, array, path, position: m.variable(position), copy: m.variable(copy) };
  object.homes.push(home);
  m.homes.push(home);
}

/** The homes of the objects that exist on every path to here. */
const liveHomes = (m: Machine) => m.homes.filter(({ position }) => m.state.get(position) instanceof Num);
const homesIn = (m: Machine, array: ArrayRef) =>
  liveHomes(m).filter((home) => identityOf(home.array) === identityOf(array));

function partOf(datum: Datum, path: Path): Datum {
  return path.reduce((part, name) => (part as Group).field(name) ?? (part as Group).items[Number(name)], datum);
}

function withPart(whole: Datum, [name, ...rest]: Path, part: Datum): Datum {
  if (name === undefined) return part;
  const { items, names } = whole as Group;
  const k = names ? names.indexOf(name) : Number(name);
  return new Group(items.with(k, withPart(items[k], rest, part)), names);
}

function layoutAt(array: ArrayRef, path: Path): Layout {
  return path.reduce((layout, name) => {
    const field = layout.fields?.[layout.names ? layout.names.indexOf(name) : Number(name)];
    if (field) return field;
    throw new Unsupported(
      `\`${array.name}\` holds ${formatType(array.access.layout())}, which has no \`${name}\` to store`,
      'Copy the element with { ...element } before you add to it.',
    );
  }, array.access.layout());
}

/** Calls `visit` for each scalar under an object, with its cell and its path from there. */
function forEachScalar(m: Machine, object: Obj, visit: (cell: Cell, path: Path) => void, path: Path = []): void {
  for (const [name, cell] of object.fields) {
    const value = m.state.get(cell);
    if (value instanceof Obj) forEachScalar(m, value, visit, [...path, name]);
    else if (isLeaf(value)) visit(cell, [...path, name]);
  }
}

function updateIf(m: Machine, condition: Expr, cell: Cell, value: Datum): void {
  if (condition.value === false) return;
  m.write(cell, (condition.value ? value : choose(condition, value, m.state.get(cell) as Datum, m.float)) as Value);
}

export function readElement(m: Machine, array: ArrayRef, position: Expr): Value {
  if (array instanceof View) return locate(m, array, position, (whole, at) => readElement(m, whole, at));
  const element = m.thaw(array.access.read(m.b, position));
  if (!(element instanceof Obj)) return element;
  forEachScalar(m, element, (cell) => {
    cell.loaded = m.read(cell);
  });
  element.isStored = true;
  addHome(m, element, array, [], indexNumber(position), m.number(NOWHERE));
  return element;
}

/** A copy of a part of an element's snapshot. The part itself is never handed out. */
function copyOf(m: Machine, part: Obj): Obj {
  const copy = m.object(part.isTuple, []);
  copy.sources.push(part);
  part.copies.push(copy);
  for (const [name, cell] of part.fields) {
    const value = m.state.get(cell);
    m.define(copy, name, value instanceof Obj ? copyOf(m, value) : value).loaded = cell.loaded;
  }
  for (const { array, path, position, copy: other } of part.homes)
    addHome(m, copy, array, path, positionOf(m, position), positionOf(m, other));
  return copy;
}

/** A field of an object that may lie in an array. `cell` holds its snapshot. */
export function readField(m: Machine, object: Obj, name: string, cell: Cell): Value {
  const value = m.read(cell);
  if (value instanceof Obj) {
    const part = copyOf(m, value);
    part.isStored = object.isStored;
    for (const { array, path, position, copy } of object.homes)
      addHome(m, part, array, [...path, name], positionOf(m, position), positionOf(m, copy));
    return part;
  }
  // Loading a changed field again gives each update of it a load of its own, which a device can make atomic.
  const [{ array, path, position }] = object.homes;
  const at = positionOf(m, position);
  const reloads = !m.isKernel && at.range[0] >= 0 && array.access.buffers && !isSame(value, cell.loaded);
  return reloads ? (partOf(array.access.read(m.b, at.low()), [...path, name]) as Value) : value;
}

/** Before `value` replaces what lies at `path`: the objects there follow their latest copy, or become detached. */
function displace(m: Machine, array: ArrayRef, path: Path, target: Num, value: Value): void {
  const affected = homesIn(m, array).filter((home) => startsWith(home.path, path));
  if (affected.length === 0) return;
  const origin = value instanceof Obj ? value.homes.find((home) => isSamePart(home, { array, path })) : undefined;
  const from = origin ? positionOf(m, origin.position) : m.number(NOWHERE);
  const [to, identity] = [target.low(), positionOf(m, m.lastDetached).low().sub(1)];
  const assign = (cell: Cell, next: Expr) => {
    if (next !== positionOf(m, cell).low()) m.write(cell, Num.integer(next, [INT32_MIN, MAX_LENGTH]));
  };
  assign(m.lastDetached, identity);
  for (const home of affected) {
    const position = positionOf(m, home.position);
    const [at, copy] = [position.low(), positionOf(m, home.copy).low()];
    const isCopied = isSomewhere(target).and(isSomewhere(from)).and(at.eq(from.low()));
    const isReplaced = isSomewhere(target).and(at.eq(to)).and(isCopied.not());
    const returns = isCopied.and(isAttached(position).not());
    assign(home.position, isReplaced.select(copy.ge(0).select(copy, identity), returns.select(to, at)));
    const stale = isReplaced.or(copy.eq(to));
    assign(home.copy, isCopied.and(at.ne(to)).and(returns.not()).select(to, stale.select(NOWHERE, copy)));
  }
}

/** An absent number is stored as NaN or 0, and an absent object fails the call. */
function storable(m: Machine, value: Value): Value {
  if (value instanceof Maybe && value.value instanceof Obj) return present(m, value, 'stored');
  return value ?? m.leaf(value);
}

export function writeElement(m: Machine, array: ArrayRef, position: Expr, given: Value): void {
  if (array instanceof View) {
    locate(m, array, position, (whole, at) => void writeElement(m, whole, at, given));
    return;
  }
  noteUse(m, array, 'written');
  const value = storable(m, given);
  array.access.write(m.b, position, m.freeze(value));
  if (value instanceof Obj) displace(m, array, [], indexNumber(position), value);
}

export function writeField(m: Machine, object: Obj, name: string, given: Value): void {
  const value = storable(m, given);
  const targets = object.homes.map((home) => ({ ...home, at: positionOf(m, home.position) }));
  const datum = m.freeze(value);
  for (const { array, at, path: outer } of targets) {
    const path = [...outer, name];
    const stored = convertTo(`${m.what}: \`${array.name}\``, layoutAt(array, path), datum);
    m.b.if(isAttached(at), () => {
      const before = array.access.read(m.b, at.low());
      array.access.write(m.b, at.low(), withPart(before, path, datum), before);
    });
    if (value instanceof Obj) displace(m, array, path, at, value);
    if (!m.edited.some((part) => isSamePart(part, { array, path }))) m.edited.push({ array, path });
    for (const home of homesIn(m, array)) {
      if (home.path.length >= path.length || !startsWith(path, home.path)) continue;
      const isHere = isSomewhere(at).and(positionOf(m, home.position).low().eq(at.low()));
      const update = (cell: Cell, place: Path) =>
        startsWith(place, path) && updateIf(m, isHere, cell, partOf(stored, place.slice(path.length)));
      forEachScalar(m, home.object, update, home.path);
    }
  }
}

/** After a barrier: reads again the fields that the kernel assigns, as other threads may have. False if there are none. */
export function refreshElements(m: Machine): boolean {
  let reads = false;
  for (const { object, array, path, position } of liveHomes(m)) {
    const edits = m.edited.filter((part) => identityOf(part.array) === identityOf(array));
    if (edits.length === 0) continue;
    const at = positionOf(m, position);
    const element = array.access.read(m.b, isAttached(at).select(at.low(), 0));
    const update = (cell: Cell, place: Path) =>
      edits.some((part) => startsWith(place, part.path)) && updateIf(m, isAttached(at), cell, partOf(element, place));
    forEachScalar(m, object, update, path);
    reads = true;
  }
  return reads;
}
