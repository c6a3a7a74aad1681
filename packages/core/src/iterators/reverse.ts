import { argument } from '../compiler/ir/expr.ts';
import { SequenceIterator } from '../sequences/iterator.ts';
import { moved, type Place } from '../sequences/place.ts';
import { type ElementOf, type Internals, internalsOf, type ModeOf, type Sequence } from '../sequences/sequence.ts';
import { reindexed, type Source, typedLength } from '../sequences/source.ts';

/** The `length` elements before position `end`, backwards. */
export function reversed(source: Source, end = source.length, length = end): Source {
  return {
    length,
    layout: (from = 0, count = typedLength(length)) => source.layout(end - from - count, count),
    bind(binder, from, count) {
      binder.mark('reverse');
      const last = binder.scalar(count - 1);
      return reindexed(source.bind(binder, end - from - count, count), (_, i) => argument('i32', last).sub(i, true));
    },
  };
}

/** The place that runs backwards from position `from` of `base`. */
function turned(base: Internals, from: number, isIterator: boolean): Place {
  const { length } = base.source;
  const place = base.place();
  const end = moved(place, length === Infinity ? 0 : length);
  return {
    ...moved(place, from, -1),
    family: ['reverse', ...place.family],
    reversals: [{ end, length: isIterator ? length : undefined }],
  };
}

/** Thrust's reverse iterator, which reads the elements before `base`. */
function before(base: Internals): Internals {
  const { source, behind = 0, owners } = base;
  return { source: reversed(source, 0, behind), behind: source.length, place: () => turned(base, 0, true), owners };
}

/**
 * A sequence from its last element to its first. Two of them made from a pair of iterators are a pair as in Thrust.
 *
 * @example
 * toArray(host, reverseIterator(Int32Array.of(1, 2, 3))); // → Int32Array.of(3, 2, 1)
 * const v = host.vector(Int32Array.of(1, 2, 3));
 * toArray(host, range(reverseIterator(v.end()), reverseIterator(v.begin()))); // → Int32Array.of(3, 2, 1)
 */
export function reverseIterator<S extends Sequence>(s: S): SequenceIterator<ElementOf<S>, ModeOf<S>> {
  const base = internalsOf('reverseIterator: s', s);
  const { source, owners } = base;
  if (source.length === Infinity)
    throw new RangeError('reverseIterator: s is unbounded. Give it a length with take(n)');
  const isIterator = s instanceof SequenceIterator;
  return new SequenceIterator({
    source: reversed(source),
    place: () => turned(base, source.length, isIterator),
    asPosition: () => (isIterator ? before(base.asPosition?.() ?? base) : undefined),
    owners,
  });
}
