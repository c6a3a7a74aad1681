/** Arrays that a functor makes. Each is a tuple, so every element is a variable, and the length is fixed. */
import { SCALARS } from '../../elements/scalars.ts';
import type { ScalarType } from '../../elements/types.ts';
import { Unsupported } from '../../support/errors.ts';
import { bool } from '../ir/expr.ts';
import { afterStore, Big, Bool, clampToByte } from '../numbers/datum.ts';
import { Num } from '../numbers/num.ts';
import { boundOf, forIndices, fromEnd, holds, isSparse, itemAt, Listing, sizeOf, unlessHole } from './array-methods.ts';
import { callValue } from './calls.ts';
import { operate } from './expressions.ts';
import { branch } from './flow.ts';
import { sorted } from './local-sort.ts';
import type { Machine } from './machine.ts';
import { getMember, itemsOf, lengthOf, outside, setMember } from './members.ts';
import type { Method, Table } from './methods.ts';
import { ArrayRef, Builtin, type Methods, Obj, type Poison, Text, type Value } from './values.ts';

/** An index that is not constant costs a step for each element. */
const MAX_LOCAL_LENGTH = 256;
/** The elements of all the rows of a nested array. */
const MAX_LOCAL_SIZE = 1024;
const TOO_LARGE = 'Capture a vector for scratch, and give each element its own part of it.';

export const isTuple = (value: Value | Poison): value is Obj => value instanceof Obj && value.isTuple;

/** A typed array has its constructor among its `methods`, which a join of paths keeps. */
type Kind = Methods | undefined;

class TypedConstructor extends Builtin {
  readonly kind: Methods = { constructor: this };

  constructor(
    name: string,
    readonly type: ScalarType,
  ) {
    super(name, undefined, (m, member) =>
      member === 'BYTES_PER_ELEMENT' ? m.number(SCALARS[type].bytes) : staticMethod(member, this.kind),
    );
  }
}

/** What reading gives after `value` is stored in an array of this kind. */
export function asElement(m: Machine, kind: Kind, value: Value): Value {
  const made: unknown = kind?.constructor;
  if (!(made instanceof TypedConstructor)) return value;
  const { name, type } = made;
  if (name === 'Uint8ClampedArray') return clampToByte(m.num(value));
  // Whoever asks for f64 gets it, whatever the working float.
  if (type === 'f64' && m.float === 'f32') return Num.float(m.num(value).f64(), { kind: 'f64', precision: 'full' });
  if (type === 'f64') return m.num(value);
  return afterStore(type, value instanceof Big ? value : m.num(value));
}

/** `depth` ends the count for an array that holds itself. */
function sizeOfRows(m: Machine, items: readonly (Value | Poison)[], depth = 0): number {
  let size = 0;
  for (const item of items) {
    const row = isTuple(item) && depth < 4 && [...item.fields.values()].map((cell) => m.state.get(cell));
    size += row ? sizeOfRows(m, row, depth + 1) : Math.sign(depth);
  }
  return size;
}

export function create(m: Machine, kind: Kind, items: readonly Value[], sparse = bool(false)): Obj {
  const size = sizeOfRows(m, items);
  if (size > MAX_LOCAL_SIZE)
    throw new Unsupported(
      `the rows of a local array can have ${MAX_LOCAL_SIZE} elements in all, not ${size}`,
      TOO_LARGE,
    );
  const entries = items.map((item, i) => [String(i), asElement(m, kind, item)] as const);
  const array = m.object(true, entries, kind);
  if (sparse.value !== false) array.sparse = m.variable(new Bool(sparse));
  return array;
}

function checkedLength(m: Machine, value: Value): number {
  const length = m.num(value).value;
  if (length === undefined) {
    throw new Unsupported(
      'the length of a local array must be known before the functor runs',
      'Use a literal or a captured integer, as in new Array(c.k). Or make it as long as it can get, and keep a count.',
    );
  }
  if (Number.isInteger(length) && length >= 0 && length <= MAX_LOCAL_LENGTH) return length;
  throw new Unsupported(
    `a local array can have 0 to ${MAX_LOCAL_LENGTH} elements, not ${length}`,
    length > MAX_LOCAL_LENGTH ? TOO_LARGE : '',
  );
}

const repeat = (length: number, item: (i: number) => Value) => Array.from({ length }, (_, i) => item(i));

/** `Array.from`. Each item is read when its turn comes. */
function from(m: Machine, kind: Kind, [given, f, receiver]: Value[]): Obj {
  // A string is walked by code points, and indexed by code units.
  const source =
    given instanceof Text && given.literal ? m.tuple([...given.literal].map((each) => new Text([each]))) : given;
  const length = checkedLength(m, sizeOf(m, source instanceof Listing ? source.open(m) : source));
  const read = (index: Num) => {
    if (source instanceof Listing) return source.item(index);
    const isAbsent = source instanceof Obj && !m.field(source, String(index.value));
    return isAbsent ? undefined : itemAt(m, source, index);
  };
  const item = (index: Num) => (f === undefined ? read(index) : callValue(m, f, [read(index), index], receiver));
  return create(
    m,
    kind,
    repeat(length, (i) => item(m.number(i))),
  );
}

function staticMethod(name: string, kind: Kind): Value {
  if (name === 'of') return new Builtin(name, (m, items) => create(m, kind, items));
  return name === 'from' ? new Builtin(name, (m, args) => from(m, kind, args)) : undefined;
}

const newArray: Method = (m, args) => {
  if (args.length !== 1 || !(args[0] instanceof Num)) return m.tuple(args);
  return create(
    m,
    undefined,
    repeat(checkedLength(m, args[0]), () => undefined),
    bool(true),
  );
};

function isPlainArray(value: Value): boolean {
  const answer = value instanceof ArrayRef ? value.isPlain : isTuple(value) && !value.methods;
  if (answer !== undefined) return answer;
  throw new Unsupported('this may be a plain or a typed array', 'Capture arrays of one kind.');
}

const isArray = new Builtin('isArray', (_, [value]) => Bool.literal(isPlainArray(value)));

export const arrayConstructors = (): Record<string, Builtin> =>
  Object.fromEntries(
    [
      new Builtin('Array', newArray, (_, name) => (name === 'isArray' ? isArray : staticMethod(name, undefined))),
      new TypedConstructor('Uint8ClampedArray', 'u8'),
      ...Object.entries(SCALARS).flatMap(([type, { array }]) =>
        type === 'bool' ? [] : new TypedConstructor(array.name, type as ScalarType),
      ),
    ].map((each) => [each.name, each]),
  );

export const instanceError = (): Unsupported =>
  new Unsupported(
    'a functor cannot create instances, except of Array and the typed arrays',
    'Use a tuple or object literal, or capture an array. For a Map or a Set, index an array by the key.',
  );

/** `new callee(...args)`. */
export function construct(m: Machine, callee: Value, args: Value[]): Value {
  if (callee instanceof Builtin && callee.call === newArray) return callValue(m, callee, args);
  if (!(callee instanceof TypedConstructor)) throw instanceError();
  const [source] = args;
  if (source instanceof Obj || source instanceof ArrayRef || source instanceof Listing)
    return from(m, callee.kind, [source]);
  return create(
    m,
    callee.kind,
    repeat(checkedLength(m, source ?? m.number(0)), () => m.number(0)),
  );
}

export const growthError = (what = 'the length of this array'): Unsupported =>
  new Unsupported(
    `${what} is not fixed, and an array cannot grow or shrink while the functor runs`,
    'Make it as long as it can get, as in new Array(8).fill(0), and keep a count: a[n++] = x.',
  );

function overwrite(m: Machine, array: Value, items: readonly Value[]): Value {
  for (const [i, item] of items.entries()) setMember(m, array, String(i), item);
  return array;
}

const rangeOf = (m: Machine, array: Value, [start, end]: Value[]) => {
  const length = sizeOf(m, array);
  return [boundOf(m, start, length), boundOf(m, end, length, length)];
};

const kindOfArray = (array: Value) => (array as Obj).methods;

const resizes =
  (name: string): Method =>
  () => {
    throw growthError(`the length after \`${name}\``);
  };

/** The methods that change a tuple, or make a new one. */
export const TUPLE_METHODS: Table = {
  concat(m, args, self) {
    const parts = [self, ...args];
    const items = parts.flatMap((part) => (isPlainArray(m.state.unwrap(part) as Value) ? itemsOf(m, part) : [part]));
    return create(
      m,
      undefined,
      items,
      parts.map((part) => isSparse(m, part)).reduce((a, b) => a.or(b)),
    );
  },
  slice(m, args, self) {
    const [start, end] = rangeOf(m, self, args).map(({ value }) => value);
    if (start === undefined || end === undefined) throw growthError('the length of this slice');
    return create(m, kindOfArray(self), itemsOf(m, self).slice(start, end), isSparse(m, self));
  },
  map(m, [f, receiver], self) {
    const mapped = (index: Num) => unlessHole(m, self, index, (item) => callValue(m, f, [item, index, self], receiver));
    const items = repeat(lengthOf(m, self as Obj), (i) => mapped(m.number(i)));
    return create(m, kindOfArray(self), items, isSparse(m, self));
  },
  fill(m, [value, ...ends], self) {
    const [start, end] = rangeOf(m, self, ends);
    const store = (index: Num) => branch(m, holds(m, index, '<', end), () => setMember(m, self, index, value));
    forIndices(m, self, store, false, start);
    const { sparse } = self as Obj;
    if (sparse && start.value === 0 && end.value === lengthOf(m, self as Obj)) m.write(sparse, Bool.literal(false));
    return self;
  },
  set(m, [source, offset = m.number(0)], self) {
    const items = itemsOf(m, from(m, undefined, [source]));
    for (const [i, item] of items.entries()) setMember(m, self, operate(m, '+', offset, m.number(i)) as Num, item);
    return undefined;
  },
  copyWithin(m, [target, ...ends], self) {
    const [to, [start, end]] = [boundOf(m, target, sizeOf(m, self)), rangeOf(m, self, ends)];
    const before = m.tuple(itemsOf(m, self));
    const copy = (index: Num) => {
      const source = operate(m, '+', operate(m, '-', index, to), start) as Num;
      branch(m, holds(m, source, '<', end), () => setMember(m, self, index, itemAt(m, before, source)));
    };
    forIndices(m, self, copy, false, to);
    return self;
  },
  with(m, [index, value], self) {
    const copy = create(m, kindOfArray(self), itemsOf(m, self));
    const length = sizeOf(m, self);
    const position = fromEnd(m, index, length);
    // An assignment at the length would add an element.
    m.b.require(holds(m, position, '!==', length), outside(m, self));
    setMember(m, copy, position, value);
    return copy;
  },
  push(m, items, self) {
    m.fixedIndices++;
    for (const item of items) setMember(m, self, String(lengthOf(m, self as Obj)), item);
    return getMember(m, self, 'length');
  },
  reverse: (m, _, self) => overwrite(m, self, itemsOf(m, self).reverse()),
  toReversed: (m, _, self) => create(m, kindOfArray(self), itemsOf(m, self).reverse()),
  sort: (m, [compare], self) => overwrite(m, self, sorted(m, self as Obj, compare)),
  toSorted: (m, [compare], self) => create(m, kindOfArray(self), sorted(m, self as Obj, compare)),
  ...Object.fromEntries(['filter', 'pop', 'shift', 'unshift', 'splice'].map((name) => [name, resizes(name)])),
};
