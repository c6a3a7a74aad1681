// Reads the bounds of a job's segments.

import { clearBytes, field } from './job';
import { BOUNDS, SEGMENT_COUNT } from './layouts/segments';

export function bound(segment: i32): i32 {
  return load<i32>(load<usize>(BOUNDS) + segment * 4);
}

/** The first segment that starts at or after `position`. */
export function segmentFrom(position: i32): i32 {
  let low = 0;
  for (let high = field(SEGMENT_COUNT); low < high; ) {
    const middle = (low + high) >>> 1;
    if (bound(middle) < position) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Stores a mask of type T for each element of a scan's tile: whether a segment starts there. */
export function markHeads<T>(from: i32, to: i32, heads: usize): void {
  const origin = bound(0);
  const bounds = load<usize>(BOUNDS);
  const stop = bounds + segmentFrom(origin + to) * 4;
  const masks = heads - <usize>(origin + from) * sizeof<T>();
  clearBytes(heads, <usize>(to - from) * sizeof<T>());
  for (let at = bounds + segmentFrom(origin + from) * 4; at < stop; at += 4)
    store<T>(masks + load<usize>(at) * sizeof<T>(), <T>-1);
}
