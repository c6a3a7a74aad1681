import type { Access } from '../compiler/frontend/access.ts';
import { indexNumber, type Lowering, MAX_LENGTH } from '../compiler/frontend/lowering.ts';
import { checkedIndex } from '../compiler/frontend/members.ts';
import { argument, type Expr } from '../compiler/ir/expr.ts';
import { checkWhole, type Datum, isLeaf, toNumber } from '../compiler/numbers/datum.ts';
import type { Layout } from '../elements/layout.ts';
import type { Binder } from '../runtime/binder.ts';
import type { SequenceIterator } from '../sequences/iterator.ts';
import { type ElementOf, type Input, internalsOf, type ModeOf, type Sequence } from '../sequences/sequence.ts';
import { reindexed, type Source } from '../sequences/source.ts';
import { adapt } from './adaptor.ts';

const reachOf = (values: Source) => Math.min(values.length, MAX_LENGTH);

/** A type that holds every element that `lookUp` can reach. */
export const tableLayout = (values: Source): Layout => values.layout(0, reachOf(values));

/** Access to all of `values`, at computed positions that are checked as the code runs. */
export function lookUp(binder: Binder, values: Source, position: (b: Lowering, index: Expr) => Datum): Access {
  const { what } = binder;
  const count = reachOf(values);
  const length = binder.scalar(count);
  return reindexed(values.bind(binder, 0, count), (b, i) => {
    const index = checkWhole(position(b, i));
    if (!isLeaf(index)) throw new TypeError(`${what} must supply numbers as indices, not tuples or structs`);
    return checkedIndex(
      { b },
      toNumber(index),
      indexNumber(argument('i32', length)),
      `${what} has an index out of range`,
    );
  });
}

export function permuted(values: Source, indices: Source): Source {
  return {
    length: indices.length,
    layout: () => tableLayout(values),
    bind(binder, from, count) {
      binder.mark('permute');
      const map = indices.bind(binder, from, count);
      binder.mark(',');
      return lookUp(binder, values, (b, i) => map.read(b, i));
    },
  };
}

/**
 * The elements `values[indices[i]]`. An index out of range makes the call fail with a RangeError.
 *
 * @example
 * toArray(host, permutationIterator(Int32Array.of(10, 20, 30), [2, 0])); // → Int32Array.of(30, 10)
 */
export function permutationIterator<S extends Sequence>(
  values: S,
  indices: Input,
): SequenceIterator<ElementOf<S>, ModeOf<S>> {
  const [base, map] = [
    internalsOf('permutationIterator: values', values),
    internalsOf('permutationIterator: indices', indices, true),
  ];
  return adapt({ identity: ['permutation'], parts: [map], table: base, build: ([at]) => permuted(base.source, at) });
}
