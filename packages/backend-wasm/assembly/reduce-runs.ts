// Reduction by key. A task folds each of its runs, then takes its first rank and the open run's total from the task before.

import { listPositions, testElements } from './flags';
import { field, recordToTile, routine, sharedScratch, tileToRecord, workspace } from './job';
import { CAPACITY, RUNNING_COUNT } from './layout';
import { ReduceRunsRoutine, RUN_BITS, RUN_TOTALS } from './layouts/reduce-runs';
import { awaitTurn, passTurn } from './threads';

export function reduceRunsTask(from: i32, to: i32): void {
  const bounds = workspace();
  const totals = bounds + RUN_TOTALS;
  const starts = testElements(ReduceRunsRoutine.Heads, from, to, bounds + RUN_BITS);
  store<i32>(bounds, from);
  if (starts > 0) listPositions(bounds + RUN_BITS, to - from, true, from, bounds + 4);
  store<i32>(bounds + starts * 4, to, 4);
  routine(ReduceRunsRoutine.FoldPieces, from, to, bounds, starts + 1);

  const carry = sharedScratch();
  const continues = load<i32>(bounds, 4) > from;
  awaitTurn(from);
  recordToTile(totals, continues ? -1 : 0, carry);
  if (continues) routine(ReduceRunsRoutine.Carry, 0, 1, bounds, 0);
  tileToRecord(totals, starts, carry);
  const rank = field(RUNNING_COUNT);
  store<i32>(RUNNING_COUNT, rank + starts);
  passTurn(to);

  const end = min(rank + starts, field(CAPACITY));
  if (rank < end) routine(ReduceRunsRoutine.Store, rank, end, bounds, 0);
  // The first run that does not fit still ends the last one that does.
  if (end > 0 && rank <= end && end < rank + starts)
    routine(ReduceRunsRoutine.StoreLast, end - 1, end, bounds, end - rank);
}

/** Stores the total of the last run. Each of the others was stored when the next one started. */
export function storeLastRun(): void {
  const count = field(RUNNING_COUNT);
  recordToTile(workspace() + RUN_TOTALS, 0, sharedScratch());
  if (count <= field(CAPACITY)) routine(ReduceRunsRoutine.StoreLast, count - 1, count, workspace(), 0);
}
