/** The methods of arrays, functions and literal text. Down-levelling compilers rely on several of them. */
import { Unsupported } from '../../support/errors.ts';
import { READING_METHODS } from './array-methods.ts';
import { callValue } from './calls.ts';
import { globalNamed } from './globals.ts';
import { ITERATOR, iterate } from './iteration.ts';
import { construct, isTuple, TUPLE_METHODS } from './local-arrays.ts';
import type { Machine } from './machine.ts';
import { itemsOf } from './members.ts';
import { ArrayRef, Builtin, Closure, Maybe, Obj, Text, type Value, View } from './values.ts';
import { slice, subarray } from './views.ts';

export type Method = NonNullable<Builtin['call']>;
export type Table = Record<string, Method>;

/** Typed rows of different types are packed as f64 too, but show no buffers. */
const holdsDoubles = (array: ArrayRef): boolean =>
  array instanceof View
    ? [...array.arrays.values()].every(holdsDoubles)
    : array.access.layout().type === 'f64' && Boolean(array.isPlain || array.access.buffers);

/** A method that makes a new array. That takes a fixed length, and a kind of array that is known. */
const onCopy =
  (name: string): Method =>
  (m, args, self) => {
    const { length, isPlain } = self as ArrayRef;
    const items = length.value === undefined ? undefined : itemsOf(m, self);
    if (items && isPlain && (items[0] instanceof ArrayRef || holdsDoubles(self as ArrayRef)))
      return TUPLE_METHODS[name](m, args, m.tuple(items));
    if (items && isPlain === false && holdsDoubles(self as ArrayRef))
      return TUPLE_METHODS[name](m, args, construct(m, globalNamed(m, 'Float64Array'), [self]));
    throw new Unsupported(
      `\`${name}\` would make a new sequence, and a functor has no memory for one`,
      'Use reduce or a loop, or fill a local array, as in Array.from({ length: 4 }, (_, k) => a[k]).',
    );
  };

const MAX_COPIED = 16;

const SEQUENCE_METHODS: Table = {
  map: onCopy('map'),
  concat: onCopy('concat'),
  subarray: (m, args, self) => subarray(m, self as ArrayRef, args),
  slice(m, args, self) {
    const { length, access, isPlain } = self as ArrayRef;
    // A short row is really copied, so that the copy can be changed.
    const isShort = isPlain && (length.value ?? Infinity) <= MAX_COPIED && access.layout().type === 'f64';
    return isShort && args.length === 0 ? m.tuple(itemsOf(m, self)) : slice(m, self as ArrayRef, args);
  },
};

const FUNCTION_METHODS: Table = {
  call: (m, [receiver, ...args], self) => callValue(m, self, args, receiver),
  apply: (m, [receiver, args], self) => callValue(m, self, args ? itemsOf(m, args) : [], receiver),
};

const TEXT_METHODS: Table = { concat: (m, args, self) => joinText(m, [self, ...args]) };

export function joinText(m: Machine, pieces: readonly Value[]): Text {
  return new Text(
    pieces.flatMap((piece) =>
      piece instanceof Text ? piece.parts : piece ? [piece instanceof Maybe ? piece : m.leaf(piece)] : [String(piece)],
    ),
  );
}

function tablesOf(target: Value): Table[] {
  if (isTuple(target)) return [READING_METHODS, TUPLE_METHODS];
  if (target instanceof ArrayRef) return [READING_METHODS, SEQUENCE_METHODS];
  if (target instanceof Text) return [TEXT_METHODS];
  return target instanceof Closure || (target instanceof Builtin && target.call) ? [FUNCTION_METHODS] : [];
}

export function methodOf(target: Value, name: string): Value {
  if (name === ITERATOR) return new Builtin(name, (m) => iterate(m, target));
  if (target instanceof Obj && target.methods && Object.hasOwn(target.methods, name)) return target.methods[name];
  const table = tablesOf(target).find((each) => Object.hasOwn(each, name));
  return table && new Builtin(name, table[name]);
}
