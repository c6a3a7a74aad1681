/** Binds what a functor is made of: its source, and the values that it captured. */

import { builtinOf } from '../compiler/frontend/builtins.ts';
import { callValue } from '../compiler/frontend/calls.ts';
import { globalNamed, nativePath } from '../compiler/frontend/globals.ts';
import { hiddenNames, namesMentionedIn } from '../compiler/frontend/instances.ts';
import { indexNumber, type Lowering, MAX_LENGTH } from '../compiler/frontend/lowering.ts';
import type { Machine } from '../compiler/frontend/machine.ts';
import { getMember } from '../compiler/frontend/members.ts';
import { type ParsedFunction, parseFunction } from '../compiler/frontend/parse.ts';
import { ArrayRef, Cell, Closure, Obj, Poison, Text, type Value } from '../compiler/frontend/values.ts';
import { argument } from '../compiler/ir/expr.ts';
import { fitsWord, highWordOf, wordTypeOf } from '../compiler/numbers/big.ts';
import { Big, Bool, type Datum, Group, type Leaf } from '../compiler/numbers/datum.ts';
import { INT32_MAX, INT32_MIN, Num } from '../compiler/numbers/num.ts';
import { isInt32, type Layout } from '../elements/layout.ts';
import type { Binder } from '../runtime/binder.ts';
import { sourceOf } from '../sequences/sequence.ts';
import { describe, FunctorError, Unsupported } from '../support/errors.ts';
import { CapturedLengths } from './captured-lengths.ts';
import { CAPTURE, type Capture } from './types.ts';

const MAX_DEPTH = 32;
/** Bounds the walk through getters, as each may give a new instance with getters of its own. */
const MAX_GETTER_CHAIN = 4;

/** A library object with state, such as a random engine, lists its methods under this key. */
export const LIBRARY_METHODS: unique symbol = Symbol('methods');

type Thunk = (m: Machine) => Value;
export type BoundValue = (b: Lowering) => Datum;

/** A captured object with getters or methods. */
interface Instance {
  readonly object: Record<string, unknown>;
  readonly names: readonly string[];
  readonly members: Map<string, Thunk | Poison>;
  /** How many getters led to it. */
  readonly chain: number;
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
  return (b) =>
    isInteger
      ? Num.integer(argument('i32', slot), [INT32_MIN, INT32_MAX])
      : b.passedNumber(slot, binder.wasInt32(slot));
}

/** An element value passed to an algorithm, such as `init` or the value to look for. */
export function bindValue(binder: Binder, name: string, value: unknown, byKind = false, depth = 0): BoundValue {
  const scalar = bindScalar(binder, value, byKind);
  if (scalar) return scalar;
  const isData = typeof value === 'object' && value !== null && (Array.isArray(value) || !sourceOf(value));
  const names = isData && !Array.isArray(value) ? Object.keys(value) : undefined;
  if (!isData || depth > MAX_DEPTH || (names ?? (value as [])).length === 0) {
    binder.argument = name;
    throw new TypeError(`${binder.what} must be a number, bigint, boolean, tuple or struct, got ${describe(value)}`);
  }
  binder.mark('(');
  for (const field of names ?? []) binder.mark('.').mark(field);
  const items = Object.values(value).map((item) => bindValue(binder, name, item, byKind, depth + 1));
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
    return thunk;
  }

  /** Getters are read now, once. An unsupported member is only an error if the functor uses it. */
  private bindMembers({ object, names, members, chain }: Instance, number: number): void {
    const isMentioned = (name: string) =>
      this.mentions.some((each) => (typeof each === 'string' ? each === name : namesMentionedIn(each).has(name)));
    for (const name of names) {
      if (members.has(name) || !isMentioned(name)) continue;
      this.binder.mark('^').mark(number).mark(name);
      this.chain = chain + 1;
      try {
        if (chain >= MAX_GETTER_CHAIN) throw new Error(`it lies behind more than ${MAX_GETTER_CHAIN} getters`);
        members.set(name, this.value(name, object[name], 0));
      } catch (error) {
        const [reason] = String((error as Error)?.message ?? error).split('\n');
        this.binder.mark('^^');
        members.set(
          name,
          new Poison(new Unsupported(`\`${name}\` cannot be used: ${reason}`, 'Capture what you need of it.')),
        );
      }
    }
  }

  private function(functor: object | string, depth: number): Thunk {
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
        const factory = this.function(captured.factory as string, depth + 1);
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
    this.lengths.function('', source);
    return () => new Closure(source.node, source);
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
    if (typeof value === 'function') return this.function(value, depth);
    if (value === undefined || value === null || typeof value === 'string') {
      binder.mark('?').mark(value === null ? false : value);
      if (value) this.mentions.push(value);
      return () => (typeof value === 'string' ? new Text([value]) : value);
    }
    if (typeof value !== 'object') throw this.refuse(name, `is ${describe(value)}`);
    if (builtinOf(value)) return this.function(value, depth);
    const isTuple = Array.isArray(value) && value.length > 0 && typeof value[0] !== 'number' && 0 in value;
    const source = isTuple ? undefined : sourceOf(value, `${this.what}: the captured ${name}`);
    if (!source) return this.native(value) ?? this.group(name, value, isTuple, depth);

    const outer = binder.argument;
    const count = Math.min(source.length, MAX_LENGTH);
    binder.argument = `the captured ${name}`;
    binder.mark('[').mark(name);
    const access = source.bind(binder, 0, count);
    const length = binder.scalar(count);
    binder.mark(']');
    binder.argument = outer;
    this.layouts.push(access.layout);
    binder.capturesArrays = true;
    const size = this.lengths.number(name, count);
    return (m) => new ArrayRef(name, access, size.isConstant ? m.number(count) : indexNumber(argument('i32', length)));
  }

  private group(name: string, value: object, isTuple: boolean, depth: number): Thunk {
    const methods = (value as { [LIBRARY_METHODS]?: { readonly key: string; readonly table: Obj['methods'] } })[
      LIBRARY_METHODS
    ];
    const names = Object.keys(value);
    if (names.length === 0 && Object.prototype.toString.call(value) !== '[object Object]')
      throw this.refuse(name, `is ${describe(value)}`);
    const hidden = isTuple || methods ? [] : hiddenNames(value, names);
    const members: Instance['members'] | undefined = hidden.length > 0 ? new Map() : undefined;
    if (members)
      this.instances.push({ object: value as Instance['object'], names: hidden, members, chain: this.chain });
    this.binder
      .mark(isTuple ? '(' : '{')
      .mark(methods?.key)
      .mark(hidden.length > 0);
    const items = names.map((field) => {
      this.binder.mark('.').mark(field);
      return this.value(isTuple ? `${name}[${field}]` : field, (value as Record<string, unknown>)[field], depth + 1);
    });
    this.binder.mark(')');
    return (m) => {
      const object = m.object(
        isTuple,
        items.map((item, i) => [names[i], item(m)]),
        methods?.table,
      );
      const cells = [...(members ?? [])].map(([member, thunk]) => {
        const cell = new Cell();
        m.write(cell, thunk instanceof Poison ? thunk : thunk(m));
        return [member, cell] as const;
      });
      object.inherited = new Map(cells);
      return object;
    };
  }

  private refuse(name: string, problem: string): FunctorError {
    return new FunctorError(
      `${this.what}: the captured \`${name}\` ${problem}.\nFix: capture numbers, bigints, booleans, structs, sequences and functions.`,
    );
  }
}
