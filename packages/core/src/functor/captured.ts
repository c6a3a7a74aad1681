/** Binds what a functor is made of: its source, and the values that it captured. */
import { isInt32, isPlainObject, type Layout } from '../elements/layout.ts';
import { describe, FunctorError } from '../errors.ts';
import { argument, type FloatType } from '../ir/expr.ts';
import type { Binder } from '../runtime/binder.ts';
import { indexNumber, type Lowering, MAX_LENGTH } from '../runtime/lowering.ts';
import { sourceOf } from '../sequences/sequence.ts';
import { Big, Bool, type Datum, Group, type Leaf } from '../values/datum.ts';
import { INT32_MAX, INT32_MIN, Num } from '../values/num.ts';
import { callValue } from './calls.ts';
import { CAPTURE, type Capture } from './capture.ts';
import { globalNamed, nativePath } from './globals.ts';
import { intrinsicOf } from './intrinsics.ts';
import type { Machine } from './machine.ts';
import { getMember } from './members.ts';
import { parseSource } from './source.ts';
import { ArrayRef, Closure, type Obj, Text, type Value } from './values.ts';

const MAX_DEPTH = 32;

/** A library object with state, such as a random engine, lists its methods under this key. */
export const METHODS: unique symbol = Symbol('methods');

type Thunk = (m: Machine) => Value;
export type BoundValue = (b: Lowering, float: FloatType) => Datum;

/** With `byKind`, an int32 gets code of its own. Otherwise one program serves every number. */
function bindScalar(
  binder: Binder,
  value: unknown,
  byKind: boolean,
): ((b: Lowering, float: FloatType) => Leaf) | undefined {
  if (typeof value !== 'number' && typeof value !== 'bigint' && typeof value !== 'boolean') return undefined;
  const slot = binder.scalar(value);
  if (typeof value === 'number') {
    const isInteger = byKind && isInt32(value);
    binder.mark(isInteger ? '#i' : '#n');
    return (b, float) =>
      isInteger ? Num.integer(argument('i32', slot), [INT32_MIN, INT32_MAX]) : b.passedNumber(slot, float);
  }
  const type = typeof value === 'boolean' ? 'bool' : value < 1n << 63n ? 'i64' : 'u64';
  binder.mark('#').mark(type);
  return () => (type === 'bool' ? new Bool(argument(type, slot)) : new Big(argument(type, slot)));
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
  return (b, float) =>
    new Group(
      items.map((item) => item(b, float)),
      names,
    );
}

export class CaptureBinder {
  /** The types of the captured sequences, which count towards the working float. */
  readonly layouts: (() => Layout)[] = [];

  constructor(
    private readonly binder: Binder,
    private readonly what: string,
  ) {}

  function(functor: object | string, depth = 0): Thunk {
    const { binder } = this;
    if (typeof functor !== 'string') {
      const builtin = intrinsicOf(functor);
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
        return (m) => callValue(m, factory(m), [values(m)]);
      }
      const native = this.native(functor);
      if (native) return native;
    }
    const source = parseSource(
      this.what,
      typeof functor === 'string' ? functor : Function.prototype.toString.call(functor),
    );
    binder.mark(source.id);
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
    if (scalar) return (m) => scalar(m.b, m.float);
    if (depth > MAX_DEPTH) throw this.refuse(name, `nests more than ${MAX_DEPTH} deep, or contains itself`);
    if (typeof value === 'function') return this.function(value, depth);
    if (value === undefined || value === null || typeof value === 'string') {
      binder.mark('?').mark(value === null ? false : value);
      return () => (typeof value === 'string' ? new Text([value]) : value);
    }
    if (typeof value !== 'object') throw this.refuse(name, `is ${describe(value)}`);
    if (intrinsicOf(value)) return this.function(value);
    const isTuple = Array.isArray(value) && value.length > 0 && typeof value[0] !== 'number' && 0 in value;
    const source = isTuple ? undefined : sourceOf(value);
    if (!source) return this.native(value) ?? this.group(name, value, isTuple, depth);

    const outer = binder.argument;
    const count = source.length === Infinity ? MAX_LENGTH : source.length;
    binder.argument = `the captured ${name}`;
    binder.mark('[').mark(name);
    const access = source.bind(binder, 0, count);
    const length = binder.scalar(count);
    binder.mark(']');
    binder.argument = outer;
    this.layouts.push(access.layout);
    return () => new ArrayRef(name, access, indexNumber(argument('i32', length)));
  }

  private group(name: string, value: object, isTuple: boolean, depth: number): Thunk {
    const methods = (value as { [METHODS]?: { readonly key: string; readonly table: Obj['methods'] } })[METHODS];
    const names = Object.keys(value);
    if (names.length === 0 && !isPlainObject(value)) throw this.refuse(name, `is ${describe(value)}`);
    this.binder.mark(isTuple ? '(' : '{').mark(methods?.key);
    const items = names.map((field) => {
      this.binder.mark('.').mark(field);
      return this.value(isTuple ? `${name}[${field}]` : field, (value as Record<string, unknown>)[field], depth + 1);
    });
    this.binder.mark(')');
    return (m) =>
      m.object(
        isTuple,
        items.map((item, i) => [names[i], item(m)]),
        methods?.table,
      );
  }

  private refuse(name: string, problem: string): FunctorError {
    return new FunctorError(
      `${this.what}: the captured \`${name}\` ${problem}.\nFix: capture numbers, bigints, booleans, structs, sequences and functions.`,
    );
  }
}
