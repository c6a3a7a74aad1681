import { argument } from '../../ir/expr.ts';
import { SequenceIterator } from '../iterator.ts';
import { type ElementOf, internalsOf, type ModeOf, type Sequence } from '../sequence.ts';
import { reindexed, type Source } from '../source.ts';

export function reversed(source: Source): Source {
  return {
    length: source.length,
    layout: () => source.layout(),
    bind(binder, from, count) {
      binder.mark('reverse');
      const last = binder.scalar(count - 1);
      return reindexed(source.bind(binder, source.length - from - count, count), (_, i) =>
        argument('i32', last).sub(i, true),
      );
    },
  };
}

/**
 * A sequence from its last element to its first.
 *
 * @example
 * toArray(host, reverseIterator(Int32Array.of(1, 2, 3))); // → Int32Array.of(3, 2, 1)
 */
export function reverseIterator<S extends Sequence>(s: S): SequenceIterator<ElementOf<S>, ModeOf<S>> {
  const { source, place, owners } = internalsOf('reverseIterator: s', s);
  if (source.length === Infinity)
    throw new RangeError('reverseIterator: s is unbounded. Give it a length with take(n)');
  return new SequenceIterator({
    source: reversed(source),
    place: () => ({ family: ['reverse', ...place().family], at: -(place().at + source.length) }),
    owners,
  });
}
