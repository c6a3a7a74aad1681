/** The iterator class, and distances between iterators. */
import type { ElementType } from '../elements/types.ts';
import { checkInteger } from '../errors.ts';
import {
  INTERNALS,
  type Internals,
  internalsOf,
  LazySequence,
  type Readable,
  type Sequence,
  type Writable,
} from './sequence.ts';
import { windowOf } from './source.ts';

/** Reads `from` and `to` as `slice` does, counting negative ones from the end, but without clamping. */
export function sliceBounds(length: number, from: number = 0, to: number = length): [number, number] {
  const position = (name: string, value: number, min: number) =>
    value === length
      ? value
      : checkInteger(`slice: ${name}`, value < 0 && value >= -length ? length + value : value, min, length);
  const start = position('from', from, 0);
  return [start, position('to', to, start)];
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
  ) {
    super();
    const place = () => ({ ...whole.place(), at: whole.place().at + start });
    this[INTERNALS] = { source: windowOf(whole.source, start, length), place, owners: whole.owners };
  }

  /** The element type. It is the empty tuple for an output that takes anything. */
  get type(): ElementType {
    return this.whole.source.layout().type;
  }

  /** The position `n` elements on, or back if `n` is negative. The end stays where it is. */
  advance(n: number): SequenceIterator<V, Mode> {
    checkInteger('advance: n', n, 0 - this.start, this.length);
    return new SequenceIterator(this.whole, this.start + n, this.length - n);
  }

  /** The first `n` elements. */
  take(n: number): SequenceIterator<V, Mode> {
    return new SequenceIterator(this.whole, this.start, checkInteger('take: n', n, 0, this.length));
  }

  /** The elements from `from` up to `to`. Negative positions count from the end. */
  slice(from?: number, to?: number): SequenceIterator<V, Mode> {
    const [start, end] = sliceBounds(this.length, from, to);
    return new SequenceIterator(this.whole, this.start + start, end - start);
  }

  /** Whether both are the same position in the same sequence. */
  equals(other: SequenceIterator<unknown, unknown>): boolean {
    return gap(this[INTERNALS], internalsOf('equals: other', other)) === 0;
  }
}

export type MutableIterator<V> = SequenceIterator<V, Readable & Writable>;

function gap(first: Internals, last: Internals): number | undefined {
  const [a, b] = [first.place(), last.place()];
  const related = a.family.length === b.family.length && a.family.every((part, i) => Object.is(part, b.family[i]));
  return related && Number.isInteger(b.at - a.at) ? b.at - a.at + 0 : undefined;
}

function measure(name: string, first: unknown, last: unknown): number {
  const steps = gap(internalsOf(`${name}: first`, first), internalsOf(`${name}: last`, last));
  if (steps === undefined) throw new TypeError(`${name}: first and last are not positions in the same sequence`);
  return steps;
}

/**
 * How many elements lie from `first` to `last`. It is negative if `last` comes first.
 *
 * @example
 * const v = host.vector('i32', 5);
 * distance(v.begin(), v.end()); // → 5
 */
export function distance(first: Sequence, last: Sequence): number {
  return measure('distance', first, last);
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
  const length = checkInteger('range: the distance from first to last', measure('range', first, last), 0, first.length);
  return first instanceof SequenceIterator
    ? first.take(length)
    : new SequenceIterator(internalsOf('range: first', first), 0, length);
}
