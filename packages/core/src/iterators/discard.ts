import { endless, type SequenceIterator } from '../sequences/iterator.ts';
import { placeIn } from '../sequences/place.ts';
import type { Writable } from '../sequences/sequence.ts';
import { NO_LAYOUT, type Source, writeOnly } from '../sequences/source.ts';

const layout = () => NO_LAYOUT;

const DISCARD: Source = {
  length: Infinity,
  layout,
  bind(binder) {
    binder.mark('discard');
    return writeOnly(binder, layout, () => {});
  },
};

/**
 * An endless output that drops whatever is written to it.
 *
 * @example
 * reduceByKey(host, [1, 1, 2], [5, 6, 7], discardIterator(), new Int32Array(2)); // → 2
 */
export function discardIterator(): SequenceIterator<unknown, Writable> {
  return endless(DISCARD, () => placeIn(['discard'], 0, { isUniform: true }));
}
