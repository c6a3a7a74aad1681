/** The options that reductions and scans share. */
import { parseType } from '../elements/layout.ts';
import type { ElementType, Storable, ValueOf } from '../elements/types.ts';
import type { NamedFunctor } from '../functors/operator.ts';
import type { Functor } from '../functors/types.ts';
import { Mapped, type Returned } from '../iterators/transform.ts';
import type { FoldSpec } from '../primitives/accumulator.ts';
import type { Call } from '../runtime/call.ts';
import type { Source } from '../sequences/source.ts';
import { optionalFunctor } from './arguments.ts';

/** The values that a fold carries: those of its `accumulator` type if it has one. */
export type Accumulated<V, T> = [T] extends [ElementType] ? ValueOf<T> : V;

/** What adding values of type `V` gives. Booleans add up to a number. */
export type Total<V> = V extends boolean ? number : V extends number | bigint ? V : { [K in keyof V]: Total<V[K]> };

/** The options of a sum. */
export interface SumOptions<V, T, Extra = never> {
  /** Enters once, in front of the elements. */
  readonly init?: Storable<Accumulated<V, T>> | Extra | undefined;
  /** The type to accumulate in. By default integers are exact, and floats use the working float. */
  readonly accumulator?: T | undefined;
}

/** The options of a reduction or scan. */
export interface FoldOptions<V, T, Extra = never> extends SumOptions<V, T, Extra> {
  /** An associative operator, by default `plus`. A reduction may also swap its operands. */
  readonly op?: Functor<[a: Accumulated<V, T>, b: Accumulated<V, T>], Storable<Accumulated<V, T>>> | Extra | undefined;
}

/**
 * Marks the default of a functor's result type. TypeScript checks the options against that default before it has looked
 * at a functor without annotations, so a tuple or a struct must pass that round.
 */
export type Unseen = { readonly __unseen: true };
export type WhileUnseen<R> = Unseen extends R ? object : never;
/** `R` without the mark. Nothing is inferred from this, and unlike `NoInfer` it leaves a tuple a tuple. */
export type Seen<R> = [R] extends [infer U] ? Exclude<U, Unseen> : never;

/** The values of a fold over a functor that returns `R` for elements of type `V`. */
export type Produced<R, V> = Returned<Seen<R>, V>;

export const FOLD = ['init', 'op', 'accumulator'];

export function foldOptions(c: Call, options?: { op?: unknown; init?: unknown; accumulator?: unknown }): FoldSpec {
  if (!options) return {};
  const accumulator =
    options.accumulator === undefined ? undefined : parseType(`${c.name}: accumulator`, options.accumulator);
  return { op: optionalFunctor(c, 'op', options.op), init: options.init, accumulator };
}

/** `f` of the inputs, as the elements of a fold. Its destination is the accumulator, or else `out`. */
export function transformed(
  inputs: readonly Source[],
  f: NamedFunctor,
  { accumulator }: FoldSpec,
  out?: Source,
): Source {
  return new Mapped(inputs, f, accumulator ? { layout: () => accumulator } : out);
}
