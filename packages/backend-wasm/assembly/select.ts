// Stream compaction. A task tests its elements, takes its first rank from the task before it, then moves them.

import { countBits, isSparse, listFew, listPositions, pack, testElements } from './flags';
import { columnAt, columnSize, field, isSet, routine, workspace } from './job';
import { CAPACITY, COLUMN_COUNT, RUNNING_COUNT, SOURCE, TARGET, TILE } from './layout';
import { SELECT_BITS, SelectParameter, SelectRoutine } from './layouts/select';
import { awaitTurn, passTurn } from './threads';

/** Only counts the elements that pass, so it needs no turn. */
export function countTask(from: i32, to: i32): void {
  atomic.add<i32>(RUNNING_COUNT, testElements(SelectRoutine.Test, from, to, workspace() + SELECT_BITS));
}

export function selectTask(from: i32, to: i32): void {
  const list = workspace();
  const bits = list + SELECT_BITS;
  const total = testElements(SelectRoutine.Test, from, to, bits);
  awaitTurn(from);
  let rank = field(RUNNING_COUNT);
  store<i32>(RUNNING_COUNT, rank + total);
  passTurn(to);

  const capacity = field(CAPACITY);
  const copiesColumns = isSet(SelectParameter.CopiesColumns);
  if (copiesColumns) packColumns(from, bits, max(0, min(total, capacity - rank)), rank, isSparse(total, to - from));
  if (copiesColumns && !isSet(SelectParameter.StoresRejects)) return;
  for (let at = from; at < to; at += TILE) {
    const count = min(TILE, to - at);
    const tileBits = bits + ((at - from) >> 3);
    const kept = countBits(tileBits, count);
    if (!copiesColumns && kept > 0 && rank < capacity) {
      if (isSparse(kept, count)) listFew(tileBits, count, at, list);
      else listPositions(tileBits, count, true, at, list);
      routine(SelectRoutine.Keep, rank, min(rank + kept, capacity), list, 0);
    }
    if (isSet(SelectParameter.StoresRejects)) {
      listPositions(tileBits, count, false, at, list);
      routine(SelectRoutine.Reject, at - rank, at - rank + count - kept, list, 0);
    }
    rank += kept;
  }
}

function packColumns(from: i32, bits: usize, kept: i32, rank: i32, skips: bool): void {
  for (let k = 0; k < field(COLUMN_COUNT); k++) {
    const source = columnAt(k, SOURCE, from);
    const target = columnAt(k, TARGET, rank);
    const size = columnSize(k);
    if (size === 4) pack<u32>(source, bits, kept, target, skips);
    else if (size === 8) pack<u64>(source, bits, kept, target, skips);
    else if (size === 2) pack<u16>(source, bits, kept, target, skips);
    else pack<u8>(source, bits, kept, target, skips);
  }
}
