import type { SequenceIterator } from '../sequences/iterator.ts';
import { type ElementOf, internalsOf, type ModeOf, type Sequence } from '../sequences/sequence.ts';
import { reindexed, type Source, typedLength } from '../sequences/source.ts';
import { checkInteger } from '../support/errors.ts';
import { adapt } from './adaptor.ts';
import { bindStep } from './step.ts';

function strided(source: Source, stride: number): Source {
  const length = Math.ceil(source.length / stride);
  const covered = (from: number, count: number): [from: number, count: number] =>
    count > 0 ? [from * stride, (count - 1) * stride + 1] : [0, 0];
  return {
    length,
    layout: (from = 0, count = typedLength(length)) => source.layout(...covered(from, count)),
    bind(binder, from, count) {
      const [first, span] = covered(from, count);
      if (binder.call) binder.checkReach(span);
      const step = bindStep(binder.mark('stride'), stride, 'nonZero');
      return reindexed(source.bind(binder, first, span), (_, i) => i.mul(step()));
    },
  };
}

/**
 * Every `stride`th element, starting with the first.
 *
 * @example
 * toArray(host, stridedIterator(Int32Array.of(1, 2, 3, 4, 5), 2)); // → Int32Array.of(1, 3, 5)
 */
export function stridedIterator<S extends Sequence>(s: S, stride: number): SequenceIterator<ElementOf<S>, ModeOf<S>> {
  const inner = internalsOf('stridedIterator: s', s);
  checkInteger('stridedIterator: stride', stride, 1);
  return adapt({ identity: ['strided', stride], parts: [inner], stride, build: ([source]) => strided(source, stride) });
}
