/** Decides how a typed array that is used at computed indices gets into the heap: all at once, or a window at a time. */
import {
  type Job,
  JobMemo,
  overlaps,
  type Primitive,
  Reach,
  SCALARS,
  type Usage,
  type Window,
} from '@impeljs/core/backend';

/** The windows of one chunk should stay in the cache together. */
const CACHED_BYTES = 256 * 1024;
/** Neighbouring windows may overlap. Streaming pays until it copies this many times as much. */
const MAX_RECOPYING = 1.5;

export interface Windows {
  /** The number of positions in a chunk. */
  readonly chunk: number;
  /** By slot: one window for the whole job, or one for each chunk. */
  readonly bySlot: readonly (readonly Window[] | undefined)[];
}

/** A chunk is a multiple of `unit` positions, and at most `longest`. Only the slots `inOrder` may be streamed. */
function planWindows(
  reach: Reach,
  job: Job,
  slots: readonly number[],
  inOrder: readonly number[],
  unit: number,
  longest: number,
): Windows {
  const { length, columns } = job;
  const bySlot: Window[][] = [];
  const wholes = reach.windows(job, slots, 0, length);
  for (const [k, slot] of slots.entries()) bySlot[slot] = [wholes[k]];
  const span = ({ from, to }: Window) => to - from;
  let streamed = inOrder.filter((slot) => bySlot[slot][0].cost > CACHED_BYTES);
  if (unit >= length || streamed.length === 0) return { chunk: longest, bySlot };

  const moves = (slot: number, window: Window) => 2 * span(window) <= span(bySlot[slot][0]);
  const firsts = reach.windows(job, streamed, 0, 1);
  streamed = streamed.filter((slot, k) => moves(slot, firsts[k]));
  const bytes = streamed.reduce((sum, slot) => sum + span(bySlot[slot][0]) * SCALARS[columns[slot].type].bytes, 0);
  // Where each position needs much that its neighbour needs too, short chunks would copy it again and again.
  const footprint = firsts.reduce((most, window) => Math.max(most, window.cost), 0);
  const wanted = streamed.length > 0 ? (length * Math.max(CACHED_BYTES, 8 * footprint)) / bytes : longest;
  const chunk = Math.min(longest, unit * Math.ceil(wanted / unit));
  if (chunk >= length) return { chunk: longest, bySlot };

  const series = new Map(streamed.map((slot) => [slot, { windows: [] as Window[], cost: 0 }]));
  for (let from = 0; from < length && series.size > 0; from += chunk) {
    const windows = reach.windows(job, [...series.keys()], from, Math.min(length, from + chunk));
    for (const [k, [slot, each]] of [...series].entries()) {
      each.windows.push(windows[k]);
      each.cost += windows[k].cost;
      if (each.cost > MAX_RECOPYING * bySlot[slot][0].cost) series.delete(slot);
    }
  }
  for (const [slot, { windows }] of series) bySlot[slot] = windows;
  return { chunk: series.size > 0 ? chunk : longest, bySlot };
}

export class WindowPlanner {
  private readonly reach: Reach;
  private readonly plans = new JobMemo<Windows>();

  /** Only a primitive that `runsInOrder` can be streamed. */
  constructor(
    primitive: Primitive,
    private readonly usage: readonly Usage[],
    private readonly runsInOrder: boolean,
  ) {
    this.reach = new Reach(primitive, usage);
  }

  handles(slot: number): boolean {
    return this.reach.isIndexed(slot);
  }

  /** Undefined if no column is worth it. A chunk is a multiple of `unit` positions, and at most `longest`. */
  plan(job: Job, unit: number, longest: number): Windows | undefined {
    const { reach, usage, plans } = this;
    const { columns } = job;
    const slots = reach.worthwhileSlots(columns);
    if (slots.length === 0) return undefined;
    // An input that an output overlaps must all come in before anything goes out.
    const isOverwritten = (slot: number) =>
      columns.some((other, k) => k !== slot && usage[k].written && overlaps(other, columns[slot]));
    const inOrder = slots.filter((slot) => this.runsInOrder && reach.isPlaced(slot) && !isOverwritten(slot));
    const shape = [unit, longest];
    for (let slot = 0; slot < columns.length; slot++)
      shape.push(columns[slot].length, inOrder.includes(slot) ? 2 : slots.includes(slot) ? 1 : 0);
    const known = plans.get(reach.inputsOf(job, shape));
    if (known) return known;
    const windows = planWindows(reach, job, slots, inOrder, unit, longest);
    return plans.set(reach.inputsOf(job, shape), windows, Math.ceil(job.length / windows.chunk));
  }

  /** Whether a single position can reach most of a column, so that all of it is copied however short the job. */
  needsWhole(job: Job, slot: number): boolean {
    return [0, Math.max(0, job.length - 1)].some((position) => {
      const [{ from, to, inward, outward }] = this.reach.windows(job, [slot], position, position + 1);
      return 2 * (to - from) > job.columns[slot].length && [...inward, ...outward].some(({ stride }) => stride === 1);
    });
  }
}
