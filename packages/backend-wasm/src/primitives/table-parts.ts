/** Folds into tables cut their elements into parts. Each has tables of its own, and runs in order on one thread. */
import { TILE } from '../../assembly/layout.ts';

export const MIN_PART = 65536;
export const MAX_PARTS = 256;

/** The number of parts, and the tasks and threads that take them. */
export function sharingOfParts(length: number, partLength: number, available: number) {
  const parts = Math.ceil(length / partLength);
  const threads = Math.min(available, parts);
  return { parts, threads, grain: threads > 1 ? partLength : TILE };
}
