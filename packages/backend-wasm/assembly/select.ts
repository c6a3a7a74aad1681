// Compaction. A block tests its elements, takes its place in the output from the block before it, then moves them.
import { countBits, listPositions, pack, testElements } from './flags';
import { columnAt, columnSize, field, hasMode, routine, tileColumn, workspace } from './job';
import { CAPACITY, COLUMN_COUNT, EMIT, READS_DIRECTLY, REJECT, REJECTS, RUNNING_COUNT, TILE } from './layout';
import { awaitTurn, passTurn } from './threads';

export function selectBlock(from: i32, to: i32): void {
  const list = tileColumn(workspace(), 0);
  const bits = list + TILE * 4 + 128;
  const total = testElements(from, to, bits);
  awaitTurn(from);
  let rank = field(RUNNING_COUNT);
  store<i32>(RUNNING_COUNT, rank + total);
  passTurn(to);

  const capacity = field(CAPACITY);
  const isDirect = hasMode(READS_DIRECTLY);
  if (isDirect) packColumns(from, bits, max(0, min(total, capacity - rank)), rank);
  if (isDirect && !hasMode(REJECTS)) return;
  for (let at = from; at < to; at += TILE) {
    const count = min(TILE, to - at);
    const tileBits = bits + ((at - from) >> 3);
    const kept = countBits(tileBits, count);
    if (!isDirect && kept > 0 && rank < capacity) {
      listPositions(tileBits, count, true, at, list);
      routine(EMIT, rank, min(rank + kept, capacity), list, 0);
    }
    if (hasMode(REJECTS)) {
      listPositions(tileBits, count, false, at, list);
      routine(REJECT, at - rank, at - rank + count - kept, list, 0);
    }
    rank += kept;
  }
}

function packColumns(from: i32, bits: usize, kept: i32, rank: i32): void {
  for (let k = 0; k < field(COLUMN_COUNT); k++) {
    const source = columnAt(k, 0, from);
    const target = columnAt(k, 1, rank);
    const size = columnSize(k);
    if (size === 4) pack<u32>(source, bits, kept, target);
    else if (size === 8) pack<u64>(source, bits, kept, target);
    else if (size === 2) pack<u16>(source, bits, kept, target);
    else pack<u8>(source, bits, kept, target);
  }
}
