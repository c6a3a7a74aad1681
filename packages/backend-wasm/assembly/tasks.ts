// Sends each task to its kernel.

import { extremesTask } from './extremes';
import { findTask } from './find';
import { hashReduceTask } from './hash-reduce';
import { clearBytes, columnAt, columnSize, copyBytes, field, isSet, routine, workspace } from './job';
import { COLUMN_COUNT, FIRST_POSITION, GRAIN, LENGTH, SOURCE, TARGET, TaskKind } from './layout';
import { ForEachParameter, ForEachRoutine } from './layouts/for-each';
import { BLOCK_MEMORY_BYTES, LaunchRoutine } from './layouts/launch';
import { mergeTile } from './merge';
import { mergePassTile, sortTile } from './merge-sort';
import { operatorScanTask } from './operator-scan';
import { radixTask } from './radix';
import { sortShortSegments } from './radix-segments';
import { reduceTask } from './reduce';
import { reduceRunsTask } from './reduce-runs';
import { checkSegments, reduceSegmentsTask } from './reduce-segments';
import { scanTask } from './scan';
import { scatterReduceTask } from './scatter-reduce';
import { searchTask } from './search';
import { countTask, selectTask } from './select';
import { parallel } from './threads';

export function runTask(kind: TaskKind, index: i32): void {
  if (kind <= TaskKind.Search) runRangeTask(kind, index);
  else if (kind === TaskKind.Merge) mergeTile(index);
  else if (kind === TaskKind.SortTile) sortTile(index);
  else if (kind === TaskKind.MergePass) mergePassTile(index);
  else if (kind === TaskKind.RadixSegments) sortShortSegments(index);
  else radixTask(kind, index);
}

function runRangeTask(kind: TaskKind, index: i32): void {
  const from = field(FIRST_POSITION) + index * field(GRAIN);
  const to = from + min(field(GRAIN), field(LENGTH) - from);
  if (kind === TaskKind.ForEach) forEachTask(from, to);
  else if (kind === TaskKind.Reduce) reduceTask(from, to);
  else if (kind === TaskKind.Extremes) extremesTask(from, to);
  else if (kind === TaskKind.Find) findTask(from, to);
  else if (kind === TaskKind.Scan) scanTask(from, to);
  else if (kind === TaskKind.OperatorScan) operatorScanTask(from, to);
  else if (kind === TaskKind.Select) selectTask(from, to);
  else if (kind === TaskKind.Count) countTask(from, to);
  else if (kind === TaskKind.Launch) launchTask(from, to);
  else if (kind === TaskKind.ScatterReduce) scatterReduceTask(from, to);
  else if (kind === TaskKind.HashReduce) hashReduceTask(from, to);
  else if (kind === TaskKind.ReduceSegments) reduceSegmentsTask(from, to);
  else if (kind === TaskKind.ReduceRuns) reduceRunsTask(from, to);
  else searchTask(from, to);
}

function launchTask(from: i32, to: i32): void {
  for (let block = from; block < to; block++) {
    clearBytes(workspace(), field(BLOCK_MEMORY_BYTES));
    routine(LaunchRoutine.Block, block, block + 1, workspace(), workspace() + field(BLOCK_MEMORY_BYTES));
  }
}

function forEachTask(from: i32, to: i32): void {
  if (!isSet(ForEachParameter.CopiesColumns)) {
    routine(ForEachRoutine.Body, from, to, 0, 0);
    return;
  }
  for (let k = 0; k < field(COLUMN_COUNT); k++)
    copyBytes(columnAt(k, TARGET, from), columnAt(k, SOURCE, from), (to - from) * columnSize(k));
}

/** Runs the tasks that cover `from` to `to`. */
export function runRange(kind: TaskKind, from: i32, to: i32): void {
  if (kind === TaskKind.ReduceSegments && from === 0) checkSegments();
  store<i32>(FIRST_POSITION, from);
  parallel(kind, (to - from - 1) / field(GRAIN) + 1);
}
