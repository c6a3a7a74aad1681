// Binary search for many needles in step, so that their cache misses overlap and nothing branches.

import { field, routine, workspace } from './job';
import { SECOND_LENGTH } from './layout';
import { IS_PAST, PROBES, SearchRoutine } from './layouts/search';

export function searchTask(from: i32, to: i32): void {
  const bounds = workspace();
  const end = bounds + (to - from) * 4;
  // The answer is one of `choices` positions, from each needle's bound on.
  let choices = field(SECOND_LENGTH) + 1;
  for (let at = bounds; at < end; at += 16) {
    v128.store(at, i32x4.splat(0));
    v128.store(at, i32x4.splat((choices >> 1) - 1), PROBES);
  }
  while (choices > 1) {
    routine(SearchRoutine.IsPast, from, to, bounds + PROBES, bounds + IS_PAST);
    const half = i32x4.splat(choices >> 1);
    choices -= choices >> 1;
    const ahead = i32x4.splat((choices >> 1) - 1);
    for (let at = bounds; at < end; at += 16) {
      const bound = i32x4.add(v128.load(at), v128.and(half, v128.load(at, IS_PAST)));
      v128.store(at, bound);
      v128.store(at, i32x4.add(bound, ahead), PROBES);
    }
  }
  routine(SearchRoutine.Store, from, to, bounds, 0);
}
