/**
 * Selection after Floyd and Rivest. A sorted sample brackets each rank, one sweep counts the elements below each bracket
 * and keeps those inside, and the search goes on among these. It needs the counts at once, so it is for the host.
 */

import { lower } from '../compiler/frontend/lowering.ts';
import { argument, bool, int } from '../compiler/ir/expr.ts';
import { toRegisters } from '../compiler/numbers/datum.ts';
import type { Column } from '../contract/backend.ts';
import type { Scalar } from '../elements/layout.ts';
import { bytesOf } from '../elements/scalars.ts';
import type { NamedFunctor } from '../functors/operator.ts';
import { copyElements, copyOf, visit } from '../primitives/for-each.ts';
import { counting } from '../primitives/reduce.ts';
import { bindMove } from '../primitives/select.ts';
import { sortColumns } from '../primitives/sort.ts';
import type { Call } from '../runtime/call.ts';
import { temporary } from '../sequences/memory.ts';
import { type Source, windowOf } from '../sequences/source.ts';
import { bindLess } from './order.ts';

/** Sorting this many is quicker than another round. */
const SHORT = 8192;
/** Sweeping for more brackets than this is slower than sorting. */
const MAX_BRACKETS = 12;
/** Only misleading samples need more rounds. Sorting then bounds the time. */
const MAX_ROUNDS = 6;
/** A bracket reaches this many standard deviations to each side. */
const DEVIATIONS = 3;
/** This many elements stay in cache while all ranges are tested. Fewer would cost more in calls than they save. */
const CHUNK = 131072;

/** The elements between two others. A missing end is open. */
interface Range {
  readonly low?: Source | undefined;
  readonly high?: Source | undefined;
  /** Whether ties with the ends belong to it. */
  readonly isClosed?: boolean;
  /** Takes as many of them as fit, in order. */
  readonly out?: Source;
}

const atMost = (high: Source): Range => ({ high, isClosed: true });

/** A rank, and the one-element sequence for its element. */
export interface Target {
  readonly rank: number;
  readonly out: Source;
}

/** Ranks that depend on how many elements are at most `limit`. They are asked for with an estimate first. */
export interface Goal {
  readonly limit?: Source | undefined;
  targets(count: number): readonly Target[];
}

/** A stride that is prime falls in step with few periods in the data. */
function primeFrom(least: number): number {
  for (let factor = 2; factor * factor <= least; factor++) if (least % factor === 0) return primeFrom(least + 1);
  return least;
}

/** Where the ranks are likely to lie in a sample, as pairs of positions that may be outside it. They rise. */
function bracketsOf(targets: readonly Target[], length: number, size: number): [low: number, high: number][] {
  const brackets: [number, number][] = [];
  for (const share of targets.map(({ rank }) => rank / length).sort((x, y) => x - y)) {
    const margin = DEVIATIONS * Math.sqrt(size * share * (1 - share)) + 3;
    const [low, high] = [Math.floor(share * size - margin), Math.ceil(share * size + margin)];
    const last = brackets.at(-1);
    if (last && low <= last[1]) last[1] = Math.max(last[1], high);
    else brackets.push([low, high]);
  }
  return brackets;
}

function columnsOf(c: Call, source: Source): Column[] {
  const probe = c.binder();
  source.bind(probe, 0, source.length);
  return probe.columns;
}

/** As `copyElements`. Part of a typed array goes straight to its place, without the backend's own stop on the way. */
function bringIn(c: Call, from: Source, to: Source): number {
  const probe = c.binder();
  const isPlain = from.bind(probe, 0, from.length).buffers?.length === 1;
  const { array } = probe.columns[0];
  if (!isPlain || !array) return copyElements(c, from.length, from, to);
  c.backend.write(columnsOf(c, to)[0], bytesOf(array));
  return from.length;
}

export class SampleSelect {
  private stage?: Source;

  constructor(
    private readonly c: Call,
    private readonly compare: NamedFunctor | undefined,
  ) {}

  /** Stores the element that a stable sort would put at each rank. After round 0, `s` is scratch memory. */
  run(s: Source, goal: Goal, round = 0): void {
    if (this.c.isRehearsal) {
      this.rehearse(s);
      return;
    }
    if (s.length > SHORT && round < MAX_ROUNDS && this.narrow(s, goal, round)) return;
    const sorted = this.sort(round > 0 ? s : copyOf(this.c, s));
    for (const { rank, out } of goal.targets(goal.limit ? this.count(sorted, atMost(goal.limit)) : s.length))
      copyElements(this.c, 1, windowOf(sorted, Math.min(rank, s.length - 1), 1), out);
  }

  /** The data steers the search, but each step is a sample, a copy or one of these ranges, of `s` or of scratch memory. */
  private rehearse(s: Source): void {
    const { c } = this;
    const one = temporary(c, s.layout(), 1);
    const ends = [undefined, one];
    const ranges: Range[] = [
      atMost(one),
      { high: one },
      { low: one, high: one, isClosed: true, out: one },
      ...ends.flatMap((low) => ends.map((high) => ({ low, high, out: one }))),
    ];
    for (const from of [s, one]) {
      this.sample(from);
      copyOf(c, from);
      for (const range of ranges) {
        this.sift(from, range, 0, false);
        if (range.high && this.isPlainFloat(from)) this.sift(from, range, 0, true);
      }
    }
  }

  /** As `run`, by brackets. False if they would leave too much for that to pay. */
  private narrow(s: Source, { limit, targets }: Goal, round: number): boolean {
    const { c } = this;
    const { length } = s;
    const sample = this.sample(s);
    const size = sample.length;
    const estimate = limit ? Math.round((this.count(sample, atMost(limit)) / size) * length) : length;
    const brackets = bracketsOf(targets(estimate), length, size);
    const covered = brackets.reduce((sum, [low, high]) => sum + high - low, 0);
    if (brackets.length > MAX_BRACKETS || covered > 0.75 * size) return false;

    const splitter = (at = -1) => (at >= 0 && at < size ? windowOf(sample, at, 1) : undefined);
    const inside = brackets.map(([low, high]) => ({
      low: splitter(low),
      high: splitter(high),
      out: temporary(c, s.layout(), Math.ceil(((1.5 * (high - low) + 16) / size) * length)),
    }));
    const counts = this.sweep(s, [
      ...inside.flatMap((range) => [range.low && atMost(range.low), range]),
      limit && atMost(limit),
    ]);

    // Each target lies inside a bracket, or else in the gap before one: at either end of that, or within it.
    const wanted = targets(limit ? counts[2 * inside.length] : length);
    const take = (end: number) => wanted.filter(({ rank }) => rank >= start && rank < end);
    let start = 0;
    /** Finds the targets from `start` to `end` among `part`, which holds those ranks. */
    const descend = (end: number, part: () => Source) => {
      const within = take(end).map(({ rank, out }) => ({ rank: rank - start, out }));
      if (within.length > 0) this.run(part(), { targets: () => within }, round + 1);
      start = Math.max(start, end);
    };
    /** The same, for ranks that all tie with `pivot`. */
    const settle = (end: number, pivot: Source) => {
      const within = take(end);
      if (within.length > 0) {
        const needed = within.reduce((most, { rank }) => Math.max(most, rank - start + 1), 0);
        const range = { low: pivot, high: pivot, isClosed: true };
        const ties = this.hasTwins(pivot) ? this.collect(s, range, needed) : undefined;
        for (const { rank, out } of within)
          copyElements(c, 1, ties ? windowOf(ties, Math.min(rank - start, ties.length - 1), 1) : pivot, out);
      }
      start = Math.max(start, end);
    };
    for (let j = 0; j <= inside.length; j++) {
      const [before, next] = [inside[j - 1]?.high, inside[j] as (typeof inside)[number] | undefined];
      const end = next ? counts[2 * j] : length;
      if (take(end).length > 0) {
        const top = next?.low ? Math.min(end, this.count(s, { high: next.low })) : end;
        if (before && take(top).length > 0) settle(Math.min(top, this.count(s, atMost(before))), before);
        descend(top, () => this.collect(s, { low: before, high: next?.low }, top - start));
        if (next?.low) settle(end, next.low);
      }
      start = Math.max(start, end);
      const found = counts[2 * j + 1];
      if (next)
        descend(end + found, () =>
          found > next.out.length ? this.collect(s, next, found) : windowOf(next.out, 0, found),
        );
    }
    return true;
  }

  /** Whether an element can tie with a different one, as −0 does with 0. */
  private hasTwins(element: Source): boolean {
    return !!this.compare || (element.layout().leaves.some((type) => type[0] === 'f') && !this.floatIn(element));
  }

  private isPlainFloat(s: Source): boolean {
    return !this.compare && ['f32', 'f64'].includes(s.layout().type as string);
  }

  /** The value of a splitter, if it is a single float in the default order. */
  private floatIn(element: Source): number | undefined {
    if (!this.isPlainFloat(element)) return undefined;
    const [column] = columnsOf(this.c, element);
    return this.c.backend.view?.(column.type, column, 1)[0] as number;
  }

  private sort(columns: Source): Source {
    sortColumns(this.c, columns, () => columns.layout(), this.compare);
    return columns;
  }

  private sample(s: Source): Source {
    const stride = primeFrom(Math.ceil(2 * Math.cbrt(s.length)));
    const sample = temporary(this.c, s.layout(), Math.floor(s.length / stride));
    visit(this.c, sample.length, (binder) => {
      const [input, output] = [s.bind(binder.mark('sample'), 0, s.length), sample.bind(binder, 0, sample.length)];
      const slot = binder.scalar(stride);
      return (b, i) => output.write(b, i, input.read(b, i.mul(argument('i32', slot), true)));
    });
    return this.sort(sample);
  }

  private count(s: Source, range: Range): number {
    return this.sweep(s, [range])[0];
  }

  /** The first `count` elements in a range. A comparator that is no order may give fewer, and then any will do. */
  private collect(s: Source, range: Range, count: number): Source {
    const out = temporary(this.c, s.layout(), count);
    const found = this.count(s, { ...range, out });
    if (found === 0) copyElements(this.c, 1, s, out);
    return windowOf(out, 0, Math.min(count, found || 1));
  }

  /** Counts the elements in each range. A typed array comes in once for all of them, a chunk at a time. */
  private sweep(s: Source, ranges: readonly (Range | undefined)[]): number[] {
    const { c } = this;
    const isOutside = columnsOf(c, s).some(({ array }) => array);
    if (isOutside) this.stage ??= temporary(c, s.layout(), Math.min(CHUNK, s.length));
    const stage = isOutside && this.stage;
    const step = stage || c.settings.threads === 1 ? CHUNK : s.length;
    const counts = ranges.map(() => 0);
    const endsInNumber = ranges.map((range) => !!range?.high && !Number.isNaN(this.floatIn(range.high) ?? NaN));
    for (let from = 0; from < s.length; from += step) {
      let chunk = windowOf(s, from, Math.min(step, s.length - from));
      if (stage) chunk = windowOf(stage, 0, bringIn(c, chunk, stage));
      ranges.forEach((range, k) => {
        if (range) counts[k] += this.sift(chunk, range, counts[k], endsInNumber[k]);
      });
    }
    return counts;
  }

  /**
   * Counts the elements in one range, and stores them after the `held` that its output has. If it ends in a number,
   * no NaN belongs to it, and the processor's own comparisons will do.
   */
  private sift(s: Source, { low, high, isClosed, out }: Range, held: number, endsInNumber: boolean): number {
    const { c } = this;
    const { length } = s;
    const capacity = Math.max(0, (out?.length ?? 0) - held);
    const [count] = c.run('select', { length, capacity }, (binder) => {
      const input = s.bind(binder.mark(isClosed ? 'closed' : 'open').mark(endsInNumber ? 'number' : 'any'), 0, length);
      const [from, to] = [low, high].map((end) => {
        binder.mark(end ? 'end' : 'endless');
        return end?.bind(binder, 0, 1);
      });
      const order = bindLess(c, binder, s.layout(), this.compare);
      const keep = out && bindMove(binder, s, length, windowOf(out, out.length - capacity, capacity), capacity);
      return () => {
        const test = lower(['own'], (b, [i]) => {
          const [less, x] = [order(b), input.read(b, i)];
          const rises: typeof less = (p, q) => {
            if (!endsInNumber) return isClosed ? less(q, p).not() : less(p, q);
            const [[u], [v]] = [p, q].map((side) => toRegisters(c.name, s.layout(), side));
            return isClosed ? u.le(v) : u.lt(v);
          };
          const isAbove = from ? rises(from.read(b, int(0)), x) : bool(true);
          return [to ? isAbove.and(rises(x, to.read(b, int(0)))) : isAbove];
        });
        return keep ? { kind: 'select', test, keep: keep() } : counting(test);
      };
    }) as readonly Scalar[];
    return count as number;
  }
}
