/** Everything that a JavaScript expression can stand for while a functor is compiled. */
import type { Function as FunctionNode } from 'acorn';
import { Unsupported } from '../errors.ts';
import type { Access } from '../sequences/source.ts';
import { Big, Bool, type Datum, type Leaf } from '../values/datum.ts';
import { Num } from '../values/num.ts';
import type { Machine } from './machine.ts';
import type { Source } from './source.ts';

/** A variable, or a field of an object. The machine's state holds its value. */
export class Cell {
  constructor(readonly constant = false) {}
}

export class Scope {
  readonly cells = new Map<string, Cell>();
  constructor(readonly parent?: Scope) {}

  find(name: string): Cell | undefined {
    return this.cells.get(name) ?? this.parent?.find(name);
  }
}

/** The fixed members of a library object, such as a random engine. */
export type Methods = Readonly<Record<string, Builtin | Num>>;

/** A mutable array or object with fixed fields. */
export class Obj {
  readonly fields = new Map<string, Cell>();
  /** Where control flow merges, different objects become one copy. These links find what a write makes stale. */
  readonly sources: Obj[] = [];
  readonly copies: Obj[] = [];
  /** Runs a change and stores it in the array that this element came from. */
  writeThrough?: (change: () => void) => void;

  constructor(
    readonly isTuple: boolean,
    readonly methods?: Methods,
  ) {}
}

export class Closure {
  constructor(
    readonly node: FunctionNode,
    readonly source: Source,
    readonly scope?: Scope,
  ) {}
}

/** A function or namespace that the compiler provides. */
export class Builtin {
  constructor(
    readonly name: string,
    readonly call?: (m: Machine, args: Value[], self: Value) => Value,
    readonly member?: (m: Machine, name: string) => Value,
  ) {}
}

/** A captured sequence, or block memory. */
export class ArrayRef {
  constructor(
    readonly name: string,
    readonly access: Access,
    readonly length: Num,
  ) {}
}

/** Literal text, with values between its pieces. It serves as a field name, a level name or log output. */
export class Text {
  constructor(readonly parts: readonly (string | Datum)[]) {}

  get literal(): string | undefined {
    return this.parts.every((part) => typeof part === 'string') ? this.parts.join('') : undefined;
  }
}

/** A value that could not be represented. Only reading it is an error. */
export class Poison {
  constructor(readonly error: Unsupported) {}
}

export type Value = Leaf | Obj | Closure | Builtin | ArrayRef | Text | undefined | null;
export type State = Map<Cell, Value | Poison>;

export const stringError = (): Unsupported =>
  new Unsupported(
    'strings are not supported, except as literal text for console.log',
    'Work with numbers, such as character codes in a Uint8Array.',
  );

export function kindOf(value: Value): string {
  if (value instanceof Num) return 'a number';
  if (value instanceof Bool) return 'a boolean';
  if (value instanceof Big) return 'a bigint';
  if (value instanceof Obj) return value.isTuple ? 'a tuple' : 'a struct';
  if (value instanceof ArrayRef) return 'a sequence';
  if (value instanceof Text) return 'a string';
  if (value instanceof Builtin && !value.call) return `\`${value.name}\``;
  return value ? 'a function' : String(value);
}

/** Whether two values are one, apart from what comparisons have shown about a range. */
export const isSame = (a: unknown, b: unknown): boolean =>
  a === b || (a instanceof Num && b instanceof Num && a.origin === b.origin);
