/** Reading and writing `a.b` and `a[i]`. */
import { Unsupported } from '../errors.ts';
import type { Expr } from '../ir/expr.ts';
import { INT32_MAX, Num } from '../values/num.ts';
import { branch } from './flow.ts';
import type { Machine } from './machine.ts';
import { invalidateAliases } from './merge.ts';
import { methodOf } from './methods.ts';
import { ArrayRef, Builtin, kindOf, Obj, stringError, Text, type Value } from './values.ts';

export type Key = string | Num;

export function toKey(m: Machine, value: Value): Key {
  if (!(value instanceof Text)) return m.num(value);
  if (value.literal === undefined) throw stringError();
  return value.literal;
}

/** `index` as an i32, after a check that it is a whole number below `length`. */
export function checkedIndex(m: Pick<Machine, 'b'>, index: Num, length: Num, message: string): Expr {
  index.wantInteger();
  const type = index.integerType;
  if (type) {
    const unsigned = type === 'i64' ? 'u64' : 'u32';
    const isSafe = index.range[0] >= 0 && index.range[1] < length.range[0];
    if (!isSafe) m.b.require(index.int().to(unsigned).lt(length.int().to(unsigned)), message);
    return index.int().to('i32', true);
  }
  const value = index.fitsSingle ? index.f32() : index.f64();
  const position = value.to('i32');
  const isWhole = value
    .ge(0)
    .and(value.lt(INT32_MAX + 1))
    .and(value.unary('trunc').eq(value));
  m.b.require(isWhole.and(position.lt(length.int())), message);
  return position;
}

export const positionIn = (m: Machine, array: ArrayRef, index: Num): Expr =>
  checkedIndex(m, index, array.length, `${m.what} used an index outside \`${array.name}\``);

const fixedName = (key: Key) =>
  typeof key === 'string' ? key : key.value === undefined ? undefined : String(key.value);

export function getMember(m: Machine, target: Value, key: Key): Value {
  if (target instanceof ArrayRef && key instanceof Num) return readElement(m, target, positionIn(m, target, key));
  if (target instanceof ArrayRef && key === 'length') return target.length;
  const name = fixedName(key);
  if (target instanceof Obj) {
    if (name === undefined) return forPosition(m, target, key as Num, (each) => getMember(m, target, each));
    const cell = target.fields.get(name);
    if (cell) return m.read(cell);
    if (target.isTuple && name === 'length') return m.number(target.fields.size);
  }
  const found =
    name === undefined
      ? undefined
      : (methodOf(target, name) ?? (target instanceof Builtin ? target.member?.(m, name) : undefined));
  if (found !== undefined) return found;
  if (target instanceof Text) throw stringError();
  const fields = target instanceof Obj ? `Its fields are: ${[...target.fields.keys()].join(', ')}.` : '';
  throw new Unsupported(
    `${kindOf(target)} has no ${name === undefined ? 'elements' : `\`${name}\``} that a functor can use`,
    fields,
  );
}

/** As `getMember`, for destructuring and `?.`, where an absent field is simply undefined. */
export function getOptional(m: Machine, target: Value, key: Key): Value {
  const name = fixedName(key);
  const isAbsent = target instanceof Obj && name !== undefined && name !== 'length' && !target.fields.has(name);
  return isAbsent ? methodOf(target, name) : getMember(m, target, key);
}

export function setMember(m: Machine, target: Value, key: Key, value: Value): void {
  const name = fixedName(key);
  if (target instanceof ArrayRef && key instanceof Num)
    target.access.write(m.b, positionIn(m, target, key), m.freeze(value));
  else if (!(target instanceof Obj)) throw new Unsupported(`${kindOf(target)} has no field to assign`);
  else if (name === undefined) forPosition(m, target, key as Num, (each) => void setMember(m, target, each, value));
  else {
    if (target.isTuple && !target.fields.has(name) && name !== String(target.fields.size)) {
      throw new Unsupported(
        `a tuple of ${target.fields.size} has no \`${name}\` to assign`,
        'Create it at its full length.',
      );
    }
    invalidateAliases(m, target, name);
    const change = () => m.define(target, name, value);
    if (target.writeThrough) target.writeThrough(change);
    else change();
  }
}

export function readElement(m: Machine, array: ArrayRef, position: Expr): Value {
  const element = m.thaw(array.access.read(m.b, position));
  const link = (part: Value) => {
    if (!(part instanceof Obj)) return;
    part.writeThrough = (change) => {
      const before = m.freeze(element);
      change();
      array.access.write(m.b, position, m.freeze(element), before);
    };
    for (const [, field] of m.entries(part)) link(field);
  };
  link(element);
  return element;
}

/** A tuple has no memory to index, so an index that is not constant becomes a tree of branches. */
function forPosition(m: Machine, tuple: Obj, index: Num, use: (name: string) => Value): Value {
  if (!tuple.isTuple || tuple.fields.size === 0) {
    throw new Unsupported('the name of a field must be a constant', 'Use a tuple of the full length, and index that.');
  }
  const position = checkedIndex(m, index, m.number(tuple.fields.size), `${m.what} used an index outside a tuple`);
  const search = (from: number, to: number): Value => {
    const middle = (from + to) >> 1;
    if (middle === from) return use(String(from));
    return branch(
      m,
      position.lt(middle),
      () => search(from, middle),
      () => search(middle, to),
    );
  };
  return search(0, tuple.fields.size);
}

/** The items of a value that is spread or destructured. */
export function itemsOf(m: Machine, value: Value): Value[] {
  if (value instanceof Obj && value.isTuple) return m.entries(value).map(([, item]) => item);
  if (value instanceof Text) throw stringError();
  throw new Unsupported(
    `${kindOf(value)} cannot be spread like a tuple`,
    value instanceof ArrayRef ? 'Loop over it instead.' : '',
  );
}

export function fieldsOf(m: Machine, value: Value): [string, Value][] {
  if (value instanceof Obj) return m.entries(value);
  if (value === undefined || value === null) return [];
  throw new Unsupported(`${kindOf(value)} cannot be spread like a struct`);
}
