// The first smallest and largest key word. A step only looks for a position if it beats the best so far.
import { highest, lowest, measure } from './counting';
import { routine, workspace } from './job';
import { LOAD, WINNERS } from './layout';

const STEP = 2048;

// WINNERS holds the two winners, each as its word above its position. The largest word is inverted, so less is better.
function offer(winner: usize, rank: u32, words: usize, word: u32, from: i32): void {
  let best = atomic.load<u64>(winner);
  if (((<u64>rank) << 32) + <u64>from >= best) return;
  let at = words;
  while (!v128.any_true(i32x4.eq(v128.load(at), i32x4.splat(word)))) at += 16;
  while (load<u32>(at) !== word) at += 4;
  const entry = ((<u64>rank) << 32) + <u64>from + <u64>((at - words) >> 2);
  for (; entry < best; best = atomic.load<u64>(winner)) atomic.cmpxchg<u64>(winner, best, entry);
}

export function extremesBlock(from: i32, to: i32): void {
  const words = workspace();
  for (; from < to; from += STEP) {
    const count = min(STEP, to - from);
    routine(LOAD, from, from + count, words, 0);
    measure(words, count, 0);
    offer(WINNERS, lowest, words, lowest, from);
    offer(WINNERS + 8, ~highest, words, highest, from);
  }
}
