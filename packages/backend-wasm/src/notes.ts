/** What a trace says about the slow paths of a job on the host. */
import { type Column, planTransfers, type Usage } from '@impeljs/core/backend';

/** Why a job runs on one thread. */
export const ONE_THREAD = {
  contended:
    'Several elements may update the same place in an array, so they run in order on one thread. Give each element a place of its own, or use scatterReduce or reduce.',
  logs: 'A functor calls console.log, and workers have no console, so the call runs on one thread. Remove the console.log.',
  copies:
    'Copying typed arrays is most of the work, and only the calling thread can do it, so the call runs on one thread. Keep the data in vectors from host.vector.',
  paused:
    'Threads slowed this call down a moment ago, so it runs on one thread for now. If cores are scarce, as under a CPU quota, ask for fewer with host.with({ threads }).',
} as const;

export const GENERAL_VERSION =
  'The functor runs in its general version, as its code was tuned to the first call, where other captured numbers were integers. Make the first call with typical values, such as a gain of 1.5 rather than 1. A divisor must also be positive.';

/** A note for each typed array that cannot pass through the heap a chunk at a time. */
export function wholeCopyNotes(
  columns: readonly Column[],
  usage: readonly Usage[],
  copiesWhole: (slot: number) => boolean,
): string[] {
  return planTransfers(columns, usage).flatMap(({ slots, written }) => {
    if (slots.length === 1 && !copiesWhole(slots[0])) return [];
    const { length, type, name } = columns[slots[0]];
    const cause = slots.length > 1 ? 'it overlaps another output' : 'any part of it may be used at any time';
    return `A whole copy of ${written ? 'an output' : 'an input'}${name ? ` (${name})` : ''}, a typed array of ${length} ${type} elements, is made in wasm memory, because ${cause}. Keep it in a vector from host.vector, which is used in place.`;
  });
}
