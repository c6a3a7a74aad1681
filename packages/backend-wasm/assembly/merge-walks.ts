// Merges a tile as a few walks along the merge path. They advance together without a branch, so that none waits for
// its own loads.

import { dropNegatives } from './flags';
import { columnAt, columnSize, copyBytes, field, isSet, routine, workspace } from './job';
import { COLUMN_COUNT, LENGTH, SOURCE, TARGET } from './layout';
import { END_A, END_B, MergeParameter, MergeRoutine, NEXT_A, NEXT_B, WALKS } from './layouts/merge';
import { fillLanes, order, setLane } from './merge-lanes';

/** A shorter walk would cost more to cut off than it saves. */
const MIN_STEPS = 16;

function copyLane(to: i32, from: i32): void {
  const at = workspace() + from * 4;
  setLane(to, load<i32>(at, NEXT_A), load<i32>(at, END_A), load<i32>(at, NEXT_B), load<i32>(at, END_B));
}

/** If a lane has used up a or b, takes what is left of the other, and gives true. */
function finish(lane: i32, list: usize): bool {
  const at = workspace() + lane * 4;
  const a = load<i32>(at, NEXT_A);
  const b = load<i32>(at, NEXT_B);
  const inA = load<i32>(at, END_A) - a;
  const inB = load<i32>(at, END_B) - b;
  if (inA > 0 && inB > 0) return false;
  if (isSet(MergeParameter.WalkMoves)) {
    for (let k = inA > 0 ? 0 : 1; k < field(COLUMN_COUNT); k += 2)
      copyBytes(columnAt(k, TARGET, a + b), columnAt(k, SOURCE, inA > 0 ? a : b), (inA + inB) * columnSize(k));
  } else if (isSet(inA > 0 ? MergeParameter.KeepsUnpairedA : MergeParameter.KeepsUnpairedB)) {
    const first = inA > 0 ? a : b + field(LENGTH);
    for (let k = 0; k < inA + inB; k++) store<i32>(list + (a + b + k) * 4, first + k);
  }
  return true;
}

/** Lists at `order()` the positions that a merge or a set operation keeps. Gives their number. */
export function walk(a: i32, aEnd: i32, b: i32, bEnd: i32): i32 {
  const isSetOperation = isSet(MergeParameter.IsSetOperation);
  const count = aEnd - a + bEnd - b;
  // The step from (a, b) has entry a + b of the list. A pair skips an entry, which must count as dropped.
  const list = order() - (a + b) * 4;
  if (isSetOperation) for (let k = 0; k < count + 8; k += 4) v128.store(order() + k * 4, i32x4.splat(-1));
  let lanes = fillLanes(0, a, aEnd, b, bEnd, max(MIN_STEPS, count / WALKS + 1), isSetOperation);
  while (true) {
    for (let lane = lanes - 1; lane >= 0; lane--) if (finish(lane, list)) copyLane(lane, --lanes);
    if (lanes === 0) return isSetOperation ? dropNegatives(order(), count) : count;
    // Spare walks repeat the first, and list the same.
    for (let lane = lanes; lane < WALKS; lane++) copyLane(lane, 0);
    routine(MergeRoutine.Walk, 0, 1, workspace(), (order() >> 2) - a - b);
  }
}
