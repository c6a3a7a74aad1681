/** The state of one functor application: what every variable and field holds at the point being compiled. */

import { classMembers, refusalOf } from '../../elements/layout.ts';
import { Unsupported } from '../../support/errors.ts';
import { bool, type Expr, type FloatType } from '../ir/expr.ts';
import { Big, type Datum, Group, isLeaf, type Leaf, OneOf, Optional, toNumber, truthy } from '../numbers/datum.ts';
import { Num } from '../numbers/num.ts';
import type { ComparisonOp, EmitContext } from '../numbers/operators.ts';
import { RAGGED } from '../numbers/shape.ts';
import { asLeaf, isAbsent, present } from './absence.ts';
import type { SourcePosition } from './diagnostics.ts';
import { growthError } from './local-arrays.ts';
import type { Lowering } from './lowering.ts';
import { itemsOf } from './members.ts';
import { PARTIAL } from './merge.ts';
import { State } from './state.ts';
import {
  ArrayRef,
  Cell,
  type Closure,
  differentFields,
  type Home,
  isNullish,
  kindOf,
  Maybe,
  Obj,
  OpaqueField,
  Poison,
  stringError,
  Text,
  type Value,
  View,
} from './values.ts';
import { viewData, viewOf } from './views.ts';

/** Bounds the work of inlining and of finding loop types. */
const MAX_STEPS = 1_000_000;

export class Machine implements EmitContext {
  state = new State();
  /** The node being compiled, and the calls that led to it. */
  position?: SourcePosition;
  readonly callers: SourcePosition[] = [];
  readonly running: Closure[] = [];
  /** The undo log: what to take back when a loop's body must be compiled again with wider types. */
  readonly journal: { undo(): void }[] = [];
  readonly comparisons = new Map<Expr, readonly [ComparisonOp, Num, Num]>();
  /** The operands of each `&&` (true) or `||` (false) that had to branch. They have its value, if it has that one. */
  readonly operands = new Map<Expr, readonly [boolean, ...Expr[]]>();
  /** How many loops are being compiled. */
  loopDepth = 0;
  /** How many random numbers this element has drawn. */
  readonly draws = new Cell();
  /** Where the objects that were read from arrays lie, and which parts of those arrays have been assigned. */
  readonly homes: Home[] = [];
  readonly edited: Pick<Home, 'array' | 'path'>[] = [];
  /** The negative number that stands for the object that was last displaced from an array. */
  readonly lastDetached = new Cell();
  /** By their identities: the numbers of the arrays that views lie in, and which arrays are sliced or written. */
  readonly arrays = new Map<object, number>();
  readonly arrayUses = new Map<object, 'sliced' | 'written'>();
  objectCount = 0;
  /** How often a computed index into a tuple, or its length at a `push`, has been a constant. */
  fixedIndices = 0;
  /** The loops that proved too long to unroll. */
  readonly longLoops = new Set<object>();
  exactDifferences = false;
  /** Whether this is the kernel of a launch, whose threads work together. */
  isKernel = false;
  /** The work done so far: a step for each node, and for each item that an index chooses among. */
  steps = 0;
  private unsettled: Num[] = [];

  constructor(
    readonly b: Lowering,
    readonly float: FloatType,
    /** Names the call in messages, such as "transform: f". */
    readonly what: string,
    /** Selects this element's stream of random numbers. */
    readonly stream: { readonly element: Expr; readonly salt: number },
  ) {
    this.state.set(this.draws, this.number(0)).set(this.lastDetached, this.number(-1));
  }

  step(position: SourcePosition): void {
    this.position = position;
    if (++this.steps > MAX_STEPS) {
      throw new Unsupported(
        'the functor is too large once its calls are inlined',
        'Replace repeated calls with a loop.',
      );
    }
  }

  /** Takes back what was recorded since the journal was `mark` long. */
  rewind(mark: number): void {
    for (const entry of this.journal.splice(mark).reverse()) entry.undo();
  }

  number(value: number): Num {
    return Num.literal(value, this.float);
  }

  /** A new cell that holds `value`. */
  variable(value: Value | Poison, constant?: boolean): Cell {
    const cell = new Cell(constant);
    this.write(cell, value);
    return cell;
  }

  read(cell: Cell): Value {
    const value = this.state.get(cell);
    if (value instanceof Poison) throw value.error;
    if (cell.firstUse === 'none') cell.firstUse = 'read';
    return this.state.refine(value);
  }

  /** An assignment in the functor's source, as opposed to one that the compiler makes. */
  assign(cell: Cell, value: Value | Poison): void {
    if (cell.firstUse === 'read' && !(value instanceof Poison)) throw stateBetweenElements();
    if (cell.firstUse === 'none') cell.firstUse = 'assigned';
    this.write(cell, value);
  }

  write(cell: Cell, value: Value | Poison): void {
    this.state.set(cell, value);
    if (value instanceof Num && this.unsettled.push(value) > 50) {
      for (const number of this.unsettled) number.settle();
      this.unsettled = [];
    }
  }

  /** A value as an operand of arithmetic. */
  leaf(value: Value): Leaf {
    if (isLeaf(value)) return value;
    if (value instanceof Maybe) return asLeaf(this, value);
    if (isNullish(value)) return this.number(Number(value));
    if (value instanceof Text) throw stringError();
    throw new Unsupported(
      `${kindOf(value)} is used as a number`,
      value instanceof Obj ? 'Work on its fields one by one.' : '',
    );
  }

  num(value: Value): Num {
    const isBig = value instanceof Maybe && value.value instanceof Big;
    return toNumber(
      this.leaf(isBig ? new Maybe(this.num(value.value), value.isNull, value.isUndefined, value.fault) : value),
    );
  }

  /** A number that must be known while compiling. */
  constant(value: Value): number {
    const known = this.num(value).value;
    if (known === undefined)
      throw new Unsupported('this needs a number that is fixed in the source', 'Write a literal.');
    return known;
  }

  truthy(value: Value): Expr {
    if (value instanceof Maybe) return value.isAbsent.not().and(this.truthy(value.value));
    return isLeaf(value) ? truthy(value) : bool(value instanceof Text ? value.literal !== '' : Boolean(value));
  }

  object(isTuple: boolean, entries: Iterable<readonly [string, Value | Poison]>, methods?: Obj['methods']): Obj {
    const object = new Obj(this.objectCount++, isTuple, methods);
    for (const [name, value] of entries) this.define(object, name, value);
    return object;
  }

  tuple(items: readonly Value[]): Obj {
    return this.object(
      true,
      items.map((item, i) => [String(i), item]),
    );
  }

  /** Sets a field of an object that is being created. */
  define(object: Obj, name: string, value: Value | Poison): Cell {
    const cell = object.fields.get(name) ?? new Cell();
    object.fields.set(name, cell);
    this.write(cell, value);
    return cell;
  }

  /** Sets a field that may be new. If so, it only exists on the paths through here. */
  extend(object: Obj, name: string, value: Value | Poison): void {
    const cell = object.fields.get(name);
    if (cell) this.assign(cell, value);
    else this.define(object, name, value).addedTo = object;
  }

  /** The cell of a field, if the object has it on the paths that led here. It is an error if only some do. */
  field(object: Obj, name: string, state: State = this.state): Cell | undefined {
    const cell = object.fields.get(name);
    if (!cell?.addedTo) return cell;
    const value = state.get(cell);
    if (value instanceof Poison) throw value === PARTIAL && object.isTuple ? growthError() : value.error;
    return state.has(cell) ? cell : undefined;
  }

  fieldNames(object: Obj, state: State = this.state): string[] {
    return [...object.fields.keys()].filter((name) => this.field(object, name, state));
  }

  /** Turns element data into a value that the functor can change. */
  thaw(datum: Datum): Value {
    if (datum instanceof Optional)
      return Maybe.of(datum.items[0] && this.thaw(datum.items[0]), datum.isNull, datum.isUndefined, datum.fault);
    if (!(datum instanceof Group)) return datum;
    if (datum.methods instanceof OneOf) return new View(datum.methods.options, ...(datum.items as [Num, Num, Num]));
    const refuse = refusalOf(datum);
    if (refuse) throw refuse();
    const entries = datum.items.map((item, i) => {
      const error = item instanceof Group && refusalOf(item)?.();
      return [datum.names?.[i] ?? String(i), error ? new OpaqueField(error, item) : this.thaw(item)] as const;
    });
    const object = this.object(!datum.names, entries, datum.methods as Obj['methods']);
    const members = datum.names && classMembers.get(datum.names);
    const refused = (name: string) => {
      const fix = "Compute it from the row's own fields, or first store its value in a new field.";
      const error = new Unsupported(`\`${name}\` is a getter or method, which rows do not show`, fix);
      return [name, this.variable(new Poison(error))] as const;
    };
    if (members) object.inherited = new Map(members.map(refused));
    return object;
  }

  /** What a value holds now, as element data. Given the state of a path into a join, what is absent stays so. */
  freeze(held: Value | Poison, joining?: State, depth = 0): Datum {
    const state = joining ?? this.state;
    const value = state.refine(held);
    if (value instanceof OpaqueField && depth > 0) return value.datum;
    if (value instanceof Poison) throw value.error;
    if (joining && (value instanceof Maybe || isNullish(value))) {
      const { value: inner, fault } = value ?? {};
      const datum = inner && this.freeze(inner, joining, depth + 1);
      return new Optional(datum, isAbsent(value, null), isAbsent(value, undefined), fault);
    }
    if (value instanceof Maybe && value.value instanceof Obj)
      return this.freeze(present(this, value, 'needed a tuple or struct, and got'), joining, depth);
    if (value instanceof Maybe || value === null || (value === undefined && depth > 0)) return this.leaf(value);
    if (isLeaf(value)) return value;
    if (value instanceof Text) throw stringError();
    if (value instanceof ArrayRef && joining) return viewData(viewOf(this, value));
    if (value instanceof ArrayRef && value.length.value) return this.freeze(this.tuple(itemsOf(this, value)));
    if (!(value instanceof Obj) || depth > 64) {
      const fix = 'Use a number, boolean, bigint, tuple or struct.';
      throw new Unsupported(
        `${depth > 64 ? 'an object that contains itself' : kindOf(value)} cannot be an element's value`,
        fix,
      );
    }
    if (!joining && value.methods === RAGGED) throw differentFields();
    const names = this.fieldNames(value, state);
    const items = names.map((name) => this.freeze(state.get(value.fields.get(name) as Cell), joining, depth + 1));
    return new Group(items, value.isTuple ? undefined : names, value.methods);
  }
}

const stateBetweenElements = (): Unsupported =>
  new Unsupported(
    'this would carry a value from one element to the next, but each element starts afresh from the function given to capture',
    'Declare it inside the functor. For a total, capture a typed array, as in counts[0]++, or use a reduction or a scan.',
  );
