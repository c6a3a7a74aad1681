// Merge path: finds where to cut a merge of two sorted ranges, a and b, so that the pieces can be merged apart.

import { routine, workspace } from './job';
import { A_FIRST, B_FIRST, MergeRoutine, PROBE_A, PROBE_B } from './layouts/merge';

/** Which of its ping-pong buffers a sort is reading. */
export let side: i32 = 0;

export function readSide(index: i32): void {
  side = index;
}

/** The cut that `advance` found. */
export let cutA: i32 = 0;
export let cutB: i32 = 0;

function compare(a: i32, b: i32, answer: usize): bool {
  const lanes = workspace();
  store<i32>(lanes, a, PROBE_A);
  store<i32>(lanes, b, PROBE_B);
  routine(MergeRoutine.Compare, 0, 1, lanes, side);
  return load<i32>(lanes + answer) !== 0;
}

/**
 * Finds the cut `count` elements past (a, b). Searching onwards from the last cut keeps the cuts in order, so every element
 * lands in just one piece even if the comparator contradicts itself.
 */
export function advance(a: i32, aEnd: i32, b: i32, bEnd: i32, count: i32, alignsPairs: bool): void {
  let low = max(0, count - (bEnd - b));
  for (let high = min(count, aEnd - a); low < high; ) {
    const middle = (low + high) >> 1;
    if (compare(a + middle, b + count - 1 - middle, B_FIRST)) high = middle;
    else low = middle + 1;
  }
  cutA = a + low;
  cutB = b + count - low;
  if (alignsPairs && cutA > a && cutB < bEnd && !compare(cutA - 1, cutB, A_FIRST)) balance(a, b, bEnd);
}

/** The first position from `low` to `high` at which the comparison with `fixed` gives `wanted`. */
function bisect(low: i32, high: i32, isInA: bool, fixed: i32, answer: usize, wanted: bool): i32 {
  while (low < high) {
    const middle = low + ((high - low) >> 1);
    if (compare(isInA ? middle : fixed, isInA ? fixed : middle, answer) === wanted) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The cut fell inside a run of equal keys. Moves it so that the nth of them in a stays with the nth in b. */
function balance(a: i32, b: i32, bEnd: i32): void {
  const firstA = bisect(a, cutA - 1, true, cutB, A_FIRST, false);
  const firstB = bisect(b, cutB, false, cutA - 1, B_FIRST, false);
  const taken = cutA - firstA + cutB - firstB;
  const inB = bisect(cutB, firstB + min(taken, bEnd - firstB), false, cutA - 1, A_FIRST, true) - firstB;
  const pairs = taken >> 1;
  if (cutA - firstA < pairs) return;
  cutA = firstA + (inB < pairs ? taken - inB : pairs);
  cutB = firstB + min(inB, pairs);
}
