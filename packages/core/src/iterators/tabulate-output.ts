import { indexNumber } from '../compiler/frontend/lowering.ts';
import { argument } from '../compiler/ir/expr.ts';
import { layoutOf } from '../compiler/numbers/datum.ts';
import { nameFunctor, Operator } from '../functors/operator.ts';
import type { Functor } from '../functors/types.ts';
import { SequenceIterator } from '../sequences/iterator.ts';
import { placeIn } from '../sequences/place.ts';
import type { Writable } from '../sequences/sequence.ts';
import { NO_LAYOUT, type Source, writeOnly } from '../sequences/source.ts';

/**
 * An endless output that calls `f(i, value)` for each write, in no set order.
 *
 * @example
 * const out = new Int32Array(4);
 * copy(host, [7, 8], tabulateOutputIterator(capture({ out }, (c) => (i: number, x: number) => { c.out[2 * i] = x; })));
 * out; // → Int32Array.of(7, 0, 8, 0)
 */
export function tabulateOutputIterator<V = number>(
  f: Functor<[i: number, value: V], unknown>,
): SequenceIterator<NoInfer<V>, Writable> {
  const named = nameFunctor('tabulateOutputIterator: f', f);
  const layout = () => NO_LAYOUT;
  const source: Source = {
    length: Infinity,
    layout,
    bind(binder, from) {
      binder.checkReach(from);
      binder.mark('tabulate');
      const operator = new Operator(binder, named);
      const first = binder.scalar(from);
      return writeOnly(binder, layout, (b, i, value) => {
        const element = i.add(argument('i32', first), true);
        operator.perform({ b, types: [layoutOf(value)], element }, [indexNumber(element), value]);
      });
    },
  };
  return new SequenceIterator({ source, place: () => placeIn(['tabulate', String(f)]), owners: () => [] });
}
