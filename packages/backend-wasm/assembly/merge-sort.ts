// Stable merge sort between ping-pong buffers: the columns themselves (HOME) and one copy (SPARE). Each tile is sorted
// in cache, and then runs of tiles merge pass by pass.

import { gatherColumn } from './gather';
import { columnAt, columnSize, copyBytes, field } from './job';
import { COLUMN_COUNT, HOME, LENGTH, SPARE, TaskKind } from './layout';
import { LANES, MERGE_STEPS, MERGE_TILE, PASS_SIDE } from './layouts/merge';
import { cutOf, cutTiles } from './merge';
import { fillLanes, mergeLanes, order, setLane } from './merge-lanes';
import { readSide, side } from './merge-path';
import { parallel } from './threads';

/** Merges the lanes into `count` elements of the other side, from `to` on. Nothing from `end` on is read. */
function mergeAcross(lanes: i32, steps: i32, to: i32, count: i32, end: i32): void {
  mergeLanes(lanes, steps, end);
  for (let k = 0; k < field(COLUMN_COUNT); k++)
    gatherColumn(columnAt(k, side, 0), columnAt(k, side ^ 1, to), columnSize(k), order(), count, -1);
}

/** Every tile makes the same number of passes, and so ends on the same side. */
export function sortTile(tile: i32): void {
  const from = tile * MERGE_TILE;
  const end = min(field(LENGTH), from + MERGE_TILE);
  readSide(HOME);
  for (let width = 1; width < min(field(LENGTH), MERGE_TILE); width *= 2) {
    const steps = min(2 * width, MERGE_STEPS);
    for (let batch = from; batch < end; batch += LANES * steps) {
      const stop = min(end, batch + LANES * steps);
      let lanes = 0;
      for (let at = batch; at < stop; at += 2 * width) {
        const middle = min(at + width, stop);
        const next = min(middle + width, stop);
        if (2 * width === steps) setLane(lanes++, at, middle, middle, next);
        else lanes = fillLanes(lanes, at, middle, middle, next, steps, false);
      }
      mergeAcross(lanes, steps, batch, stop - batch, end);
    }
    readSide(side ^ 1);
  }
}

export function mergePassTile(tile: i32): void {
  readSide(field(PASS_SIDE));
  const cut = cutOf(tile);
  mergeAcross(
    fillLanes(0, load<i32>(cut), load<i32>(cut, 4), load<i32>(cut, 8), load<i32>(cut, 12), MERGE_STEPS, false),
    MERGE_STEPS,
    tile * MERGE_TILE,
    min(MERGE_TILE, field(LENGTH) - tile * MERGE_TILE),
    field(LENGTH),
  );
}

export function mergeSort(): void {
  const length = field(LENGTH);
  const tiles = (length - 1) / MERGE_TILE + 1;
  parallel(TaskKind.SortTile, tiles);
  let source = (32 - clz(min(length, MERGE_TILE) - 1)) & 1;
  for (let run = 1; run < tiles; run *= 2, source ^= 1) {
    readSide(source);
    store<i32>(PASS_SIDE, source);
    for (let tile = 0; tile < tiles; ) {
      const middle = min(length, min(tile + run, tiles) * MERGE_TILE);
      tile = cutTiles(
        tile,
        tile * MERGE_TILE,
        middle,
        middle,
        min(length, min(tile + 2 * run, tiles) * MERGE_TILE),
        false,
      );
    }
    parallel(TaskKind.MergePass, tiles);
  }
  for (let k = 0; source === SPARE && k < field(COLUMN_COUNT); k++)
    copyBytes(columnAt(k, HOME, 0), columnAt(k, SPARE, 0), length * columnSize(k));
}
