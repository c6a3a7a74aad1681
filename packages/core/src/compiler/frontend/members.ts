/** Reading and writing `a.b` and `a[i]`. */

import { Unsupported } from '../../support/errors.ts';
import { bool, type Expr } from '../ir/expr.ts';
import { Big, Bool } from '../numbers/datum.ts';
import { INT32_MAX, Num } from '../numbers/num.ts';
import { RAGGED } from '../numbers/shape.ts';
import { asIndex, isAbsent, present } from './absence.ts';
import { invalidateAliases, originsOf } from './aliases.ts';
import { Listing } from './array-methods.ts';
import { textMember } from './characters.ts';
import { branch } from './flow.ts';
import { asElement, growthError, isTuple } from './local-arrays.ts';
import type { Machine } from './machine.ts';
import { methodOf } from './methods.ts';
import { select, updateAt, withObjectAt } from './selection.ts';
import { readElement, readField, writeElement, writeField } from './stored-elements.ts';
import {
  ArrayRef,
  Builtin,
  type Cell,
  Closure,
  differentFields,
  isNullish,
  kindOf,
  Maybe,
  Obj,
  OpaqueField,
  stringError,
  Text,
  type Value,
} from './values.ts';

export type Key = string | Num;

/** `value` as a key of `owner`, which is by default a struct. */
export function toKey(m: Machine, value: Value, owner?: Value): Key {
  if (m.state.unwrap(value) instanceof Bool)
    throw new Unsupported('a boolean is not an index', 'Convert it with Number(x).');
  if (isNullish(value) || (value instanceof Big && value.value)) {
    const target = m.state.unwrap(owner);
    if (!target || (target instanceof Obj && !target.isTuple)) return String(value ? value.value : value);
  }
  if (!(value instanceof Text)) return asIndex(m, value);
  if (value.literal === undefined) throw stringError();
  return value.literal;
}

/** A key that must be known while compiling. */
export const nameOf = (m: Machine, key: Key): string => (typeof key === 'string' ? key : String(m.constant(key)));

/** `index` as an i32, and the tests that it is a whole number below `length`. */
function locate(index: Num, length: Num): [position: Expr, ...tests: Expr[]] {
  if (index.unlessNaN) {
    const [position, ...tests] = locate(index.unlessNaN[1], length);
    return [position, index.unlessNaN[0], ...tests];
  }
  index.wantInteger();
  const type = index.integerType;
  if (type) {
    const unsigned = type === 'i64' ? 'u64' : 'u32';
    const isSafe = index.range[0] >= 0 && index.range[1] < length.range[0];
    return [index.int().to('i32', true), isSafe ? bool(true) : index.int().to(unsigned).lt(length.int().to(unsigned))];
  }
  const value = index.exactFloat();
  const position = value.to('i32');
  const isWhole = value
    .ge(0)
    .and(value.lt(INT32_MAX + 1))
    .and(value.unary('trunc').eq(value));
  return [position, isWhole.and(position.lt(length.int()))];
}

/** `index` as an i32, after a check that it is a whole number below `length`. */
export function checkedIndex(m: Pick<Machine, 'b'>, index: Num, length: Num, message: string): Expr {
  const [position, ...tests] = locate(index, length);
  for (const test of tests) m.b.require(test, message);
  return position;
}

export const outside = (m: Machine, target: Value) =>
  `${m.what} used an index outside ${target instanceof ArrayRef ? `\`${target.name}\`` : 'a tuple'}`;

export const positionIn = (m: Machine, array: ArrayRef, index: Num): Expr =>
  checkedIndex(m, index, array.length, outside(m, array));

const useOf = (verb: string, key: Key) => `${verb} ${typeof key === 'string' ? `\`${key}\`` : 'an element'} of`;

const fixedName = (key: Key) =>
  typeof key === 'string' ? key : key.value === undefined ? undefined : String(key.value);

function ownField(m: Machine, object: Obj, name: string, cell: Cell): Value {
  // This throws if the field is a getter on the paths that lack it.
  if (object.methods === RAGGED) inheritedMember(m, object, name);
  return object.homes.length > 0 ? readField(m, object, name, cell) : m.read(cell);
}

/** The getter or method of a captured instance. A value that may be one of several only has the methods that they share. */
function inheritedMember(m: Machine, object: Obj, name: string): Cell | undefined {
  const cells = [...originsOf(object)]
    .filter(({ sources }) => sources.length === 0)
    .map((each) => each.inherited?.get(name));
  const sourceOf = (cell: Cell | undefined) => {
    const member = cell && m.read(cell);
    return member instanceof Closure ? member.node : cell;
  };
  if (cells.every((cell) => sourceOf(cell) === sourceOf(cells[0]))) return cells[0];
  throw new Unsupported(
    `\`${name}\` belongs to a class, and which instance this is only shows while the functor runs`,
    `Choose between the values of \`${name}\` instead.`,
  );
}

export const lengthOf = (m: Machine, tuple: Obj): number => m.fieldNames(tuple).length;

/** `name in object`. */
export function hasMember(m: Machine, object: Obj, name: string): boolean {
  const cell = m.field(object, name);
  const held = cell && m.state.get(cell);
  // Some rows may lack it.
  if (held instanceof OpaqueField) throw held.error;
  // What JavaScript provides is there, even if a functor cannot use it.
  const { prototype } = !object.isTuple ? Object : object.methods ? Int8Array : Array;
  if (cell || name in prototype) return true;
  return inheritedMember(m, object, name) !== undefined || methodOf(object, name) !== undefined;
}

export function getMember(m: Machine, target: Value, key: Key): Value {
  if (target instanceof Maybe) return getMember(m, present(m, target, useOf('read', key)), key);
  if (target instanceof ArrayRef && key instanceof Num) return readElement(m, target, positionIn(m, target, key));
  if (target instanceof ArrayRef && key === 'length') return target.length;
  const name = fixedName(key);
  if (target instanceof Obj) {
    if (name === undefined) return select(m, positionInTuple(m, target, key as Num), itemsOf(m, target));
    const cell = m.field(target, name);
    if (cell) return ownField(m, target, name, cell);
    if (target.isTuple && name === 'length') return m.number(lengthOf(m, target));
    const inherited = inheritedMember(m, target, name);
    if (inherited) return m.read(inherited);
  }
  const found = name && (methodOf(target, name) ?? (target instanceof Builtin && target.member?.(m, name)));
  if (found) return found;
  if (target instanceof Text) return textMember(m, target, name);
  const loopAdvice = target instanceof ArrayRef ? 'Write it as a loop over the elements.' : '';
  if (isTuple(target) && Number.isNaN(Number(name)))
    throw new Unsupported(
      `a local array has no \`${name}\` that a functor can use`,
      'Loop over the elements that you need.',
    );
  const fields = target instanceof Obj ? `Its fields are: ${m.fieldNames(target).join(', ')}.` : loopAdvice;
  throw new Unsupported(
    `${kindOf(target)} has no ${name === undefined ? 'elements' : `\`${name}\``} that a functor can use`,
    fields,
  );
}

/** As `getMember`, for a value that gets tested: a missing field, or an element that is not there, is undefined. */
export function getOptional(m: Machine, holder: Value, key: Key): Value {
  const target = present(m, holder, useOf('read', key));
  const name = fixedName(key);
  if (target instanceof Obj && name !== undefined)
    return hasMember(m, target, name) ? getMember(m, target, key) : undefined;
  const isIndexed = target instanceof ArrayRef || isTuple(target);
  if (!isIndexed || typeof key === 'string') return getMember(m, target, key);
  const length = getMember(m, target, 'length') as Num;
  const [position, ...tests] = locate(key, length);
  const isInside = length.value === 0 ? bool(false) : tests.reduce((all, test) => all.and(test));
  const known = m.state.outcome(isInside);
  if (known !== undefined) return known ? getMember(m, target, key) : undefined;
  if (target instanceof ArrayRef) {
    const element = m.state.unwrap(branch(m, isInside, () => readElement(m, target, position))) as Value;
    return Maybe.of(element, bool(false), isInside.not(), outside(m, target));
  }
  const item = getMember(m, target, Num.integer(isInside.select(position, 0), [0, m.constant(length) - 1]));
  const [isNull, isHole] = [isAbsent(item, null), isAbsent(item, undefined)];
  const fault = isHole.value === false ? outside(m, target) : undefined;
  return Maybe.of(m.state.unwrap(item) as Value, isInside.and(isNull), isInside.not().or(isHole), fault);
}

export function setMember(m: Machine, holder: Value, key: Key, value: Value): void {
  const target = present(m, holder, useOf('assigned', key));
  const name = fixedName(key);
  if (target instanceof ArrayRef && key instanceof Num) writeElement(m, target, positionIn(m, target, key), value);
  else if (!(target instanceof Obj)) throw new Unsupported(`${kindOf(target)} has no field to assign`);
  else if (name === undefined) {
    const position = positionInTuple(m, target, key as Num);
    const items = withObjectAt(m, target, position, value);
    if (items) for (const [k, item] of items.entries()) setMember(m, target, String(k), item);
    else updateAt(m, position, lengthOf(m, target), (k) => setMember(m, target, String(k), value));
  } else if (target.selectedBy) {
    const { selectedBy, sources } = target;
    updateAt(m, m.read(selectedBy) as Num, sources.length, (k) => setMember(m, sources[k], name, value));
  } else if (target.isStored) writeField(m, target, name, value);
  else {
    const cell = target.fields.get(name);
    if (target.isTuple && !(cell && m.state.has(cell)) && (target.methods || name !== String(lengthOf(m, target)))) {
      throw new Unsupported(
        `a tuple of ${lengthOf(m, target)} has no \`${name}\` to assign`,
        'Create it at its full length.',
      );
    }
    invalidateAliases(m, target, name);
    m.extend(target, name, asElement(m, target.methods, value));
  }
}

function positionInTuple(m: Machine, tuple: Obj, index: Num): Num {
  const length = lengthOf(m, tuple);
  if (!tuple.isTuple)
    throw new Unsupported('the name of a field must be a constant', 'Use a tuple of the full length, and index that.');
  if (length === 0) throw growthError();
  const position = checkedIndex(m, index, m.number(length), outside(m, tuple));
  return Num.integer(position, [0, length - 1]);
}

/** The items of a tuple, each read when its turn comes, as the code in between may change them. */
export function* walk(m: Machine, value: Value): Generator<Value, undefined> {
  if (value instanceof ArrayRef) return void (yield* itemsOf(m, value));
  const tuple = value instanceof Listing ? value.open(m) : value;
  if (!isTuple(tuple)) throw notIterable(tuple);
  for (let i = 0; i < lengthOf(m, tuple); i++)
    yield value instanceof Listing ? value.item(m.number(i)) : getMember(m, tuple, String(i));
}

/** The items of a value that is spread. */
export function itemsOf(m: Machine, value: Value): Value[] {
  if (value instanceof Maybe) return itemsOf(m, present(m, value, 'spread'));
  if (isTuple(value)) return fieldsOf(m, value).map(([, item]) => item);
  if (value instanceof Listing) return [...walk(m, value)];
  if (value instanceof ArrayRef && value.length.value !== undefined)
    return Array.from({ length: value.length.value }, (_, i) => getMember(m, value, m.number(i)));
  throw notIterable(value);
}

function notIterable(value: Value): Unsupported {
  if (value instanceof Text) return stringError();
  return new Unsupported(
    `${kindOf(value)} cannot be spread like a tuple`,
    value instanceof ArrayRef ? 'Loop over it instead.' : '',
  );
}

export function fieldsOf(m: Machine, value: Value): [string, Value][] {
  if (value instanceof Obj && value.methods === RAGGED) throw differentFields();
  if (value instanceof Obj) return m.fieldNames(value).map((name) => [name, getMember(m, value, name)]);
  if (isNullish(value)) return [];
  if (value instanceof Maybe)
    throw new Unsupported('this may be absent, so its fields are not known', 'Test it first.');
  throw new Unsupported(`${kindOf(value)} cannot be spread like a struct`);
}
