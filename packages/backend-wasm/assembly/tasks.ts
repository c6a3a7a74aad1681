// Sends each task to its kernel.

import { extremesBlock } from './extremes';
import { findBlock } from './find';
import { clearBytes, columnAt, columnSize, copyBytes, field, hasMode, routine, workspace } from './job';
import {
  BLOCK,
  BODY,
  COLUMN_COUNT,
  EXTREMES,
  FIND,
  FIRST,
  FOR_EACH,
  LAUNCH,
  LENGTH,
  MERGE,
  MERGE_PASS,
  OPTION,
  READS_DIRECTLY,
  REDUCE,
  SCAN,
  SEARCH,
  SELECT,
  SORT_TILE,
} from './layout';
import { mergeTile } from './merge';
import { mergePassTile, sortTile } from './merge-sort';
import { radixTask } from './radix';
import { reduceBlock } from './reduce';
import { scanBlock } from './scan';
import { searchBlock } from './search';
import { selectBlock } from './select';
import { parallel } from './threads';

export function runTask(task: i32, index: i32): void {
  if (task <= SEARCH) runBlock(task, index);
  else if (task === MERGE) mergeTile(index);
  else if (task === SORT_TILE) sortTile(index);
  else if (task === MERGE_PASS) mergePassTile(index);
  else radixTask(task, index);
}

function runBlock(task: i32, index: i32): void {
  const from = field(FIRST) + index * field(BLOCK);
  const to = from + min(field(BLOCK), field(LENGTH) - from);
  if (task === FOR_EACH) forEachBlock(from, to);
  else if (task === REDUCE) reduceBlock(from, to);
  else if (task === EXTREMES) extremesBlock(from, to);
  else if (task === FIND) findBlock(from, to);
  else if (task === SCAN) scanBlock(from, to);
  else if (task === SELECT) selectBlock(from, to);
  else if (task === LAUNCH) launchBlocks(from, to);
  else searchBlock(from, to);
}

/** Block memory takes the first OPTION bytes of the workspace. */
function launchBlocks(from: i32, to: i32): void {
  for (let block = from; block < to; block++) {
    clearBytes(workspace(), field(OPTION));
    routine(BODY, block, block + 1, workspace(), workspace() + field(OPTION));
  }
}

function forEachBlock(from: i32, to: i32): void {
  if (!hasMode(READS_DIRECTLY)) {
    routine(BODY, from, to, 0, 0);
    return;
  }
  for (let k = 0; k < field(COLUMN_COUNT); k++)
    copyBytes(columnAt(k, 1, from), columnAt(k, 0, from), (to - from) * columnSize(k));
}

/** Runs the blocks that cover `from` to `to`. */
export function runRange(task: i32, from: i32, to: i32): void {
  store<i32>(FIRST, from);
  parallel(task, (to - from - 1) / field(BLOCK) + 1);
}
