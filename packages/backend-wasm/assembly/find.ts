// Find-first. RESULT holds the earliest match so far, so work past it is skipped.
import { firstBit, testElements } from './flags';
import { workspace } from './job';
import { RESULT } from './layout';

const STEP = 1024;

export function findBlock(from: i32, to: i32): void {
  const bits = workspace();
  for (let at = from; at < min(to, atomic.load<i32>(RESULT)); at += STEP) {
    if (testElements(at, min(at + STEP, to), bits) === 0) continue;
    const found = at + firstBit(bits);
    for (let best = atomic.load<i32>(RESULT); found < best; best = atomic.load<i32>(RESULT))
      atomic.cmpxchg<i32>(RESULT, best, found);
  }
}
