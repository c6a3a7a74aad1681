/** Tells which part of a column a job can reach, so that only that part of a typed array need be copied. */
import { addFootprints, type Footprint } from '../compiler/analyses/footprint.ts';
import { covers, INEXACT, type Interval, interval, runsOf, union } from '../compiler/analyses/intervals.ts';
import { normalize } from '../compiler/ir/evaluate.ts';
import type { Argument, Expr } from '../compiler/ir/expr.ts';
import { allStatements, type Fragment } from '../compiler/ir/statement.ts';
import type { Scalar } from '../elements/layout.ts';
import { SCALARS } from '../elements/scalars.ts';
import { truthOf } from './arguments.ts';
import type { Column, Job, Usage } from './backend.ts';
import type { Primitive } from './primitive.ts';
import { fragmentsOf } from './usage.ts';

/** Copying one element by itself, or starting a bulk copy, takes as long as copying this many more bytes in bulk. */
const ELEMENT_COST = 64;
const BULK_COST = 2048;
/** A smaller array is copied sooner than its reach is found. */
const MIN_BYTES = 65536;

/** What to copy of a column, for some of a job's positions. */
export interface Window {
  /** Every access lies from element `from` up to `to`. */
  readonly from: number;
  readonly to: number;
  /** The elements to copy in and out. A first or last run may stick out of the column. */
  readonly inward: readonly Interval[];
  readonly outward: readonly Interval[];
  /** The work of those copies, in bytes. */
  readonly cost: number;
}

/** Whether runs of this length are quicker to copy element by element. */
export const isShortRun = (run: number): boolean => run * ELEMENT_COST < BULK_COST;

function costOf(parts: readonly Interval[], bytes: number): number {
  let cost = 0;
  for (const part of parts) {
    const [runs, run] = part.stride === 1 ? [1, part.high - part.low + 1] : [runsOf(part), part.run];
    cost += runs * (run * bytes + Math.min(run * ELEMENT_COST, BULK_COST));
  }
  return cost;
}

/** The parts, without the runs that lie outside a column. */
function clipped(parts: readonly Interval[], length: number): Interval[] {
  const inside: Interval[] = [];
  for (const { low, high, stride, run } of parts) {
    const first = low + stride * Math.max(0, Math.ceil((1 - low - run) / stride));
    const last = high - stride * Math.max(0, Math.ceil((high - run + 2 - length) / stride));
    if (last - first >= run) inside.push(interval(first, last, stride, run));
    else if (last - first === run - 1) inside.push(interval(Math.max(0, first), Math.min(last, length - 1)));
  }
  return inside;
}

/** The parts themselves, or all from the first to the last if that is quicker to copy. */
function cheapest(parts: readonly Interval[], { type, length }: Column): Interval[] {
  const joined = clipped(union(parts), length);
  if (joined.length === 0 || (joined.length === 1 && joined[0].stride === 1)) return joined;
  const all = clipped(
    [interval(Math.min(...joined.map(({ low }) => low)), Math.max(...joined.map(({ high }) => high)))],
    length,
  );
  return costOf(all, SCALARS[type].bytes) <= costOf(joined, SCALARS[type].bytes) ? all : joined;
}

function windowOf({ read, written, overwritten }: Footprint, column: Column): Window {
  const outward = cheapest(written, column);
  const replaced = union(overwritten);
  // What goes out must first come in, unless it is sure to be stored.
  const inward = cheapest([...read, ...outward.filter((part) => !replaced.some((each) => covers(each, part)))], column);
  let [from, to] = [column.length, 0];
  for (const { low, high } of [...inward, ...outward]) [from, to] = [Math.min(from, low), Math.max(to, high + 1)];
  [from, to] = from < to ? [Math.max(0, from), Math.min(column.length, to)] : [0, 0];
  return { from, to, inward, outward, cost: costOf([...inward, ...outward], SCALARS[column.type].bytes) };
}

/**
 * Whether `count` positions touch different elements. `first` has the indices of each access at the first position, and
 * `all` those at every position. Those are exact, so each access moves by a fixed step from one position to the next.
 */
function keepApart(first: readonly Interval[], all: readonly Interval[], count: number): boolean {
  if (first.length !== all.length) return false;
  if (first.length === 0) return true;
  const travels = first.map(({ low, high }, k) => all[k].low - low + all[k].high - high);
  if (travels.some((travel) => travel !== travels[0])) return false;
  const step = Math.abs(travels[0]) / (count - 1);
  const base = Math.min(...first.map(({ low }) => low));
  if (first.every(({ high }) => high - base < step)) return true;
  // Otherwise each position must keep to columns of its own, in rows of one width.
  const width = Math.max(...first.map(({ stride }) => stride));
  const fits = ({ low, high, stride, run }: Interval) =>
    stride === width
      ? ((low - base) % width) + run <= step
      : stride === 1 && ((low - base) % width) + high - low < step;
  return step * count <= width && first.every(fits);
}

/** The reach of one primitive. It keeps the IR, which it interprets for each job. */
export class Reach {
  private readonly fragments: Fragment[];
  private readonly indexed: boolean[];
  /** The columns that are also used apart from any position, as by a fold's operator. Found when first needed. */
  private unplaced?: Set<number>;
  private readonly scalarSlots = new Set<number>();

  constructor(
    private readonly primitive: Primitive,
    usage: readonly Usage[],
  ) {
    this.fragments = fragmentsOf(primitive);
    this.indexed = usage.map(({ reach }) => reach === 'any');
    // A kernel that uses a column itself may touch all of it.
    for (const { slot } of 'columns' in primitive ? primitive.columns : []) this.indexed[slot] = false;
    if ('bounds' in primitive && primitive.bounds) this.indexed[primitive.bounds.slot] = false;
  }

  /** Whether only fragments use a column, and at computed indices. */
  isIndexed(slot: number): boolean {
    return this.indexed[slot];
  }

  /** The typed arrays whose reach is worth finding. */
  worthwhileSlots(columns: readonly Column[]): number[] {
    const slots: number[] = [];
    for (let slot = 0; slot < columns.length; slot++)
      if (this.indexed[slot] && columns[slot].array && columns[slot].byteLength >= MIN_BYTES) slots.push(slot);
    return slots;
  }

  /** `others`, with the job's length and its values for all scalars that any answer so far has depended on. */
  inputsOf({ scalars, length }: Job, others: readonly number[] = []): Scalar[] {
    const inputs: Scalar[] = [length, ...others];
    for (const slot of this.scalarSlots) inputs.push(scalars[slot]);
    return inputs;
  }

  /** Whether a column is only used while some position is being visited. */
  isPlaced(slot: number): boolean {
    this.unplaced ??= new Set(
      this.fragments
        .flatMap((fragment) => (this.positionIn(fragment) ? [] : allStatements(fragment.body)))
        .flatMap((each) => ('buffer' in each && each.buffer.space === 'call' ? each.buffer.slot : [])),
    );
    return !this.unplaced.has(slot);
  }

  /** A window for each of `slots`, for the positions from `from` up to `to`. */
  windows(job: Job, slots: readonly number[], from: number, to: number): Window[] {
    const footprints = this.footprints(job, slots, from, to);
    return slots.map((slot) => windowOf(footprints[slot], job.columns[slot]));
  }

  /** Whether, in these columns, no position touches an element that another does. The job has two or more. */
  arePrivate(job: Job, slots: readonly number[]): boolean {
    const accesses = (to: number) => {
      const footprints = this.footprints(job, slots, 0, to);
      return slots.map((slot) => footprints[slot].read.concat(footprints[slot].written));
    };
    const all = accesses(job.length);
    if (all.some((each) => each.some(({ counters }) => counters === INEXACT))) return false;
    return accesses(1).every((first, k) => keepApart(first, all[k], job.length));
  }

  private footprints({ scalars }: Job, slots: readonly number[], from: number, to: number): Footprint[] {
    const { primitive } = this;
    const footprints: Footprint[] = [];
    for (const slot of slots) footprints[slot] = { read: [], written: [], overwritten: [] };
    const argumentValue = ({ type, argument }: Expr) => {
      const { slot, encoding } = argument as Argument;
      this.scalarSlots.add(slot);
      const value = scalars[slot];
      if (type === 'i32' && typeof value === 'number') return value | 0;
      return Number(type === 'bool' ? truthOf(value, encoding) : normalize(type, value));
    };
    const positions = interval(from, to - 1, 1, 1, 1);
    // A kernel's other parameters are a thread's rank in its block, and its coordinates.
    const extents = primitive.kind === 'launch' ? [0, primitive.block.reduce((a, b) => a * b), ...primitive.block] : [];
    for (const fragment of this.fragments) {
      const position = this.positionIn(fragment);
      const params = fragment.params.map((param, k) =>
        param === position ? positions : extents[k] ? interval(0, extents[k] - 1) : undefined,
      );
      const sure = slots.map((slot) => footprints[slot].overwritten.length);
      addFootprints(fragment, params, argumentValue, footprints);
      // Other fragments may run for only some of the positions.
      const runsForAll =
        primitive.kind === 'forEach' ||
        (primitive.kind === 'scan' && !primitive.hasGaps && fragment === primitive.store && position);
      if (!runsForAll) for (const [k, slot] of slots.entries()) footprints[slot].overwritten.length = sure[k];
    }
    return footprints;
  }

  private positionIn({ own, params }: Fragment): Expr | undefined {
    return this.primitive.kind === 'launch' ? params[0] : own;
  }
}
