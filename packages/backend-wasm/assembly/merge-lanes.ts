// For the merge sort: merges many short pieces side by side, one in each lane. Every step compares a pair for all lanes in one call,
// and then advances them without a branch.

import { routine, workspace } from './job';
import {
  B_FIRST,
  END_A,
  END_B,
  LANES,
  MergeRoutine,
  NEXT_A,
  NEXT_B,
  ORDER,
  PROBE_A,
  PROBE_B,
  ROW,
  TAKEN,
} from './layouts/merge';
import { advance, cutA, cutB, side } from './merge-path';

/** Where the functions here list the positions of the merged elements. */
export function order(): usize {
  return workspace() + ORDER;
}

export function setLane(lane: i32, a: i32, aEnd: i32, b: i32, bEnd: i32): void {
  const at = workspace() + lane * 4;
  store<i32>(at, a, NEXT_A);
  store<i32>(at, b, NEXT_B);
  store<i32>(at, aEnd, END_A);
  store<i32>(at, bEnd, END_B);
}

/** Cuts a merge into pieces of `steps`, for the lanes from `lane` on. Gives the next free lane. */
export function fillLanes(lane: i32, a: i32, aEnd: i32, b: i32, bEnd: i32, steps: i32, alignsPairs: bool): i32 {
  // A cut that keeps pairs together may fall one short, which the next piece makes up.
  for (let goal = a + b + steps; lane < LANES - 1 && goal - aEnd - bEnd < 0; goal += steps) {
    advance(a, aEnd, b, bEnd, goal - a - b, alignsPairs);
    setLane(lane++, a, cutA, b, cutB);
    a = cutA;
    b = cutB;
  }
  setLane(lane, a, aEnd, b, bEnd);
  return lane + 1;
}

/** Moves four lanes on to a and b. The probes are clamped, so a finished lane reads no element that does not exist. */
function prepare(at: usize, a: v128, b: v128, last: v128): void {
  v128.store(at, a, NEXT_A);
  v128.store(at, b, NEXT_B);
  v128.store(at, i32x4.min_s(a, last), PROBE_A);
  v128.store(at, i32x4.min_s(b, last), PROBE_B);
}

/** Pads the lanes to a multiple of four with empty ones, and sets their first probes. Gives their number. */
function start(lanes: i32, last: v128): i32 {
  const a = load<i32>(workspace(), NEXT_A);
  const b = load<i32>(workspace(), NEXT_B);
  for (; lanes & 3; lanes++) setLane(lanes, a, a, b, b);
  for (let at = workspace(); at < workspace() + lanes * 4; at += 16)
    prepare(at, v128.load(at, NEXT_A), v128.load(at, NEXT_B), last);
  return lanes;
}

/** Takes `steps` elements in each lane, and lists them lane after lane. Nothing from `end` on is read. */
export function mergeLanes(used: i32, steps: i32, end: i32): void {
  const first = workspace();
  const last = i32x4.splat(end - 1);
  const lanes = start(used, last);
  for (let row: usize = 0; row < <usize>(steps * ROW); row += ROW) {
    routine(MergeRoutine.Compare, 0, lanes, first, side);
    for (let at = first; at < first + lanes * 4; at += 16) {
      const a = v128.load(at, NEXT_A);
      const b = v128.load(at, NEXT_B);
      const prefersB = v128.and(v128.load(at, B_FIRST), i32x4.gt_s(v128.load(at, END_B), b));
      const takesA = v128.andnot(i32x4.gt_s(v128.load(at, END_A), a), prefersB);
      v128.store(at + row, v128.bitselect(a, b, takesA), TAKEN);
      prepare(at, i32x4.sub(a, takesA), i32x4.sub(b, v128.not(takesA)), last);
    }
  }
  if (steps & 3) {
    for (let lane = 0; lane < lanes; lane++) {
      for (let step = 0; step < steps; step++)
        store<i32>(first + (lane * steps + step) * 4, load<i32>(first + step * ROW + lane * 4, TAKEN), ORDER);
    }
  } else
    for (let lane = 0; lane < lanes; lane += 4)
      transpose(first + TAKEN + lane * 4, first + ORDER + lane * steps * 4, steps * 4);
}

/** Turns four lanes' columns into four rows of `bytes`. */
function transpose(from: usize, to: usize, bytes: usize): void {
  for (const end = to + bytes; to < end; from += 4 * ROW, to += 16) {
    const a = v128.shuffle<u32>(v128.load(from), v128.load(from, ROW), 0, 4, 1, 5);
    const b = v128.shuffle<u32>(v128.load(from), v128.load(from, ROW), 2, 6, 3, 7);
    const c = v128.shuffle<u32>(v128.load(from, 2 * ROW), v128.load(from, 3 * ROW), 0, 4, 1, 5);
    const d = v128.shuffle<u32>(v128.load(from, 2 * ROW), v128.load(from, 3 * ROW), 2, 6, 3, 7);
    v128.store(to, v128.shuffle<u64>(a, c, 0, 2));
    v128.store(to + bytes, v128.shuffle<u64>(a, c, 1, 3));
    v128.store(to + 2 * bytes, v128.shuffle<u64>(b, d, 0, 2));
    v128.store(to + 3 * bytes, v128.shuffle<u64>(b, d, 1, 3));
  }
}
