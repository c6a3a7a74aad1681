/**
 * Radix selection. Each round counts the next digit of the elements that share all earlier digits with a target, and
 * moves each target into the bin that holds its rank. The schedule is fixed, so a device never waits.
 */

import type { Lowering } from '../compiler/frontend/lowering.ts';
import { argument, type Expr, int } from '../compiler/ir/expr.ts';
import type { Buffer } from '../compiler/ir/statement.ts';
import { toRegisters } from '../compiler/numbers/datum.ts';
import { SCALAR_LAYOUTS } from '../elements/layout.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import { repeated } from '../iterators/constant.ts';
import { ONES } from '../iterators/views.ts';
import { copyElements, copyOf, visit, zeros } from '../primitives/for-each.ts';
import { scan } from '../primitives/scan.ts';
import { type Binning, foldBins } from '../primitives/scatter-reduce.ts';
import { radixWords } from '../primitives/sort.ts';
import type { Call } from '../runtime/call.ts';
import { KeyCache } from '../runtime/key-cache.ts';
import { bindColumn, temporary } from '../sequences/memory.ts';
import { type Source, windowOf } from '../sequences/source.ts';

const DIGIT = 8;
export const RADIX = 2 ** DIGIT;
/** The bin of an element that is out of the running, and the group of a bin with no target. */
export const NONE = -1;
const { i32 } = SCALAR_LAYOUTS;

const wordSizes = new KeyCache<number[]>();

/** The bits in each radix word of the order. An opaque comparator has no words. */
export function wordSizesOf(c: Call, s: Source, compare: NamedFunctor | undefined): number[] {
  const layout = s.layout();
  return wordSizes.get(c, (binder) => {
    binder.mark(layout.key);
    const operator = compare && new Operator(binder, compare);
    return () => radixWords(layout, operator)?.words.map(({ bits }) => bits) ?? [];
  });
}

/** For each of `count` bins, how many elements are in earlier ones. */
export function binStarts(c: Call, bins: Source, count: number): Source {
  const starts = temporary(c, i32, count);
  const binning: Binning = (binder) => {
    const column = bindColumn(binder, bins);
    return (b, i, none) => b.load(column, i).to('u32').min(none.to('u32')).to('i32');
  };
  foldBins(c, windowOf(ONES, 0, bins.length), binning, starts, { accumulator: SCALAR_LAYOUTS.u32 });
  scan(c, 'exclusive', starts, starts, { accumulator: SCALAR_LAYOUTS.u32 });
  return starts;
}

/** Which of the RADIX bins from `first` on holds a rank. */
export function digitOf(b: Lowering, starts: Buffer, first: Expr, rank: Expr): Expr {
  let digit = int(0);
  for (let step = RADIX / 2; step >= 1; step /= 2)
    digit = b.load(starts, first.add(digit).add(step)).le(rank).select(digit.add(step), digit);
  return digit;
}

/** A column for each word, and one for the position, which breaks ties as a stable sort does. */
function storeWords(c: Call, s: Source, count: number, compare: NamedFunctor | undefined): Source[] {
  const layout = s.layout();
  const columns = Array.from({ length: count }, () => temporary(c, i32, s.length));
  visit(c, s.length, (binder) => {
    const input = s.bind(binder.mark('words'), 0, s.length);
    const outputs = columns.map((column) => bindColumn(binder, column));
    const operator = compare && new Operator(binder, compare);
    return (b, i) => {
      const element = toRegisters(c.name, layout, input.read(b, i));
      const words = radixWords(layout, operator)?.words.map(({ word }) => b.inline(word, element)[0].to('i32')) ?? [];
      for (const [k, output] of outputs.entries()) b.store(output, i, words[k] ?? i);
    };
  });
  return columns;
}

/** The position of the element that a stable sort would put at each of `ranks`. The order must have words. */
export function radixSelect(c: Call, s: Source, ranks: Source, compare: NamedFunctor | undefined): Source {
  const placeBits = DIGIT * Math.ceil((32 - Math.clz32(s.length - 1)) / DIGIT);
  const sizes = [...wordSizesOf(c, s, compare), placeBits];
  const words = storeWords(c, s, sizes.length, compare);
  const capacity = ranks.length * RADIX;
  // Targets in one bin form a group, which has the number of any of them, and RADIX bins in the next round.
  let [groups, nextGroups] = [zeros(c, i32, capacity), temporary(c, i32, capacity)];
  const bins = zeros(c, i32, s.length);
  // For each target: its bin, its rank in that, and its latest digits, which end as its position.
  const [chosen, rests, places] = [zeros(c, i32, ranks.length), copyOf(c, ranks, i32), zeros(c, i32, ranks.length)];

  function round(word: Source, shift: number): void {
    visit(c, s.length, (binder) => {
      const [wordIn, bin, groupOf] = [word, bins, groups].map((each) => bindColumn(binder.mark('bin'), each));
      const slot = binder.scalar(shift);
      return (b, i) => {
        const old = b.load(bin, i);
        b.if(old.ne(NONE), () => {
          const group = b.load(groupOf, old);
          const digit = b.load(wordIn, i).shr(argument('i32', slot));
          b.store(bin, i, group.eq(NONE).select(NONE, group.mul(RADIX).add(digit.and(RADIX - 1))));
        });
      };
    });
    const starts = binStarts(c, bins, capacity);
    copyElements(c, capacity, repeated('value', NONE), nextGroups);
    visit(c, ranks.length, (binder) => {
      const [start, bin, rest, place, groupOf, groupOut] = [starts, chosen, rests, places, groups, nextGroups].map(
        (each) => bindColumn(binder.mark('choose'), each),
      );
      const mask = binder.scalar((2 ** placeBits - 1) | 0);
      return (b, t) => {
        const first = b.load(groupOf, b.load(bin, t)).mul(RADIX);
        const rank = b.load(start, first).add(b.load(rest, t));
        const digit = digitOf(b, start, first, rank);
        const found = first.add(digit);
        b.store(bin, t, found);
        b.store(rest, t, rank.sub(b.load(start, found)));
        b.store(place, t, b.load(place, t).shl(DIGIT).or(digit).and(argument('i32', mask)));
        b.store(groupOut, found, t);
      };
    });
    [groups, nextGroups] = [nextGroups, groups];
  }
  for (const [k, bits] of sizes.entries())
    for (let digit = Math.ceil(bits / DIGIT) - 1; digit >= 0; digit--) round(words[k], digit * DIGIT);
  return places;
}
