/**
 * Selection by tournament. The k largest elements lie in the k groups with the largest winners, so only those groups
 * are sorted. Every size follows from the length and k, so a device never waits. The host first tries a threshold.
 */

import { argument, type Expr } from '../compiler/ir/expr.ts';
import { fromRegisters, type Leaf, toRegister, toRegisters } from '../compiler/numbers/datum.ts';
import { SCALAR_LAYOUTS } from '../elements/layout.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import { positions } from '../iterators/counting.ts';
import { permuted } from '../iterators/permutation.ts';
import { reversed } from '../iterators/reverse.ts';
import { zipped } from '../iterators/zip.ts';
import { copyElements, copyOf, visit } from '../primitives/for-each.ts';
import { sortColumns } from '../primitives/sort.ts';
import type { Call } from '../runtime/call.ts';
import { bindColumn, temporary } from '../sequences/memory.ts';
import { type Source, windowOf } from '../sequences/source.ts';
import { orderOf } from './order.ts';
import { candidatesOf, type Ranked } from './threshold.ts';

const GROUP = 16;
/** Sorting this many is quicker than another round. */
const SHORT = 8192;
/** This many leave fewer than SHORT of the longest input. */
const MAX_ROUNDS = 5;

/** Sorts by key, in scratch memory. Ties stay in the order given. */
function sortRanked(c: Call, { keys, places }: Ranked, compare: NamedFunctor | undefined): Ranked {
  const sorted = {
    keys: temporary(c, keys.layout(), keys.length),
    places: temporary(c, SCALAR_LAYOUTS.i32, keys.length),
  };
  const records = zipped([sorted.keys, sorted.places]);
  copyElements(c, keys.length, zipped([keys, places]), records);
  sortColumns(c, records, () => keys.layout(), compare);
  return sorted;
}

/** Group j is elements j, j + groups, j + 2 × groups and so on, which SIMD lanes and GPU threads read side by side. */
function winnersOf(
  c: Call,
  { keys, places }: Ranked,
  groups: number,
  isInOrder: boolean,
  compare: NamedFunctor,
): Ranked {
  const layout = keys.layout();
  const winners = { keys: temporary(c, layout, groups), places: temporary(c, SCALAR_LAYOUTS.i32, groups) };
  visit(c, groups, (binder) => {
    binder.mark(isInOrder ? 'first round' : 'later round');
    const [key, place, keyOut] = [keys, places, winners.keys].map((source) => source.bind(binder, 0, source.length));
    const placeOut = bindColumn(binder, winners.places);
    const [order, stride] = [new Operator(binder, compare), binder.scalar(groups)];
    return (b, j) => {
      const less = (x: Expr[], y: Expr[]) =>
        order.precedes({ b, types: [layout] }, [fromRegisters(layout, x), fromRegisters(layout, y)]);
      const play = (first: number, size: number): Expr[] => {
        const i = j.add(argument('i32', stride).mul(first, true), true);
        if (size === 1)
          return [toRegister('i32', place.read(b, i) as Leaf), ...toRegisters(c.name, layout, key.read(b, i))];
        const [left, right] = [play(first, size / 2), play(first + size / 2, size / 2)];
        const [x, y] = [left.slice(1), right.slice(1)];
        const rightWins = isInOrder ? less(x, y) : less(x, y).or(less(y, x).not().and(right[0].lt(left[0])));
        return left.map((scalar, k) => rightWins.select(right[k], scalar));
      };
      const [at, ...best] = play(0, GROUP);
      b.store(placeOut, j, at);
      keyOut.write(b, j, fromRegisters(layout, best));
    };
  });
  return winners;
}

/** The places of all members of the groups that `best` won, and of the elements that were in no group. */
function membersOf(c: Call, places: Source, best: Source, strides: readonly number[]): Source {
  const groups = strides[strides.length - 1];
  const [grouped, rest] = [best.length * GROUP, places.length - groups * GROUP];
  const members = temporary(c, SCALAR_LAYOUTS.i32, grouped + rest);
  visit(c, grouped, (binder) => {
    const [place, winner] = [places, best].map((source) =>
      source.bind(binder.mark(`${strides.length}`), 0, source.length),
    );
    const output = members.bind(binder, 0, grouped);
    const slots = strides.map((stride) => binder.scalar(stride));
    return (b, i) => {
      const moduli = slots.map((slot) => argument('i32', slot));
      const group = moduli.reduce(
        (at, modulus) => at.rem(modulus),
        toRegister('i32', winner.read(b, i.div(GROUP)) as Leaf),
      );
      output.write(b, i, place.read(b, group.add(i.rem(GROUP).mul(moduli[moduli.length - 1]))));
    };
  });
  copyElements(c, rest, windowOf(places, groups * GROUP, rest), windowOf(members, grouped, rest));
  return members;
}

/** For steps that each read all of `input`: a copy, if each would run its functors again, or bring in its `arrays`. */
export function rereadable(c: Call, input: Source, arrays: boolean): Source {
  const probe = c.binder();
  input.bind(probe, 0, input.length);
  if (probe.functors === 0 && !(arrays && probe.columns.some(({ array }) => array))) return input;
  c.tracer?.note(
    'The input is read several times, and it is an array or runs a functor, so a whole copy of it is made first. Pass a vector.',
  );
  return copyOf(c, input);
}

/** The k largest keys, largest first. Of equal keys, the earlier comes first. */
export function findLargest(c: Call, input: Source, k: number, compare: NamedFunctor | undefined): Ranked {
  const lastOf = (source: Source) => windowOf(reversed(source), 0, k);
  const stored = rereadable(c, input, false);
  const candidates = c.backend.isQueued ? undefined : candidatesOf(c, stored, k, compare);
  if (candidates) {
    sortColumns(c, zipped([candidates.keys, candidates.places]), () => stored.layout(), compare);
    return { keys: lastOf(candidates.keys), places: lastOf(candidates.places) };
  }

  const keys = rereadable(c, stored, true);
  const order = orderOf(c, compare);
  const all = { keys, places: windowOf(positions, 0, keys.length) };

  const bestOf = (ascending: Ranked): Ranked => {
    const sorted = sortRanked(c, { keys: reversed(ascending.keys), places: reversed(ascending.places) }, compare);
    return { keys: lastOf(sorted.keys), places: lastOf(sorted.places) };
  };
  const bestAmong = (places: Source) => {
    sortColumns(c, places, () => SCALAR_LAYOUTS.i32, undefined);
    return bestOf({ keys: permuted(keys, places), places });
  };
  function select(level: Ranked, strides: readonly number[]): Ranked {
    const { length } = level.keys;
    const round = strides.length;
    if (round === MAX_ROUNDS || c.fork(`ends at ${round}`, length < Math.max(2 * GROUP * k, SHORT)))
      return level === all ? bestOf(all) : bestAmong(level.places);
    // An odd number of cache lines between the members keeps them from evicting each other.
    const groups = 16 * Math.max(0, (Math.floor(length / GROUP / 16) - 1) | 1);
    const best = select(winnersOf(c, level, groups, level === all, order), [...strides, groups]);
    return bestAmong(membersOf(c, level.places, best.places, [...strides, groups]));
  }
  return select(all, []);
}
