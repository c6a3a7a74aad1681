/** Binds what a functor is made of: its source, and the values that it captured. */

import { builtinOf } from '../compiler/frontend/builtins.ts';
import { callValue } from '../compiler/frontend/calls.ts';
import { globalNamed, nativePath } from '../compiler/frontend/globals.ts';
import { isClass, namesMentionedIn, ownerOf } from '../compiler/frontend/instances.ts';
import { indexNumber, type Lowering, MAX_LENGTH } from '../compiler/frontend/lowering.ts';
import type { Machine } from '../compiler/frontend/machine.ts';
import { getMember } from '../compiler/frontend/members.ts';
import { type ParsedFunction, parseFunction } from '../compiler/frontend/parse.ts';
import { ArrayRef, Closure, Obj, Poison, Scope, Text, type Value } from '../compiler/frontend/values.ts';
import { argument } from '../compiler/ir/expr.ts';
import { fitsWord, highWordOf, wordTypeOf } from '../compiler/numbers/big.ts';
import { Big, Bool, type Datum, Group, type Leaf } from '../compiler/numbers/datum.ts';
import { INT32, Num } from '../compiler/numbers/num.ts';
import { hiddenNames, isInt32, type Layout, opaque } from '../elements/layout.ts';
import { MAX_ROW_DEPTH } from '../elements/plain-arrays.ts';
import type { Binder } from '../runtime/binder.ts';
import { sourceOf } from '../sequences/sequence.ts';
import { describe, FunctorError, Unsupported } from '../support/errors.ts';
import { isCapturedTuple } from './captured-arrays.ts';
import { CapturedLengths } from './captured-lengths.ts';
import { bindRows } from './captured-rows.ts';
import { CAPTURE, type Capture } from './types.ts';

const MAX_DEPTH = 32;
/** Bounds the walk through getters, as each may give a new instance with getters of its own. */
const MAX_GETTER_CHAIN = 4;

/** Up to this many rows are compiled for their number, if the functor may use them as a tuple. */
const MAX_SPREAD_ROWS = 64;
/** The fields of instances down to this depth only fail if they are used. Deeper, a cycle would take too long to walk. */
const MAX_TOLERANT_DEPTH = 4;

/** A library object with state, such as a random engine, lists its methods under this key. */
export const LIBRARY_METHODS: unique symbol = Symbol('methods');

const CAPTURABLE =
  'Capture numbers, bigints, booleans, structs, sequences and functions. For a Set, capture [...set] and use includes. For a Map, capture [...map.keys()] and [...map.values()], and use indexOf.';

type Thunk = (m: Machine) => Value;
export type BoundValue = (b: Lowering) => Datum;

/** A captured object with getters or methods. */
interface Instance {
  readonly object: object;
  /** What its getters get as `this`. It differs from the object for `super`. */
  readonly receiver: object;
  readonly names: readonly string[];
  readonly members: Map<string, Thunk | Poison>;
  /** How many getters led to it. */
  readonly chain: number;
}

interface RowCount {
  readonly count: number;
  isFixed?: boolean;
}

function bindBigint(binder: Binder, value: bigint, byKind: boolean): () => Big {
  const [slot, type] = [binder.scalar(value), wordTypeOf(value)];
  const isSafe = byKind && Number.isSafeInteger(Number(value));
  binder.mark('#').mark(type).mark(isSafe).mark(fitsWord(value));
  if (fitsWord(value)) return () => new Big(argument(type, slot), { isSafe });
  const [high, rounded] = [binder.scalar(highWordOf(value)), binder.scalar(Number(value))];
  return () => new Big(argument(type, slot), { high: argument('i64', high), rounded: argument('f64', rounded) });
}

/** With `byKind`, a small integer gets code of its own. Otherwise one program serves every number. */
function bindScalar(binder: Binder, value: unknown, byKind: boolean): ((b: Lowering) => Leaf) | undefined {
  if (typeof value === 'bigint') return bindBigint(binder, value, byKind);
  if (typeof value !== 'number' && typeof value !== 'boolean') return undefined;
  const slot = binder.scalar(value);
  if (typeof value === 'boolean') {
    binder.mark('#b');
    return () => new Bool(argument('bool', slot));
  }
  const isInteger = byKind && isInt32(value);
  binder.mark(isInteger ? '#i' : '#n');
  return (b) => (isInteger ? Num.integer(argument('i32', slot), INT32) : b.passedNumber(slot, binder.wasInt32(slot)));
}

/** An element value passed to an algorithm, such as `init` or the value to look for. */
export function bindValue(
  binder: Binder,
  name: string,
  value: unknown,
  byKind = false,
  outer: unknown[] = [],
): BoundValue {
  const scalar = bindScalar(binder, value, byKind);
  if (scalar) return scalar;
  const isTooDeep = binder.call?.tables && outer.length > MAX_ROW_DEPTH;
  const isData =
    typeof value === 'object' && value !== null && !isTooDeep && (Array.isArray(value) || !sourceOf(value));
  const names = isData && !Array.isArray(value) ? Object.keys(value) : undefined;
  if (!isData || outer.length > MAX_DEPTH || outer.includes(value) || (names ?? (value as [])).length === 0) {
    binder.argument = name;
    const message = `${binder.what} must be a number, bigint, boolean, tuple or struct, got ${describe(value)}`;
    // Beside the rows of a plain array, it may be such a row, with fields that nothing reads.
    if (outer.length === 0 || !binder.call?.tables) throw new TypeError(message);
    binder.mark('opaque');
    return () => new Group([], opaque(() => new TypeError(message)).names);
  }
  binder.mark('(');
  for (const field of names ?? []) binder.mark('.').mark(field);
  const items = Object.values(value).map((item) => bindValue(binder, name, item, byKind, [...outer, value]));
  binder.mark(')');
  return (b) =>
    new Group(
      items.map((item) => item(b)),
      names,
    );
}

/** Makes the objects among captured values read-only. */
function protect(m: Machine, value: Value | Poison, name: string): void {
  if (!(value instanceof Obj) || value.isStored || value.capturedAs !== undefined) return;
  value.capturedAs = name;
  for (const [field, cell] of [...value.fields, ...(value.inherited ?? [])])
    protect(m, m.state.get(cell), value.methods ? name : field);
}

/** Runs a capture's factory. Every element gets a run of its own, so what it sets up must not pass between them. */
function instantiate(m: Machine, factory: Thunk, values: Thunk): Value {
  const earlier = new Set(m.state.keys());
  const captured = values(m);
  const functor = callValue(m, factory(m), [captured]);
  protect(m, captured, 'values');
  for (const cell of m.state.keys()) if (!earlier.has(cell) && !cell.isParameter) cell.firstUse ??= 'none';
  return functor;
}

export class CaptureBinder {
  /** The types of the captured sequences, which count towards the working float. */
  readonly layouts: (() => Layout)[] = [];
  /** The functions and strings that were met, which tell what a functor may ask of an instance. */
  private readonly mentions: (ParsedFunction | string)[] = [];
  private readonly instances: Instance[] = [];
  private readonly rowCounts: RowCount[] = [];
  /** For each sequence. It only shapes the code of a functor that asks. */
  private readonly arePlain: boolean[] = [];
  private chain = 0;
  private readonly lengths = new CapturedLengths();

  constructor(
    private readonly binder: Binder,
    private readonly what: string,
  ) {}

  bind(functor: object | string): Thunk {
    const thunk = this.function(functor, 0);
    // A method may mention further members.
    for (let met = 0; this.instances.length > 0 && met < this.mentions.length; ) {
      met = this.mentions.length;
      for (const [k, instance] of this.instances.entries()) this.bindMembers(instance, k);
    }
    this.lengths.settle(this.binder);
    if (this.arePlain.includes(true) && this.isMentioned('isArray')) this.binder.mark(`${this.arePlain}`);
    for (const rows of this.rowCounts) {
      const mayNeedTuple = (each: ParsedFunction | string) =>
        typeof each !== 'string' && /\.\.\.|\.(map|concat|apply)\b/.test(each.text);
      rows.isFixed = rows.count <= MAX_SPREAD_ROWS && this.mentions.some(mayNeedTuple);
      this.binder.mark(rows.isFixed && rows.count);
    }
    return thunk;
  }

  private isMentioned(name: string): boolean {
    return this.mentions.some((each) =>
      typeof each === 'string' ? each === name : namesMentionedIn(each.node).has(name),
    );
  }

  /** Getters are read now, once. An unsupported member is only an error if the functor uses it. */
  private bindMembers({ object, receiver, names, members, chain }: Instance, number: number): void {
    for (const name of names) {
      if (members.has(name) || !this.isMentioned(name)) continue;
      this.binder.mark('^').mark(number).mark(name);
      this.chain = chain + 1;
      const bind = () => {
        if (chain >= MAX_GETTER_CHAIN) throw new Error(`it lies behind more than ${MAX_GETTER_CHAIN} getters`);
        const [owner, value] = [ownerOf(object, name), Reflect.get(object, name, receiver)];
        const isMethod = typeof value === 'function' && !Object.getOwnPropertyDescriptor(owner, name)?.get;
        return isMethod && !isClass(value) ? this.method(name, value, owner, receiver) : this.value(name, value, 0);
      };
      members.set(name, this.tolerating(name, bind));
    }
  }

  private tolerating(name: string, bind: () => Thunk): Thunk | Poison {
    const { argument } = this.binder;
    try {
      return bind();
    } catch (error) {
      const [reason] = String((error as Error)?.message ?? error).split('\n');
      this.binder.mark('^^').argument = argument;
      return new Poison(new Unsupported(`\`${name}\` cannot be used: ${reason}`, CAPTURABLE));
    }
  }

  /** A method sees two things outside itself: `super`, and its class by name. */
  private method(name: string, method: object, owner: object, receiver: object): Thunk {
    const thunk = this.function(method, 0, { capturedAs: name, role: 'method' });
    const source = this.mentions.at(-1);
    if (typeof source !== 'object' || source.text !== Function.prototype.toString.call(method)) return thunk;
    const outer = new Map<string, Thunk>();
    const home = typeof owner === 'function' ? owner : owner.constructor;
    const className = isClass(home) && /^class\s+([\w$]+)/.exec(Function.prototype.toString.call(home))?.[1];
    if (className && source.text.split(/[^\w$]+/).includes(className))
      outer.set(className, this.value(className, home, 0));
    if (namesMentionedIn(source.node).has('super')) {
      this.chain--;
      outer.set('super', this.group('super', Object.create(Object.getPrototypeOf(owner)), false, 0, receiver));
    }
    for (const variable of outer.keys()) this.binder.mark('@').mark(variable);
    return (m) => {
      const [closure, scope] = [thunk(m) as Closure, new Scope()];
      for (const [variable, value] of outer) {
        const cell = m.variable(value(m), true);
        protect(m, m.read(cell), variable);
        scope.cells.set(variable, cell);
      }
      return new Closure(closure.node, closure.source, scope);
    };
  }

  private function(
    functor: object | string,
    depth: number,
    origin?: Pick<ParsedFunction, 'capturedAs' | 'role'>,
  ): Thunk {
    const { binder } = this;
    if (typeof functor !== 'string') {
      const builtin = builtinOf(functor);
      if (builtin) {
        binder.mark('!').mark(builtin.name);
        return () => builtin;
      }
      const captured = (functor as { [CAPTURE]?: Capture })[CAPTURE];
      if (captured) {
        binder.mark('<');
        const values = captured.wrapsFunctor
          ? this.function(captured.values as string, depth + 1)
          : this.value('values', captured.values, depth + 1);
        const factory = this.function(captured.factory as string, depth + 1, { role: 'factory' });
        return (m) => instantiate(m, factory, values);
      }
      const native = this.native(functor);
      if (native) return native;
    }
    const source = parseFunction(
      this.what,
      typeof functor === 'string' ? functor : Function.prototype.toString.call(functor),
    );
    binder.mark(source.id);
    this.mentions.push(source);
    this.lengths.function(origin?.capturedAs ?? '', source);
    return () => new Closure(source.node, { ...source, ...origin });
  }

  private native(value: unknown): Thunk | undefined {
    const path = nativePath(value);
    if (!path) return undefined;
    this.binder.mark('!').mark(path[0]).mark(path[1]);
    return (m) => (path.length > 1 ? getMember(m, globalNamed(m, path[0]), path[1]) : globalNamed(m, path[0]));
  }

  private value(name: string, value: unknown, depth: number): Thunk {
    const { binder } = this;
    const scalar = bindScalar(binder, value, false);
    const known = typeof value === 'number' ? this.lengths.number(name, value) : undefined;
    if (scalar) return (m) => (known?.isConstant ? m.number(known.value) : scalar(m.b));
    if (depth > MAX_DEPTH) throw this.refuse(name, `nests more than ${MAX_DEPTH} deep, or contains itself`);
    if (isClass(value)) return this.group(name, value, false, depth);
    if (typeof value === 'function') return this.function(value, depth, { capturedAs: name });
    if (value === undefined || value === null || typeof value === 'string') {
      binder.mark('?').mark(value === null ? false : value);
      if (value) this.mentions.push(value);
      return () => (typeof value === 'string' ? new Text([value]) : value);
    }
    if (typeof value !== 'object') throw this.refuse(name, `is ${describe(value)}`);
    if (builtinOf(value)) return this.function(value, depth);
    const isPlain = Array.isArray(value);
    const rows = this.asArgument(name, () => bindRows(binder, name, value));
    if (rows) {
      const rowCount: RowCount = { count: (value as unknown[]).length };
      const length = this.length(name, rowCount);
      this.rowCounts.push(rowCount);
      this.layouts.push(rows.layout);
      return (m) => rows.value(m, length(m));
    }
    const isTuple = isPlain && isCapturedTuple(binder, value);
    const source = isTuple ? undefined : sourceOf(value, `${this.what}: the captured ${name}`);
    if (!source) return this.native(value) ?? this.group(name, value, isTuple, depth);

    const count = Math.min(source.length, MAX_LENGTH);
    const access = this.asArgument(name, () => source.bind(binder.mark('[').mark(name), 0, count));
    const length = this.length(name, { count });
    binder.mark(']');
    // The numbers in captured objects leave the working float alone, whether those are a tuple or a sequence.
    if (!isPlain || typeof value[0] !== 'object') this.layouts.push(access.layout);
    this.arePlain.push(isPlain);
    return (m) => new ArrayRef(name, access, length(m), isPlain);
  }

  /** Messages about what `bind` binds call it by this name. */
  private asArgument<T>(name: string, bind: () => T): T {
    const outer = this.binder.argument;
    this.binder.argument = `the captured ${name}`;
    const bound = bind();
    this.binder.argument = outer;
    return bound;
  }

  /** The length of a captured array, which is passed at the call unless the code needs it fixed. */
  private length(name: string, size: RowCount): (m: Machine) => Num {
    const slot = this.binder.scalar(size.count);
    const candidate = this.lengths.number(name, size.count);
    this.binder.capturesArrays = true;
    return (m) => (size.isFixed || candidate.isConstant ? m.number(size.count) : indexNumber(argument('i32', slot)));
  }

  private group(name: string, value: object, isTuple: boolean, depth: number, receiver = value): Thunk {
    const methods = (value as { [LIBRARY_METHODS]?: { readonly key: string; readonly table: Obj['methods'] } })[
      LIBRARY_METHODS
    ];
    // Static fields are only looked at when they are mentioned, as they often hold instances of their class.
    const isStatic = value instanceof Function;
    const names = isStatic ? [] : Object.keys(value);
    if (names.length === 0 && !isStatic && Object.prototype.toString.call(value) !== '[object Object]')
      throw this.refuse(name, `is ${describe(value)}`);
    const hidden = isTuple || methods ? [] : hiddenNames(value, names);
    const members: Instance['members'] | undefined = hidden.length > 0 ? new Map() : undefined;
    if (members) this.instances.push({ object: value, receiver, names: hidden, members, chain: this.chain });
    this.binder
      .mark(isTuple ? '(' : '{')
      .mark(methods?.key)
      .mark(hidden.length > 0);
    const items = names.map((field) => {
      this.binder.mark('.').mark(field);
      const bind = () =>
        this.value(isTuple ? `${name}[${field}]` : field, (value as Record<string, unknown>)[field], depth + 1);
      return members && depth <= MAX_TOLERANT_DEPTH ? this.tolerating(field, bind) : bind();
    });
    this.binder.mark(')');
    return (m) => {
      const held = (item: Thunk | Poison) => (item instanceof Poison ? item : item(m));
      const entries = items.map((item, i) => [names[i], held(item)] as const);
      const object = m.object(isTuple, entries, methods?.table);
      object.inherited = new Map([...(members ?? [])].map(([member, item]) => [member, m.variable(held(item))]));
      return object;
    };
  }

  private refuse(name: string, problem: string): FunctorError {
    return new FunctorError(`${this.what}: the captured \`${name}\` ${problem}.\nFix: ${CAPTURABLE}`);
  }
}
