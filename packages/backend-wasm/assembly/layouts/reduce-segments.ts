// Generated code does all the work. p is the shared scratch, which has two records for each task.

import { STATE } from '../layout.ts';

export enum ReduceSegmentsRoutine {
  /** Runs before the tasks. It fills in the bounds if they need checking, and sets the two flags below. */
  Check,
  /** Folds the pieces of segments that lie from `from` to `to`. q is the workspace. */
  FoldPieces,
  /** If a segment starts in task `from` and goes on past it, joins its pieces. */
  JoinPieces,
}

/** If this is set, nothing is folded. */
export const SEGMENTS_FAIL = STATE;
export const SEGMENTS_HAVE_EMPTY = STATE + 4;
