/** Binds what a functor is made of: its source, and the values that it captured. */

import { builtinOf } from '../compiler/frontend/builtins.ts';
import { globalNamed, nativePath } from '../compiler/frontend/globals.ts';
import { isClass, namesMentionedIn } from '../compiler/frontend/instances.ts';
import { lengthNames, lengthsOf } from '../compiler/frontend/lengths.ts';
import { indexNumber, MAX_LENGTH } from '../compiler/frontend/lowering.ts';
import type { Machine } from '../compiler/frontend/machine.ts';
import { getMember } from '../compiler/frontend/members.ts';
import { type ParsedFunction, parseFunction } from '../compiler/frontend/parse.ts';
import { ArrayRef, Closure, type Obj, Poison, Text } from '../compiler/frontend/values.ts';
import { argument } from '../compiler/ir/expr.ts';
import type { Num } from '../compiler/numbers/num.ts';
import { hiddenNames, isInt32, type Layout, MAX_DEPTH } from '../elements/layout.ts';
import { type Binder, CAPTURED } from '../runtime/binder.ts';
import { sourceOf } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import { describe, FunctorError } from '../support/errors.ts';
import { RecentCache } from '../support/recent-cache.ts';
import { bindScalar } from './bound-values.ts';
import { areRowsCounted, isCapturedTuple } from './captured-arrays.ts';
import { CAPTURABLE, InstanceBinder } from './captured-instances.ts';
import { bindRows } from './captured-rows.ts';
import { instantiate, type Thunk } from './captured-state.ts';
import { CAPTURE, type Capture } from './types.ts';

/** The fields of instances down to this depth only fail if they are used. Deeper, a cycle would take too long to walk. */
const MAX_TOLERANT_DEPTH = 4;

/** A library object with state, such as a random engine, lists its methods under this key. */
export const LIBRARY_METHODS: unique symbol = Symbol('methods');

/** By key, the names of the captured integers that may size a local array. */
const sizingNames = new RecentCache<ReadonlySet<string>>(512);

/** The methods whose code differs between a plain array and a typed one. */
const ASKS_IF_PLAIN = ['isArray', 'concat', 'map', 'slice'];

type Mention = readonly [name: string, ParsedFunction | string];

const makesArrays = ([, each]: Mention) => typeof each !== 'string' && lengthsOf(each.node).size > 0;

/** A captured array may be refused as it is bound, as a tuple with a Date in it is. The functor then goes the next way. */
export function bindCaptures(binder: Binder, what: string, functor: object | string): CaptureBinder {
  const { way, argument } = binder;
  const { length } = binder.columns;
  try {
    return new CaptureBinder(binder, what, functor);
  } catch (error) {
    if (!binder.nextWay) throw error;
    binder.way = binder.nextWay;
    binder.columns.length = length;
    binder.mark('again').argument = argument;
    try {
      return bindCaptures(binder, what, functor);
    } catch {
      throw error;
    } finally {
      binder.way = way;
    }
  }
}

export class CaptureBinder {
  readonly callee: Thunk;
  /** The types of the captured sequences, which count towards the working float. */
  readonly layouts: (() => Layout)[] = [];
  /** The functions and strings that were met, by name. They tell what a functor may ask of an instance. */
  readonly mentions: Mention[] = [];
  /** The captured numbers, and the lengths of the captured sequences. */
  private readonly numbers: (readonly [name: string, value: number])[] = [];
  /** Those numbers are only data, unless they have one of these names. Each value of those compiles anew. */
  private sizes?: ReadonlySet<string>;
  /** Lists the sequences that are plain arrays. It only shapes the code of a functor that asks. */
  private plainSlots = '';
  private instances?: InstanceBinder;

  constructor(
    readonly binder: Binder,
    private readonly what: string,
    functor: object | string,
  ) {
    this.callee = this.function(functor, 0);
    this.instances?.settle();
    if (this.numbers.length > 0 && this.mentions.some(makesArrays)) this.settleSizes();
    if (this.plainSlots && ASKS_IF_PLAIN.some((name) => this.isMentioned(name))) binder.mark(this.plainSlots);
  }

  isMentioned(name: string): boolean {
    return this.mentions.some(([, each]) =>
      typeof each === 'string' ? each === name : namesMentionedIn(each.node).has(name),
    );
  }

  function(functor: object | string, depth: number, capturedAs?: string, role?: ParsedFunction['role']): Thunk {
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
        const factory = this.function(captured.factory as string, depth + 1, undefined, 'factory');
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
    this.mentions.push([capturedAs ?? '', source]);
    return () => new Closure(source.node, { ...source, capturedAs, role });
  }

  value(name: string, value: unknown, depth: number): Thunk {
    const { binder } = this;
    const scalar = bindScalar(binder, value, false);
    if (typeof value === 'number') this.numbers.push([name, value]);
    if (scalar) return (m) => (this.isSize(name, value) ? m.number(value as number) : scalar(m.b));
    if (depth > MAX_DEPTH) throw this.refuse(name, `nests more than ${MAX_DEPTH} deep, or contains itself`);
    if (typeof value === 'function')
      return isClass(value) ? this.group(name, value, false, depth) : this.function(value, depth, name);
    if (value === undefined || value === null || typeof value === 'string') {
      binder.mark('?').mark(value === null ? false : value);
      if (value) this.mentions.push([name, value]);
      return () => (typeof value === 'string' ? new Text([value]) : value);
    }
    if (typeof value !== 'object') throw this.refuse(name, `is ${describe(value)}`);
    if (builtinOf(value)) return this.function(value, depth);
    if (Array.isArray(value)) {
      const rows = this.rows(name, value);
      if (rows) return rows;
      if (isCapturedTuple(binder, value)) return this.group(name, value, true, depth);
    }
    const source = sourceOf(value, `${this.what}: the captured ${name}`);
    return source ? this.sequence(name, value, source) : (this.native(value) ?? this.group(name, value, false, depth));
  }

  group(name: string, value: object, isTuple: boolean, depth: number, receiver = value): Thunk {
    const methods = (value as { [LIBRARY_METHODS]?: { readonly key: string; readonly table: Obj['methods'] } })[
      LIBRARY_METHODS
    ];
    // Static fields are only looked at when they are mentioned, as they often hold instances of their class.
    const isStatic = value instanceof Function;
    const names = isStatic ? [] : Object.keys(value);
    if (names.length === 0 && !isStatic && Object.prototype.toString.call(value) !== '[object Object]')
      throw this.refuse(name, `is ${describe(value)}`);
    const hidden = isTuple || methods ? [] : hiddenNames(value, names);
    if (hidden.length > 0) this.instances ??= new InstanceBinder(this);
    const instances = hidden.length > 0 ? this.instances : undefined;
    const members = instances?.add(value, receiver, hidden);
    this.binder
      .mark(isTuple ? '(' : '{')
      .mark(methods?.key)
      .mark(hidden.length > 0);
    const items = names.map((field) => {
      this.binder.mark('.').mark(field);
      const bind = () =>
        this.value(isTuple ? `${name}[${field}]` : field, (value as Record<string, unknown>)[field], depth + 1);
      return instances && depth <= MAX_TOLERANT_DEPTH ? instances.tolerating(field, bind) : bind();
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

  private native(value: unknown): Thunk | undefined {
    const path = nativePath(value);
    if (!path) return undefined;
    this.binder.mark('!').mark(path[0]).mark(path[1]);
    return (m) => (path.length > 1 ? getMember(m, globalNamed(m, path[0]), path[1]) : globalNamed(m, path[0]));
  }

  private sequence(name: string, value: object, source: Source): Thunk {
    const { binder } = this;
    const outer = binder.argument;
    const count = Math.min(source.length, MAX_LENGTH);
    binder.argument = `${CAPTURED} ${name}`;
    const access = source.bind(binder.mark('[').mark(name), 0, count);
    binder.mark(']').argument = outer;
    const isPlain = Array.isArray(value);
    // The numbers in captured objects leave the working float alone, whether those are a tuple or a sequence.
    if (!isPlain || typeof value[0] !== 'object') this.layouts.push(access.layout);
    if (isPlain) this.plainSlots += `${binder.scalars.length},`;
    const length = this.length(name, count);
    return (m) => new ArrayRef(name, access, length(m), isPlain);
  }

  private rows(name: string, value: readonly unknown[]): Thunk | undefined {
    const { binder } = this;
    const outer = binder.argument;
    binder.argument = `${CAPTURED} ${name}`;
    const rows = bindRows(binder, name, value);
    binder.argument = outer;
    if (!rows) return undefined;
    this.layouts.push(rows.layout);
    const count = value.length;
    const isCounted = areRowsCounted(binder, count);
    binder.mark(isCounted && count);
    const length = this.length(name, count);
    return (m) => rows.value(m, isCounted ? m.number(count) : length(m));
  }

  /** Binds the length of a captured sequence. */
  private length(name: string, count: number): (m: Machine) => Num {
    const slot = this.binder.scalar(count);
    this.binder.capturesArrays = true;
    this.numbers.push([name, count]);
    return (m) => (this.isSize(name, count) ? m.number(count) : indexNumber(argument('i32', slot)));
  }

  private isSize(name: string, value: unknown): boolean {
    return this.sizes?.has(name) === true && typeof value === 'number' && isInt32(value);
  }

  /** Once everything is bound: decides which numbers are constants, and adds those to the key. */
  private settleSizes(): void {
    const { binder, mentions } = this;
    const functions = () => mentions.filter((each): each is [string, ParsedFunction] => typeof each[1] !== 'string');
    this.sizes = sizingNames.get(binder.key) ?? sizingNames.set(binder.key, lengthNames(functions()));
    for (const [name, value] of this.numbers) binder.mark(this.isSize(name, value) && value);
  }

  private refuse(name: string, problem: string): FunctorError {
    return new FunctorError(`${this.what}: the captured \`${name}\` ${problem}.\nFix: ${CAPTURABLE}`);
  }
}
