import { indexNumber } from '../compiler/frontend/lowering.ts';
import { argument, int } from '../compiler/ir/expr.ts';
import { arithmetic } from '../compiler/numbers/arithmetic.ts';
import { isLeaf, toNumber } from '../compiler/numbers/datum.ts';
import { SequenceIterator } from '../sequences/iterator.ts';
import { type ElementOf, type Input, internalsOf, type ModeOf, type Sequence } from '../sequences/sequence.ts';
import { type Source, windowOf } from '../sequences/source.ts';
import { checkInteger } from '../support/errors.ts';
import { adapt } from './adaptor.ts';
import { lookUp, tableLayout } from './permutation.ts';

/**
 * The elements `s[i + offset]`. An offset in a one-element sequence is read as the algorithm runs, so a device need not
 * bring it back. The iterator is then as long as `s`: `take` what fits, as reaching past the end is a RangeError.
 *
 * @example
 * toArray(host, offsetIterator(Int32Array.of(1, 2, 3), 1)); // → Int32Array.of(2, 3)
 */
export function offsetIterator<S extends Sequence>(
  s: S,
  offset: number | Input,
): SequenceIterator<ElementOf<S>, ModeOf<S>> {
  const inner = internalsOf('offsetIterator: s', s);
  if (typeof offset === 'number') {
    const isIterator = s instanceof SequenceIterator;
    checkInteger('offsetIterator: offset', offset, isIterator ? Number.MIN_SAFE_INTEGER : 0, inner.source.length);
    return (isIterator ? s : new SequenceIterator(inner)).advance(offset) as SequenceIterator<ElementOf<S>, ModeOf<S>>;
  }
  const cell = internalsOf('offsetIterator: offset', offset);
  if (cell.source.length !== 1)
    throw new RangeError(`offsetIterator: offset must have one element, but has ${cell.source.length}`);
  return adapt({
    identity: ['offset'],
    parts: [inner],
    table: cell,
    build: ([values]) => shifted(values, cell.source),
  });
}

function shifted(values: Source, cell: Source): Source {
  /** The elements that a window can look up: all, and those that it has gone back over. */
  const reach = (from: number) => windowOf(values, Math.min(from, 0), values.length - Math.min(from, 0));
  return {
    length: values.length,
    layout: (from = 0) => tableLayout(reach(from)),
    bind(binder, from) {
      binder.mark('offset');
      const shift = cell.bind(binder, 0, 1);
      const first = binder.scalar(Math.max(from, 0));
      binder.mark(',');
      return lookUp(binder, reach(from), (b, i) => {
        const amount = shift.read(b, int(0));
        const position = indexNumber(i.add(argument('i32', first), true));
        return isLeaf(amount) ? arithmetic('add', position, toNumber(amount), 'f64') : amount;
      });
    },
  };
}
