/** The types of functors, and the mark that `capture` leaves on one. */

/** An ordinary function, or its source as a string. */
export type Functor<Args extends readonly unknown[], R> = ((...args: Args) => R) | string;

/** A functor whose result counts as true or false. */
export type Predicate<V> = Functor<[V], unknown>;

/** Gives `true`, or a number below zero, if `a` goes before `b`. */
export type Comparator<V, W = V> = Functor<[a: V, b: W], boolean | number | bigint>;

export interface Capture {
  readonly values: unknown;
  readonly factory: unknown;
  /** `values` is itself a functor, so a string there is source and not text. */
  readonly wrapsFunctor?: boolean;
}

export const CAPTURE: unique symbol = Symbol('capture');
