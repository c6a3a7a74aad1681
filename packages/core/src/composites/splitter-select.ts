/**
 * Selection by random splitters, for an opaque comparator. Each round deals the candidates into the bins between a sorted
 * sample of them, and keeps the bin that holds the rank. Their number stays in the backend's memory, so a device never waits.
 */

import { type Lowering, lower, SEED_SLOTS } from '../compiler/frontend/lowering.ts';
import { argument, type Expr, int } from '../compiler/ir/expr.ts';
import { SCALAR_LAYOUTS } from '../elements/layout.ts';
import type { NamedFunctor } from '../functors/operator.ts';
import { single } from '../iterators/constant.ts';
import { positions } from '../iterators/counting.ts';
import { permuted } from '../iterators/permutation.ts';
import { copyOf, visit, zeros } from '../primitives/for-each.ts';
import { bindMove } from '../primitives/select.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';
import { bindColumn, temporary } from '../sequences/memory.ts';
import { type Source, windowOf } from '../sequences/source.ts';
import { bindLess } from './order.ts';
import { binStarts, digitOf, NONE, RADIX } from './radix-select.ts';

const SPLITTERS = RADIX - 1;
/** The most candidates that the last step compares with each other. */
const FINALISTS = 2048;
/** There are so many rounds that the chance of more finalists is about e to the minus this, whatever the input. */
const CERTAINTY = 100;
const { i32 } = SCALAR_LAYOUTS;

/** The position of the element that a stable sort would put at the one rank in `ranks`. */
export function splitterSelect(c: Call, s: Source, ranks: Source, compare: NamedFunctor | undefined): Source {
  const { length } = s;
  const cell = (value: number) => copyOf(c, single(value), i32);
  const [size, rest, chosen, sampleSize] = [cell(length), copyOf(c, ranks, i32), cell(0), cell(SPLITTERS)];
  // The positions of the candidates, which rise.
  let [list, nextList] = [copyOf(c, windowOf(positions, 0, length), i32), temporary(c, i32, length)];
  const [sample, bins] = [temporary(c, i32, SPLITTERS), temporary(c, i32, length)];

  /** Gives whether the element at p goes before the one at q. `onTie` settles a tie. */
  function bindBefore(binder: Binder): (b: Lowering, p: Expr, q: Expr, onTie: Expr) => Expr {
    const [input, less] = [s.bind(binder, 0, length), bindLess(c, binder, s.layout(), compare)];
    return (b, p, q, onTie) => {
      const [x, y] = [input.read(b, p), input.read(b, q)];
      const isLess = less(b)(x, y);
      return isLess.xor(less(b)(y, x)).select(isLess, onTie);
    };
  }

  /** Sorts the first `count` of a few positions, by counting those that go before each. */
  function sortFew(places: Source, count: Source): Source {
    const sorted = zeros(c, i32, places.length);
    visit(c, places.length, (binder) => {
      const [input, counter, output] = [places, count, sorted].map((each) => bindColumn(binder.mark('few'), each));
      const [before, room] = [bindBefore(binder), binder.scalar(places.length)];
      return (b, i) => {
        const end = b.load(counter, int(0));
        b.require(end.le(argument('i32', room)), `${c.name}: compare is not a consistent order`);
        b.if(i.lt(end), () => {
          const place = b.load(input, i);
          const [, rank] = b.while(
            [int(0), int(0)],
            ([j]) => j.lt(end.min(argument('i32', room))),
            ([j, sum]) => [j.add(1), sum.add(before(b, b.load(input, j), place, j.lt(i)).and(j.ne(i)).to('i32'))],
          );
          b.store(output, rank, place);
        });
      };
    });
    return sorted;
  }

  function narrow(round: number): void {
    // One candidate at random from each of equal stretches.
    visit(c, SPLITTERS, (binder) => {
      const [input, counter, output] = [list, size, sample].map((each) => bindColumn(binder.mark('draw'), each));
      const salt = binder.scalar(round * RADIX);
      return (b, j) => {
        let hash = j.add(argument('i32', salt)).to('u32');
        for (const slot of SEED_SLOTS) {
          hash = hash.add(argument('u32', slot)).mul(0x9e3779b1);
          hash = hash.xor(hash.shr(15));
        }
        const last = b.load(counter, int(0)).sub(1);
        const stretch = last.div(SPLITTERS).add(1);
        b.store(
          output,
          j,
          b.load(
            input,
            j
              .mul(stretch)
              .add(hash.rem(stretch.to('u32')).to('i32'))
              .min(last),
          ),
        );
      };
    });
    const splitters = sortFew(sample, sampleSize);
    visit(c, length, (binder) => {
      const [input, counter, splitter, bin] = [list, size, splitters, bins].map((each) =>
        bindColumn(binder.mark('deal'), each),
      );
      const before = bindBefore(binder);
      const binOf = (b: Lowering, place: Expr) =>
        b.while(
          [int(0), int(RADIX / 2)],
          ([, step]) => step.gt(0),
          ([passed, step]) => {
            const other = b.load(splitter, passed.add(step).sub(1));
            return [before(b, other, place, other.lt(place)).select(passed.add(step), passed), step.shr(1)];
          },
        )[0];
      return (b, i) =>
        b.if(
          i.lt(b.load(counter, int(0))),
          () => b.store(bin, i, binOf(b, b.load(input, i))),
          () => b.store(bin, i, int(NONE)),
        );
    });
    const starts = binStarts(c, bins, RADIX + 1);
    visit(c, 1, (binder) => {
      const [start, counter, rank, bin] = [starts, size, rest, chosen].map((each) =>
        bindColumn(binder.mark('pick'), each),
      );
      return (b, i) => {
        const wanted = b.load(rank, i);
        const digit = digitOf(b, start, int(0), wanted);
        const below = b.load(start, digit);
        b.store(bin, i, digit);
        b.store(rank, i, wanted.sub(below));
        b.store(counter, i, b.load(start, digit.add(1)).sub(below));
      };
    });
    c.run('select', { length, capacity: length }, (binder) => {
      const [bin, wanted] = [bindColumn(binder, bins), bindColumn(binder, chosen)];
      const keep = bindMove(binder, list, length, nextList, length);
      return () => ({
        kind: 'select',
        test: lower(['own'], (b, [i]) => [b.load(bin, i).eq(b.load(wanted, int(0)))]),
        keep: keep(),
      });
    });
    [list, nextList] = [nextList, list];
  }
  // A round leaves more than t / SPLITTERS of the candidates with a chance of about e^−t.
  for (let done = 0; done === 0 || done * SPLITTERS * (FINALISTS / length) ** (1 / done) < CERTAINTY; done++)
    narrow(done);
  return permuted(sortFew(windowOf(list, 0, Math.min(length, FINALISTS)), size), rest);
}
