import { checkInteger } from '../../errors.ts';
import { argument } from '../../ir/expr.ts';
import { SequenceIterator } from '../iterator.ts';
import { type ElementOf, internalsOf, type ModeOf, type Sequence } from '../sequence.ts';
import { reindexed, type Source } from '../source.ts';

/**
 * Every `stride`th element, starting with the first.
 *
 * @example
 * toArray(host, stridedIterator(Int32Array.of(1, 2, 3, 4, 5), 2)); // → Int32Array.of(1, 3, 5)
 */
export function stridedIterator<S extends Sequence>(s: S, stride: number): SequenceIterator<ElementOf<S>, ModeOf<S>> {
  const inner = internalsOf('stridedIterator: s', s);
  checkInteger('stridedIterator: stride', stride, 1);
  const source: Source = {
    length: Math.ceil(inner.source.length / stride),
    layout: () => inner.source.layout(),
    bind(binder, from, count) {
      const span = count > 0 ? (count - 1) * stride + 1 : 0;
      binder.checkReach(span);
      binder.mark('stride');
      const step = binder.scalar(stride);
      return reindexed(inner.source.bind(binder, count > 0 ? from * stride : 0, span), (_, i) =>
        i.mul(argument('i32', step)),
      );
    },
  };
  const place = () => ({ family: ['strided', stride, ...inner.place().family], at: inner.place().at / stride });
  return new SequenceIterator({ source, place, owners: inner.owners });
}
