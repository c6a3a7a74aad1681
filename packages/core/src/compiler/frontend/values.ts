/** Everything that a JavaScript expression can stand for while a functor is compiled. */
import type { Function as FunctionNode } from 'acorn';
import { Unsupported } from '../../support/errors.ts';
import { bool, type Expr } from '../ir/expr.ts';
import { Big, Bool, type Datum, type Leaf } from '../numbers/datum.ts';
import { Num } from '../numbers/num.ts';
import type { Access } from './access.ts';
import type { Machine } from './machine.ts';
import type { ParsedFunction } from './parse.ts';
import type { State } from './state.ts';

/** A variable, or a field of an object. The machine's state holds its value. */
export class Cell {
  /** For a field that an assignment added, and which therefore only exists where the state has it. */
  addedTo?: Obj;
  /** For a field of an array's element, the value that was loaded. */
  loaded?: Value;
  /**
   * Set if a capture's factory made the cell, and tells how the functor first used it. Each element starts from the
   * factory's state, so a cell that is read first must not be assigned.
   */
  firstUse?: 'none' | 'read' | 'assigned' | undefined;
  isParameter = false;
  /** For a field of a view, which holds nothing itself. */
  derive?: (state: State) => Value | Poison;
  /** Its place in the states of its machine, once it has been set. */
  index = -1;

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

/** Field names, from the outside in. */
export type Path = readonly string[];

/** Where an object lies: at `path` in an element of an array. */
export interface Home {
  readonly object: Obj;
  readonly array: ArrayRef;
  readonly path: Path;
  /** Holds the element's position, which is negative if the object is not in the array. */
  readonly position: Cell;
  /** Holds the position that it was last copied to. It moves there if its own is overwritten. */
  readonly copy: Cell;
}

/** A mutable tuple or struct. */
export class Obj {
  readonly fields = new Map<string, Cell>();
  /** Where control flow merges, different objects become one copy. These links find what a write makes stale. */
  readonly sources: Obj[] = [];
  readonly copies: Obj[] = [];
  /** Copies with the same origins that are never this object, such as two rows that a loop swaps. */
  readonly apart: Obj[] = [];
  /** One for each array that it may have been read from. */
  readonly homes: Home[] = [];
  /** Whether it was read from an array on every path. */
  isStored = false;
  /** For a view: holds which of its `sources` it is. */
  selectedBy?: Cell;
  /** For an array that `Array(n)` made: holds whether it may still have holes. */
  sparse?: Cell;
  /** The name under which it was captured. It is then read-only. */
  capturedAs: string | undefined;
  /** The getters and methods of a captured instance. */
  inherited?: ReadonlyMap<string, Cell>;

  /** Objects are numbered in the order of their creation. */
  constructor(
    readonly id: number,
    readonly isTuple: boolean,
    readonly methods?: Methods,
  ) {}
}

export class Closure {
  constructor(
    readonly node: FunctionNode,
    readonly source: ParsedFunction,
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
    /** What `Array.isArray` says of it. Undefined if that is only known while the functor runs. */
    readonly isPlain: boolean | undefined,
  ) {}
}

/** Block memory gets a new `ArrayRef` each time that it is compiled, but keeps its buffers. */
export const identityOf = ({ access }: ArrayRef): object => access.buffers?.[0] ?? access;

/** The elements from `start` on of the array whose number is `which`. They are reached with `locate`, and not its `access`. */
export class View extends ArrayRef {
  /** Set while code is compiled that only runs for this array. */
  chosen: ArrayRef | undefined;

  constructor(
    readonly arrays: ReadonlyMap<number, ArrayRef>,
    readonly which: Num,
    readonly start: Num,
    length: Num,
  ) {
    const all = [...arrays.values()];
    const kinds = new Set(all.map(({ isPlain }) => isPlain));
    super(
      all.map(({ name }) => name).join('` or `'),
      all[0].access,
      length,
      kinds.size === 1 ? all[0].isPlain : undefined,
    );
  }
}

/** Literal text, with values between its pieces. It serves as a field name, a level name or log output. */
export class Text {
  constructor(readonly parts: readonly (string | Datum | Maybe)[]) {}

  get literal(): string | undefined {
    return this.parts.every((part) => typeof part === 'string') ? this.parts.join('') : undefined;
  }
}

/** A value that may be `null` or `undefined`, which only shows at run time. At most one of its tests holds. */
export class Maybe {
  constructor(
    /** What it is otherwise. It has none if it is absent on every path. */
    readonly value: Present | undefined,
    readonly isNull: Expr,
    readonly isUndefined: Expr,
    /** Set if it is only undefined after a bad index. Computing with it then fails with this message. */
    readonly fault?: string,
  ) {}

  /** The plainest value that says the same. */
  static of(value: Value, isNull: Expr, isUndefined: Expr, fault?: string): Value {
    const [neverNull, neverUndefined] = [isNull.value === false, isUndefined.value === false];
    if (neverNull && neverUndefined) return value;
    if (isNull.value || (!value && neverUndefined)) return null;
    if (isUndefined.value || (!value && neverNull)) return undefined;
    return new Maybe(value as Present, isNull, isUndefined, fault);
  }

  get isAbsent(): Expr {
    return this.value ? this.isNull.or(this.isUndefined) : bool(true);
  }
}

/** The `typeof` of a `Maybe`. It can only be compared. */
export class TypeOf extends Builtin {
  constructor(readonly operand: Maybe) {
    super('typeof');
  }
}

/** A value that could not be represented. Only reading it is an error. */
export class Poison {
  constructor(readonly error: Unsupported) {}
}

/** A field of a plain array's row that holds no data, such as a string. It can only travel with its row. */
export class OpaqueField extends Poison {
  constructor(
    error: Error,
    readonly datum: Datum,
  ) {
    super(error as Unsupported);
  }
}

export type Present = Exclude<Value, Maybe | undefined | null>;
export const isNullish = (value: unknown): value is undefined | null => value === undefined || value === null;

export type Value = Maybe | Leaf | Obj | Closure | Builtin | ArrayRef | Text | undefined | null;

/** One predecessor of a join: the state on that path, and the value that it brings. */
export interface Arrival {
  readonly state: State;
  readonly value: Value | Poison;
}

export const stringError = (): Unsupported =>
  new Unsupported(
    'strings are not supported, except as fixed text',
    "Work with character codes: capture new TextEncoder().encode(text), and compare with 'a'.charCodeAt(0).",
  );

export const differentFields = (): Unsupported =>
  new Unsupported('this value has different fields on different paths', 'Give it the same fields on every path.');

export function kindOf(value: Value): string {
  if (value instanceof Maybe) return kindOf(value.value);
  if (value instanceof Num) return 'a number';
  if (value instanceof Bool) return 'a boolean';
  if (value instanceof Big) return 'a bigint';
  if (value instanceof Obj) return value.isTuple ? 'a tuple' : 'a struct';
  if (value instanceof ArrayRef) return 'a sequence';
  if (value instanceof Text) return 'a string';
  if (value instanceof Builtin && !value.call) return `\`${value.name}\``;
  return value ? 'a function' : String(value);
}

/** Whether two values are identical, ignoring ranges that comparisons have narrowed. */
export const isSame = (a: unknown, b: unknown): boolean =>
  a === b || (a instanceof Num && b instanceof Num && a.origin === b.origin);
