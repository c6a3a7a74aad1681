// Generated code does all the work. In both routines p is the shared scratch, which has two records for each task.

export enum ReduceSegmentsRoutine {
  /** Folds the pieces of segments that lie from `from` to `to`. */
  FoldPieces,
  /** If a segment starts in task `from` and goes on past it, joins its pieces. */
  JoinPieces,
}
