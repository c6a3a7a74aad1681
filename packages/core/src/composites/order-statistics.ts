/** The elements at given ranks, by the method that suits the backend, and the quantiles between them. */

import { indexNumber, type Lowering, lower } from '../compiler/frontend/lowering.ts';
import { type Expr, int } from '../compiler/ir/expr.ts';
import { type Leaf, toRegister, toRegisters } from '../compiler/numbers/datum.ts';
import { Num } from '../compiler/numbers/num.ts';
import { type Eventual, whenReady } from '../contract/backend.ts';
import { SCALAR_LAYOUTS } from '../elements/layout.ts';
import type { NamedFunctor } from '../functors/operator.ts';
import { single } from '../iterators/constant.ts';
import { permuted } from '../iterators/permutation.ts';
import { copyOf, visit } from '../primitives/for-each.ts';
import { counting } from '../primitives/reduce.ts';
import { sortColumns } from '../primitives/sort.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';
import { ArraySource, bindColumn, likeScratch, temporary } from '../sequences/memory.ts';
import { generated, type Source, windowOf } from '../sequences/source.ts';
import { rereadable } from './largest.ts';
import { SampleSelect } from './sample-select.ts';
import type { Selecting } from './select-ranks.ts';
import { unless, verdictOn } from './verdicts.ts';

/** With fewer elements than this for each rank, sorting is quicker. */
const MIN_SHARE = 1024;

const prepared = (c: Call, input: Source): Source => likeScratch(c, rereadable(c, input, c.backend.isQueued));

/** The elements at `ranks`, on a fixed schedule. With `compare`, there is one rank. */
function atRanks(c: Call, s: Source, ranks: Source, compare: NamedFunctor | undefined): Source {
  const { selectRanks } = c.backend as Selecting;
  if (selectRanks && c.fork('selects', s.length >= MIN_SHARE * ranks.length))
    return permuted(s, selectRanks(c, s, ranks, compare));
  const sorted = copyOf(c, s);
  sortColumns(c, sorted, () => s.layout(), compare);
  return permuted(sorted, ranks);
}

/** The element that a stable sort would put at `rank`, in scratch memory. */
export function elementOfRank(
  c: Call,
  input: Source,
  rank: number,
  compare: NamedFunctor | undefined,
): ReturnType<typeof temporary> {
  const s = prepared(c, input);
  if (c.backend.isQueued) return copyOf(c, atRanks(c, s, single(rank), compare));
  const out = temporary(c, s.layout(), 1);
  new SampleSelect(c, compare).run(s, { targets: () => [{ rank, out }] });
  return out;
}

const isProbability = (p: Expr): Expr => p.ge(0).and(p.le(1));

/** How many of some floats pass a test, as one element in the backend's memory. */
function countOf(c: Call, kind: string, s: Source, test: (x: Expr) => Expr): Source {
  const [count, layout] = [temporary(c, SCALAR_LAYOUTS.i32, 1), s.layout()];
  c.run(kind, { length: s.length }, (binder) => {
    const [input, output] = [s.bind(binder, 0, s.length), bindColumn(binder, count)];
    return () =>
      counting(
        lower(['own'], (b, [i]) => [test(toRegisters(c.name, layout, input.read(b, i))[0])]),
        lower(['i32'], (b, [total]) => b.store(output, int(0), total)),
      );
  });
  return count;
}

/** Gives the rank of quantile j among `count` numbers, with its fraction. A bad probability has rank 0. */
function bindRank(binder: Binder, probabilities: Source, count: Source): (b: Lowering, j: Expr) => Expr {
  const [column, numbers] = [bindColumn(binder.mark('rank'), probabilities), count.bind(binder, 0, 1)];
  return (b, j) => {
    const [p, m] = [b.load(column, j), toRegister('i32', numbers.read(b, int(0)) as Leaf)];
    return isProbability(p).select(p.mul(m.sub(1).max(0).to('f64')), 0);
  };
}

/** For each probability, the whole ranks below and above its own. */
const neighbouringRanks = (probabilities: Source, count: Source): Source =>
  generated(2 * probabilities.length, SCALAR_LAYOUTS.i32, (binder) => {
    const rankOf = bindRank(binder, probabilities, count);
    return (b, i) => {
      const rank = rankOf(b, i.shr(1));
      const below = rank.to('i32');
      return indexNumber(below.add(below.to('f64').lt(rank).select(i.and(1), 0)));
    };
  });

function interpolate(x: Expr, y: Expr, fraction: Expr): Expr {
  const gap = y.sub(x);
  // Weighing each end is less accurate, but it cannot overflow, and an infinite end wins.
  const weighed = x.mul(fraction.neg().add(1)).add(y.mul(fraction));
  return x.lt(y).select(gap.lt(Infinity).select(x.add(gap.mul(fraction)), weighed), x);
}

function checkProbabilities(c: Call, probabilities: Float64Array): Float64Array {
  const bad = probabilities.findIndex((p) => !(p >= 0 && p <= 1));
  if (bad < 0) return probabilities;
  throw new RangeError(`${c.name}: probabilities must be from 0 to 1, but element ${bad} is ${probabilities[bad]}`);
}

/** Stores the quantiles of the numbers that are not NaN, or nothing if a probability is bad. Gives their number. */
export function storeQuantiles(c: Call, input: Source, given: Source, out: Source): Eventual<number> {
  const { length } = given;
  const probabilities = copyOf(c, likeScratch(c, given), SCALAR_LAYOUTS.f64);
  const checked = verdictOn(probabilities.fetch(), (all) => checkProbabilities(c, all as Float64Array));

  // NaN sorts last, so it is at rank 0 only if there is no number.
  const isEmpty = c.fork('empty', input.length === 0 || length === 0);
  const s = !isEmpty ? prepared(c, input) : copyOf(c, single(NaN), SCALAR_LAYOUTS.f32);
  const layout = s.layout();
  const hasFloats = layout.leaves[0][0] === 'f';
  let [count, neighbours] = [single(s.length), s];
  if (checked instanceof Promise || isEmpty || c.fork('short', s.length < 2 * MIN_SHARE * length)) {
    if (hasFloats) count = countOf(c, 'numbers', s, (x) => x.eq(x));
    if (length > 0 || c.isRehearsal) neighbours = atRanks(c, s, neighbouringRanks(probabilities, count), undefined);
  } else {
    neighbours = temporary(c, layout, 2 * length);
    new SampleSelect(c, undefined).run(s, {
      limit: hasFloats
        ? copyOf(c, likeScratch(c, new ArraySource(Float64Array.of(Infinity), 'f64')), layout)
        : undefined,
      targets(m) {
        count = single(m);
        return Array.from({ length: 2 * length }, (_, i) => ({
          rank: (i & 1 ? Math.ceil : Math.floor)(checked[i >> 1] * Math.max(0, m - 1)),
          out: windowOf(neighbours, i, 1),
        }));
      },
    });
  }

  const faults = c.backend.isQueued ? countOf(c, 'faults', probabilities, (p) => isProbability(p).not()) : undefined;
  visit(c, length, (binder) => {
    const [rankOf, ends] = [bindRank(binder, probabilities, count), neighbours.bind(binder, 0, 2 * length)];
    const output = unless(faults, out).bind(binder, 0, length);
    return (b, j) => {
      const [x, y] = [0, 1].map((side) => toRegister('f64', ends.read(b, j.mul(2, true).add(side, true)) as Leaf));
      const rank = rankOf(b, j);
      output.write(b, j, Num.float(interpolate(x, y, rank.sub(rank.unary('floor')))));
    };
  });
  return whenReady(checked, () => length);
}
