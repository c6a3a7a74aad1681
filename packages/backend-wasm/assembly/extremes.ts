// The first smallest and largest key word. A step only looks for a position if it beats the best so far.

import { highest, lowest, measure } from './counting';
import { routine, workspace } from './job';
import { EXTREMES_STEP, ExtremesRoutine, LARGEST, SMALLEST } from './layouts/extremes';

/** Lowers the u64 at `winner` to `rank` above the first position of `word`, if that is less. */
function offer(winner: usize, rank: u32, words: usize, word: u32, from: i32): void {
  let best = atomic.load<u64>(winner);
  if (((<u64>rank) << 32) + <u64>from >= best) return;
  let at = words;
  while (!v128.any_true(i32x4.eq(v128.load(at), i32x4.splat(word)))) at += 16;
  while (load<u32>(at) !== word) at += 4;
  const entry = ((<u64>rank) << 32) + <u64>from + <u64>((at - words) >> 2);
  for (; entry < best; best = atomic.load<u64>(winner)) atomic.cmpxchg<u64>(winner, best, entry);
}

export function extremesTask(from: i32, to: i32): void {
  const words = workspace();
  for (; from < to; from += EXTREMES_STEP) {
    const count = min(EXTREMES_STEP, to - from);
    routine(ExtremesRoutine.Words, from, from + count, words, 0);
    measure(words, count, 0);
    offer(SMALLEST, lowest, words, lowest, from);
    offer(LARGEST, ~highest, words, highest, from);
  }
}
