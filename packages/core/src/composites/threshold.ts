/**
 * Narrows a search for the k largest keys to those that reach a threshold. It needs their number at once, so a queued
 * backend cannot use it.
 */

import { lower } from '../compiler/frontend/lowering.ts';
import { argument, type Expr, int } from '../compiler/ir/expr.ts';
import { type Datum, fromRegisters, toRegisters } from '../compiler/numbers/datum.ts';
import { SCALAR_LAYOUTS, type Scalar } from '../elements/layout.ts';
import type { NamedFunctor } from '../functors/operator.ts';
import { visit } from '../primitives/for-each.ts';
import { sortColumns } from '../primitives/sort.ts';
import type { Call } from '../runtime/call.ts';
import { bindColumn, temporary } from '../sequences/memory.ts';
import { type Source, windowOf } from '../sequences/source.ts';
import { bindLess, type Less } from './order.ts';

/** Sorting a candidate costs about as much as sampling this many keys. */
const SORT_COST = 32;
/** With fewer keys than this in a group, sorting them all is as quick. */
const MIN_GROUP = 4;
/** There is always room for this many candidates. */
const MIN_ROOM = 8192;

/** Keys, and where each lies in the input. */
export interface Ranked {
  readonly keys: Source;
  readonly places: Source;
}

/** The largest key of each group, in a sample of rows spread over the keys. Group j is element j of every row. */
function sampleWinners(c: Call, keys: Source, groups: number, rows: number, compare: NamedFunctor | undefined): Source {
  const layout = keys.layout();
  const winners = temporary(c, layout, groups);
  const step = Math.floor((keys.length - groups) / (rows - 1));
  visit(c, groups, (binder) => {
    const [input, output] = [keys.bind(binder.mark('sample'), 0, keys.length), winners.bind(binder, 0, groups)];
    const less = bindLess(c, binder, layout, compare);
    const [stepSlot, endSlot] = [binder.scalar(step), binder.scalar(step * (rows - 1))];
    return (b, j) => {
      const read = (i: Expr) => toRegisters(c.name, layout, input.read(b, i));
      const [, ...best] = b.while(
        [argument('i32', endSlot), ...read(j)],
        ([row]) => row.gt(int(0)),
        ([row, ...held]) => {
          const rival = read(j.add(row, true));
          const wins = less(b)(fromRegisters(layout, held), fromRegisters(layout, rival));
          return [row.sub(argument('i32', stepSlot), true), ...held.map((scalar, k) => wins.select(rival[k], scalar))];
        },
      );
      output.write(b, j, fromRegisters(layout, best));
    };
  });
  return winners;
}

const TESTS = {
  reaches: (less: Less, key: Datum, bar: Datum) => less(key, bar).not(),
  exceeds: (less: Less, key: Datum, bar: Datum) => less(bar, key),
  ties: (less: Less, key: Datum, bar: Datum) => less(key, bar).or(less(bar, key)).not(),
};

/**
 * Some keys among which the k largest are, in scratch memory and with later places first. Undefined if the keys are too
 * few for that to pay, or the sample was misleading.
 */
export function candidatesOf(c: Call, keys: Source, k: number, compare: NamedFunctor | undefined): Ranked | undefined {
  const { length } = keys;
  // With twice as many groups as k, few of the k largest share one.
  const groups = 16 * Math.ceil(Math.max(64, 2 * k) / 16);
  if (c.fork('no threshold', k === 0 || length < MIN_GROUP * groups)) return undefined;
  const layout = keys.layout();
  const rows = Math.min(Math.floor(length / groups), Math.ceil(Math.sqrt(SORT_COST * k * length) / groups));
  const winners = sampleWinners(c, keys, groups, rows, compare);
  sortColumns(c, winners, () => layout, compare);
  // At least k keys reach the kth best winner.
  const threshold = windowOf(winners, groups - k, 1);

  const room = Math.min(length, Math.max(MIN_ROOM, 4 * k, length >> 3));
  const found = { keys: temporary(c, layout, room), places: temporary(c, SCALAR_LAYOUTS.i32, room) };
  /** Counts the keys that pass, and stores the first `capacity` of them downwards from just below `end`. */
  function collect(test: keyof typeof TESTS, end: number, capacity: number): number {
    const [count = 0] = c.run('select', { length, capacity }, (binder) => {
      const [input, bar] = [keys.bind(binder.mark(test), 0, length), threshold.bind(binder, 0, 1)];
      const [keyOut, placeOut] = [found.keys.bind(binder, 0, room), bindColumn(binder, found.places)];
      const [less, last] = [bindLess(c, binder, layout, compare), binder.scalar(end - 1)];
      return () => ({
        kind: 'select',
        test: lower(['own'], (b, [i]) => [TESTS[test](less(b), input.read(b, i), bar.read(b, int(0)))]),
        keep: lower(['own', 'rank'], (b, [i, rank]) => {
          const at = argument('i32', last).sub(rank, true);
          keyOut.write(b, at, input.read(b, i));
          b.store(placeOut, at, i);
        }),
      });
    }) as readonly Scalar[];
    return count as number;
  }
  let count = collect('reaches', room, room);
  if (c.fork('crowded', count > room)) {
    // Of many keys that tie with the threshold, only the earliest can be wanted.
    count = collect('exceeds', room, room);
    if (c.fork('tied', count < k)) count = Math.min(k, count + collect('ties', room - count, k - count));
  }
  if (c.fork('missed', count < k || count > room)) return undefined;
  return { keys: windowOf(found.keys, room - count, count), places: windowOf(found.places, room - count, count) };
}
