// Segmented reduction: calls the generated routines, unless the offsets are bad.

import { field, routine, sharedScratch, workspace } from './job';
import { ReduceSegmentsRoutine, SEGMENTS_FAIL, SEGMENTS_HAVE_EMPTY } from './layouts/reduce-segments';

export function checkSegments(): void {
  store<i32>(SEGMENTS_FAIL, 0);
  store<i32>(SEGMENTS_HAVE_EMPTY, 0);
  routine(ReduceSegmentsRoutine.Check, 0, 1, 0, 0);
}

export function reduceSegmentsTask(from: i32, to: i32): void {
  if (!field(SEGMENTS_FAIL)) routine(ReduceSegmentsRoutine.FoldPieces, from, to, sharedScratch(), workspace());
}

/** Ends a segmented reduction of `tasks` tasks. No segment goes on past the last. */
export function joinSegments(tasks: i32): void {
  if (field(SEGMENTS_FAIL)) return;
  for (let task = 0; task < tasks - 1; task++)
    routine(ReduceSegmentsRoutine.JoinPieces, task, task + 1, sharedScratch(), 0);
}
