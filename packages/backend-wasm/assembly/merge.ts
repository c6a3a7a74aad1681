// Merges and set operations. The merge path is cut into tiles, and each tile is one task.

import { columnAt, columnSize, field, isSet, routine, sharedScratch } from './job';
import { CAPACITY, COLUMN_COUNT, LENGTH, RUNNING_COUNT, SECOND_LENGTH, SOURCE, TARGET, TaskKind } from './layout';
import { CUT_BYTES, MERGE_TILE, MergeParameter, MergeRoutine } from './layouts/merge';
import { order } from './merge-lanes';
import { advance, cutA, cutB } from './merge-path';
import { walk } from './merge-walks';
import { awaitTurn, parallel, passTurn } from './threads';

export function cutOf(tile: i32): usize {
  return sharedScratch() + tile * CUT_BYTES;
}

/** Cuts one merge into tiles, from `tile` on. Gives the next free tile. */
export function cutTiles(tile: i32, a: i32, aEnd: i32, b: i32, bEnd: i32, alignsPairs: bool): i32 {
  for (let goal = a + b + MERGE_TILE; goal - aEnd - bEnd < 0; goal += MERGE_TILE) {
    advance(a, aEnd, b, bEnd, goal - a - b, alignsPairs);
    v128.store(cutOf(tile++), i32x4(a, cutA, b, cutB));
    a = cutA;
    b = cutB;
  }
  v128.store(cutOf(tile), i32x4(a, aEnd, b, bEnd));
  return tile + 1;
}

export function merge(): void {
  parallel(
    TaskKind.Merge,
    cutTiles(0, 0, field(LENGTH), 0, field(SECOND_LENGTH), isSet(MergeParameter.IsSetOperation)),
  );
}

export function mergeTile(tile: i32): void {
  const cut = cutOf(tile);
  let rank = tile * MERGE_TILE;
  let count = walk(load<i32>(cut), load<i32>(cut, 4), load<i32>(cut, 8), load<i32>(cut, 12));
  if (isSet(MergeParameter.WalkMoves)) return;
  if (isSet(MergeParameter.IsSetOperation)) {
    awaitTurn(tile);
    rank = field(RUNNING_COUNT);
    store<i32>(RUNNING_COUNT, rank + count);
    passTurn(tile + 1);
  }
  count = min(count, field(CAPACITY) - rank);
  if (count <= 0) return;
  if (!isSet(MergeParameter.CopiesColumns)) routine(MergeRoutine.Store, rank, rank + count, order(), 0);
  // The table lists each column twice: with its source in a, then in b.
  for (let k = 0; k < field(COLUMN_COUNT); k += 2) {
    const size = columnSize(k);
    if (size === 4) gatherEither<u32>(k, rank, count);
    else if (size === 8) gatherEither<u64>(k, rank, count);
    else if (size === 2) gatherEither<u16>(k, rank, count);
    else gatherEither<u8>(k, rank, count);
  }
}

function gatherEither<T>(k: i32, rank: i32, count: i32): void {
  const lengthA = field(LENGTH);
  const a = columnAt(k, SOURCE, 0);
  const distance = columnAt(k + 1, SOURCE, -lengthA) - a;
  let to = columnAt(k, TARGET, rank);
  for (let at = order(), end = at + count * 4; at < end; at += 4, to += sizeof<T>()) {
    const position = load<i32>(at);
    store<T>(to, load<T>(a + position * sizeof<T>() + (distance & ((lengthA - 1 - position) >> 31))));
  }
}
