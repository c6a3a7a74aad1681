// Find-first. Work past the earliest match so far is skipped.

import { firstBit, testElements } from './flags';
import { workspace } from './job';
import { FIND_STEP, FIRST_MATCH, FindRoutine } from './layouts/find';

export function findTask(from: i32, to: i32): void {
  const bits = workspace();
  for (let at = from; at < min(to, atomic.load<i32>(FIRST_MATCH)); at += FIND_STEP) {
    if (testElements(FindRoutine.Test, at, min(at + FIND_STEP, to), bits) === 0) continue;
    const found = at + firstBit(bits);
    for (let best = atomic.load<i32>(FIRST_MATCH); found < best; best = atomic.load<i32>(FIRST_MATCH))
      atomic.cmpxchg<i32>(FIRST_MATCH, best, found);
  }
}
