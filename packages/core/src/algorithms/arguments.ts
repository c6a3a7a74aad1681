/** Turns an algorithm's arguments into sources and functors, or into errors that name them. */

import type { Access } from '../compiler/frontend/access.ts';
import { defaultOrder } from '../functors/combinators.ts';
import { type NamedFunctor, nameFunctor } from '../functors/operator.ts';
import { equalTo, identity } from '../functors/ready-made.ts';
import type { Comparator, Predicate } from '../functors/types.ts';
import { repeated } from '../iterators/constant.ts';
import { Mapped } from '../iterators/transform.ts';
import { runStarts } from '../iterators/views.ts';
import { type LiveCounts, leastCount, liveOf } from '../primitives/counts.ts';
import { readOnce } from '../primitives/for-each.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';
import { gap } from '../sequences/place.ts';
import { PlainSource } from '../sequences/plain.ts';
import { countsOf, type ElementOf, type Input, type Internals, notASequence, sourceOf } from '../sequences/sequence.ts';
import { type Source, windowOf } from '../sequences/source.ts';
import { checkInteger } from '../support/errors.ts';

/** How elements are ordered. By default numerically, with NaN last, and field by field. */
export interface CompareOptions<V> {
  /** Less-than as in Thrust, or a signed number as for `Array.prototype.sort`. */
  readonly compare?: Comparator<V> | undefined;
}

/** When elements are equal. By default `===`, field by field. */
export interface EqualOptions<A, B = A> {
  readonly equal?: ((a: A, b: B) => unknown) | string | undefined;
}

/** A second sequence for the predicate to test, in place of the first. */
export interface StencilOptions<T> {
  readonly stencil?: T | undefined;
}

/** The predicate of an algorithm that takes a stencil. */
export type StencilPredicate<S, T extends Input | undefined> = Predicate<ElementOf<[T] extends [undefined] ? S : T>>;

/** Which rows take part. By default all do. */
export interface RowOptions<S, T extends Input | undefined> extends StencilOptions<T> {
  /** Tests each element of the stencil, or without one the first sequence. By default the stencil's own truth counts. */
  readonly pred?: StencilPredicate<S, T> | undefined;
}

export const ROWS = ['stencil', 'pred'];
export const COMPARE = ['compare'];
export const EQUAL = ['equal'];
export const STENCIL = ['stencil'];

/** An argument. A primitive that reads it twice, as `copyIf` does, binds it once. */
class NamedSource implements Source {
  readonly length: number;
  private last?: { binder: Binder; from: number; count: number; access: Access };

  constructor(
    private readonly name: string,
    private readonly source: Source,
    /** How many elements the call uses, if that is known. */
    private readonly used: number | undefined,
  ) {
    this.length = source.length;
  }

  layout(from = 0, count = this.used) {
    return this.source.layout(from, count);
  }

  bind(binder: Binder, from: number, count: number): Access {
    const { last, name } = this;
    binder.argument = name;
    const isRepeat = last?.binder === binder && last.from === from && last.count === count;
    binder.mark(isRepeat ? '=' : ' ');
    binder.mark(name);
    if (isRepeat) return last.access;
    this.last = { binder, from, count, access: this.source.bind(binder, from, count) };
    return this.last.access;
  }
}

/** Whether a sequence has no count that the call's first sequence lacks, so that it cannot end sooner. */
export const endsNoSooner = (c: Call, value: unknown): boolean | undefined =>
  countsOf(value)?.every((own) => liveOf(c)?.counts.some((count) => gap(own.place(), count.place()) === 0n));

/**
 * A sequence that must reach `needed`. To both read and write one, take it twice. With `needed`, it moves in step with
 * the first sequence, so it may have the same counts.
 */
export function sequenceArgument(
  c: Call,
  name: string,
  value: unknown,
  needed?: number,
  takesCounts = needed !== undefined && endsNoSooner(c, value),
): Source {
  const what = `${c.name}: ${name}`;
  const source = sourceOf(value, what, takesCounts);
  if (!source) throw notASequence(what, value);
  const length = needed === undefined ? 0 : (c.live?.bound ?? needed);
  const argument = new NamedSource(name, source, length || undefined);
  if (source.length >= length) return argument;
  // Binding reports a disposed vector or a detached array, which would be the real cause.
  argument.bind(c.binder(), 0, 0);
  throw new RangeError(`${what} has ${source.length} elements, but ${length} are needed`);
}

/** The values of a sort, which it only moves. A plain array of them may hold anything. */
export function cargoArgument(c: Call, name: string, value: unknown, needed: number): Source {
  const source = sequenceArgument(c, name, value, needed);
  if (!Array.isArray(value) || !value.some((each) => typeof each !== 'number')) return source;
  return new NamedSource(name, new PlainSource(`${c.name}: ${name}`, value, true), needed);
}

/** A sequence that sets the length. */
export function bounded(c: Call, name: string, value: unknown, takesCounts?: boolean): Source {
  const source = sequenceArgument(c, name, value, undefined, takesCounts);
  if (source.length === Infinity)
    throw new RangeError(`${c.name}: ${name} is unbounded. Give it a length with take(n)`);
  return source;
}

/** As `bounded`, but `take` may have given it a vector. Each later primitive must then visit just its positions. */
export function leading(c: Call, name: string, value: unknown): Source {
  const [source, counts] = [bounded(c, name, value, true), countsOf(value)];
  if (!counts) return source;
  const bound = source.length;
  const named = ({ source }: Internals) => new NamedSource(`the count of ${name}`, source, 1);
  const cell = leastCount(c, counts.map(named), bound);
  const { isQueued } = c.backend;
  const live: LiveCounts = { counts, bound, cell: isQueued ? cell : undefined };
  c.live = live;
  return isQueued || c.isRehearsal ? source : windowOf(source, 0, (cell.fetch() as Int32Array)[0]);
}

/** The first `n` elements of a sequence. */
export function counted(c: Call, name: string, value: unknown, n: unknown): Source {
  const length = checkInteger(`${c.name}: n`, n);
  return windowOf(sequenceArgument(c, name, value, length), 0, length);
}

export const functor = (c: Call, name: string, value: unknown): NamedFunctor =>
  nameFunctor(`${c.name}: ${name}`, value);

export const optionalFunctor = (c: Call, name: string, value: unknown): NamedFunctor | undefined =>
  value === undefined ? undefined : functor(c, name, value);

/** `CompareOptions` of any element type. */
export type Comparing = { readonly compare?: unknown } | undefined;

/** The user's comparator, for the sorts, which have a quicker way when there is none. */
export const comparator = (c: Call, options: Comparing): NamedFunctor | undefined =>
  optionalFunctor(c, 'compare', options?.compare);

export const ordering = (c: Call, options: Comparing): NamedFunctor =>
  comparator(c, options) ?? functor(c, 'compare', defaultOrder);

export const equality = (c: Call, options?: { readonly equal?: unknown }): NamedFunctor =>
  functor(c, 'equal', options?.equal === undefined ? equalTo : options.equal);

/** Whether each element passes `pred`, or each element of the stencil if there is one. */
export function passes(c: Call, s: Source, pred: unknown, options?: StencilOptions<unknown>): Source {
  const subject = options?.stencil === undefined ? s : sequenceArgument(c, 'stencil', options.stencil, s.length);
  return windowOf(new Mapped([subject], functor(c, 'pred', pred), 'test'), 0, s.length);
}

/** The first sequence of a call with `RowOptions`, and whether each row takes part, unless all do. */
export function chosenRows(
  c: Call,
  s: Source,
  options?: StencilOptions<unknown> & { readonly pred?: unknown },
): [s: Source, flags: Source | undefined] {
  if (options?.stencil !== undefined)
    return [s, passes(c, s, options.pred === undefined ? identity : options.pred, options)];
  if (options?.pred === undefined) return [s, undefined];
  const once = readOnce(c, s);
  return [once, passes(c, once, options.pred)];
}

/** Whether each key starts a run of equal keys. */
export const heads = (c: Call, keys: Source, options?: { readonly equal?: unknown }): Source =>
  runStarts(keys, equality(c, options));

/** Whether each element equals `value`, the argument called `name`. */
export const matches = (c: Call, s: Source, name: string, value: unknown): Source =>
  new Mapped([s, repeated(name, value)], functor(c, name, equalTo), 'test');
