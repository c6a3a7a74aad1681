/** The iterator class, and distances between iterators. */
import type { ElementType } from '../elements/types.ts';
import { checkInteger } from '../support/errors.ts';
import { seeThroughProxies } from '../support/proxies.ts';
import { coordinates, gap, isReversedPair, moved } from './place.ts';
import {
  countCell,
  INTERNALS,
  type Input,
  type Internals,
  internalsOf,
  LazySequence,
  type Readable,
  type Sequence,
  type Writable,
} from './sequence.ts';
import { type Source, windowOf } from './source.ts';

/** Reads `from` and `to` as `slice` does, counting negative ones from the end, but without clamping. */
export function sliceBounds(length: number, from: number = 0, to: number = length): [number, number] {
  const position = (name: string, value: number, min: number) =>
    value === length
      ? value
      : checkInteger(`slice: ${name}`, value < 0 && value >= -length ? length + value : value, min, length);
  const start = position('from', from, 0);
  return [start, position('to', to, start)];
}

/** `length` elements of `whole` from `start` on. `cut` is where the latest `take` or `slice` began. */
function part(whole: Internals, start: number, length: number, cut?: number): Internals {
  return {
    source: windowOf(whole.source, start, length),
    behind: (whole.behind ?? 0) + start,
    owners: whole.owners,
    counts: whole.counts,
    place() {
      const origin = whole.place();
      const cuts = cut === undefined ? origin.cuts : coordinates(moved(origin, cut));
      return { ...moved(origin, start), cuts };
    },
    asPosition: () => (cut === undefined ? movedWithin(whole.asPosition?.(), start) : undefined),
  };
}

/** `whole` from `n` elements on, if it reaches there. */
function movedWithin(whole: Internals | undefined, n: number): Internals | undefined {
  const reaches = whole && n >= -(whole.behind ?? 0) && n <= whole.source.length;
  return reaches ? part(whole, n, whole.source.length - n) : undefined;
}

/** A lazy position that knows where its sequence ends. */
export class SequenceIterator<V = unknown, Mode = Readable> extends LazySequence<V, Mode> {
  readonly [INTERNALS]: Internals;

  /** @internal */
  constructor(
    private readonly whole: Internals,
    private readonly start: number = 0,
    /** The number of elements left, or `Infinity`. */
    readonly length: number = whole.source.length,
    private readonly cut?: number,
  ) {
    super();
    this[INTERNALS] = part(whole, start, length, cut);
  }

  /** The element type. It is the empty tuple for an output that takes anything. */
  get type(): ElementType {
    return this[INTERNALS].source.layout().type;
  }

  /** The position `n` elements on, or back if `n` is negative. The end stays where it is. */
  advance(n: number): SequenceIterator<V, Mode> {
    internalsOf('advance: this', this);
    const { whole, start, length, cut } = this.reaching(n);
    checkInteger('advance: n', n, Math.max(0 - start - (whole.behind ?? 0), Number.MIN_SAFE_INTEGER), length);
    return new SequenceIterator(whole, start + n, length - n, cut);
  }

  /**
   * The first `n` elements. If `n` is a one-element integer vector, it is read each time that work on the sequence runs,
   * and `length` stays as it was, as a bound.
   *
   * @example
   * const [v, count] = [host.vector('i32', [3, 2, 1]), host.vector('u32', [2])];
   * sort(host, v.begin().take(count));
   * v.toArray(); // → Int32Array.of(2, 3, 1)
   */
  take(n: number | Input): SequenceIterator<V, Mode> {
    if (typeof n === 'object') {
      const cell = countCell('take: n', n);
      const { source, place, owners, counts = [] } = this[INTERNALS];
      return new SequenceIterator({
        source,
        place,
        counts: [...counts, cell],
        owners: () => [...owners(), ...cell.owners()],
      });
    }
    const { whole, start, length } = this.reaching(n);
    return new SequenceIterator(whole, start, checkInteger('take: n', n, 0, length), start);
  }

  /** The elements from `from` up to `to`. Negative positions count from the end. */
  slice(from?: number, to?: number): SequenceIterator<V, Mode> {
    internalsOf('slice: this', this);
    const { whole, start, length } = this.reaching(Math.max(to ?? 0, 0));
    const [first, end] = sliceBounds(length, from, to);
    return new SequenceIterator(whole, start + first, end - first, start + first);
  }

  /** Whether both are the same position in the same sequence. */
  equals(other: SequenceIterator<unknown, unknown>): boolean {
    return pairOf(this[INTERNALS], internalsOf('equals: other', other, true)).steps === 0n;
  }

  /** The iterator to move by `n`: this, or else its `asPosition` form, as for `reverseIterator(v.end()).advance(1)`. */
  private reaching(n: number): SequenceIterator<V, Mode> {
    const { behind = 0, asPosition, place } = this[INTERNALS];
    // After `take` or `slice` the elements are a sequence of their own, so their reverse cannot move back.
    const isStuck = n > 0 ? this.length === 0 && this.start === 0 : n < -behind && !place().cuts;
    const position = isStuck && asPosition?.();
    return position ? new SequenceIterator(position) : this;
  }
}

seeThroughProxies(SequenceIterator);

/** An iterator over no memory, which can go back as far as it can go on. */
export const endless = <V, Mode>(source: Source, place: Internals['place']): SequenceIterator<V, Mode> =>
  new SequenceIterator({ source, place, behind: Infinity, owners: () => [] });

export type MutableIterator<V> = SequenceIterator<V, Readable & Writable>;

/** The distance from `first` to `last`, and where it starts: at `first`, or at its `asPosition` form. */
function pairOf(first: Internals, last: Internals): { first: Internals; steps: bigint | undefined } {
  const [from, to] = [first.place(), last.place()];
  if (isReversedPair(from, to)) {
    const position = first.asPosition?.() ?? first;
    // In `range(reverseIterator(v.begin()), v.rend())`, the first stands for all of v.
    const isWhole = position.source.length === 0 && to.reversals.every(({ length }) => length === undefined);
    if (!isWhole) return { first: position, steps: gap(position.place(), (last.asPosition?.() ?? last).place()) };
  }
  return { first, steps: gap(from, to) };
}

function measure(name: string, from: unknown, to: unknown): { first: Internals; length: number } {
  const { first, steps } = pairOf(internalsOf(`${name}: first`, from), internalsOf(`${name}: last`, to));
  if (steps === undefined) throw new TypeError(`${name}: first and last are not positions in the same sequence`);
  const length = Number(steps);
  if (!Number.isFinite(length) || BigInt(length) !== steps)
    throw new RangeError(`${name}: first and last are ${steps} elements apart, which a number cannot hold exactly`);
  return { first, length };
}

/**
 * How many elements lie from `first` to `last`. It is negative if `last` comes first.
 *
 * @example
 * const v = host.vector('i32', 5);
 * distance(v.begin(), v.end()); // → 5
 */
export function distance(first: Sequence, last: Sequence): number {
  return measure('distance', first, last).length;
}

/**
 * Thrust's pair of iterators as one sequence.
 *
 * @example
 * reduce(host, range(countingIterator(1), countingIterator(5))); // → 10
 */
export function range<V, Mode>(
  first: SequenceIterator<V, Mode>,
  last: SequenceIterator<unknown, unknown>,
): SequenceIterator<V, Mode> {
  const { first: start, length } = measure('range', first, last);
  checkInteger('range: the distance from first to last', length, 0, start.source.length);
  const isAsGiven = first instanceof SequenceIterator && start === internalsOf('range: first', first);
  return (isAsGiven ? first : new SequenceIterator<V, Mode>(start)).take(length);
}
