// Sends each task to its kernel.

import { extremesBlock } from './extremes';
import { findBlock } from './find';
import { histogramBlock } from './histogram';
import { clearBytes, columnAt, columnSize, copyBytes, field, hasMode, routine, workspace } from './job';
import {
  BLOCK,
  BODY,
  COLUMN_COUNT,
  EXTREMES,
  FIND,
  FINISH,
  FIRST,
  FOR_EACH,
  HISTOGRAM,
  LAUNCH,
  LENGTH,
  MERGE,
  MERGE_PASS,
  OPTION,
  RADIX_SEGMENTS,
  READS_DIRECTLY,
  REDUCE,
  REDUCE_SEGMENTS,
  SCAN,
  SEARCH,
  SELECT,
  SHARED,
  SORT_TILE,
} from './layout';
import { mergeTile } from './merge';
import { mergePassTile, sortTile } from './merge-sort';
import { radixTask } from './radix';
import { sortShortSegments } from './radix-segments';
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
  else if (task === RADIX_SEGMENTS) sortShortSegments(index);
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
  else if (task === HISTOGRAM) histogramBlock(from, to);
  else if (task === REDUCE_SEGMENTS) routine(BODY, from, to, load<usize>(SHARED), 0);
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

/** Runs the finishing routine for each of the first `count` blocks. */
export function finishBlocks(count: i32): void {
  for (let block = 0; block < count; block++) routine(FINISH, block, block + 1, load<usize>(SHARED), 0);
}
