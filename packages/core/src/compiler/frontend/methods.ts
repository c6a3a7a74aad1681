/** The methods of tuples, functions and literal text. Down-levelling compilers rely on several of them. */
import { callValue } from './calls.ts';
import { ITERATOR, iterate } from './iteration.ts';
import type { Machine } from './machine.ts';
import { getMember, itemsOf } from './members.ts';
import { Builtin, Closure, Obj, Text, type Value } from './values.ts';

type Table = Record<string, (m: Machine, args: Value[], self: Value) => Value>;

/** The arguments of a callback. The item is read now, as an earlier callback may have changed it. */
const argumentsAt = (m: Machine, self: Value, i: number) => [getMember(m, self, String(i)), m.number(i), self];
const positionsOf = (m: Machine, self: Value) => [...itemsOf(m, self).keys()];

const visit = (m: Machine, f: Value, self: Value) =>
  positionsOf(m, self).map((i) => callValue(m, f, argumentsAt(m, self, i)));

const TUPLE_METHODS: Table = {
  concat: (m, args, self) =>
    m.tuple([self, ...args].flatMap((arg) => (arg instanceof Obj && arg.isTuple ? itemsOf(m, arg) : [arg]))),
  slice: (m, args, self) =>
    m.tuple(itemsOf(m, self).slice(...args.map((arg) => (arg === undefined ? arg : m.constant(arg))))),
  map: (m, [f], self) => m.tuple(visit(m, f, self)),
  forEach: (m, [f], self) => void visit(m, f, self),
  reduce(m, [f, ...init], self) {
    const positions = positionsOf(m, self);
    const first = init.length > 0 ? init[0] : getMember(m, self, String(positions.shift() ?? 0));
    return positions.reduce<Value>((total, i) => callValue(m, f, [total, ...argumentsAt(m, self, i)]), first);
  },
};

const FUNCTION_METHODS: Table = {
  call: (m, [receiver, ...args], self) => callValue(m, self, args, receiver),
  apply: (m, [receiver, args], self) => callValue(m, self, args ? itemsOf(m, args) : [], receiver),
};

const TEXT_METHODS: Table = { concat: (m, args, self) => joinText(m, [self, ...args]) };

export function joinText(m: Machine, pieces: readonly Value[]): Text {
  return new Text(
    pieces.flatMap((piece) => (piece instanceof Text ? piece.parts : piece ? [m.leaf(piece)] : [String(piece)])),
  );
}

export function methodOf(target: Value, name: string): Value {
  if (name === ITERATOR) return new Builtin(name, (m) => iterate(m, target));
  if (target instanceof Obj && target.methods)
    return Object.hasOwn(target.methods, name) ? target.methods[name] : undefined;
  const isFunction = target instanceof Closure || (target instanceof Builtin && target.call);
  const methods =
    target instanceof Obj && target.isTuple
      ? TUPLE_METHODS
      : target instanceof Text
        ? TEXT_METHODS
        : isFunction
          ? FUNCTION_METHODS
          : {};
  return Object.hasOwn(methods, name) ? new Builtin(name, (methods as Table)[name]) : undefined;
}
