// A segmented radix sort. Threads share out the short segments, and then sort each long one together.

import { field } from './job';
import { LENGTH, TaskKind } from './layout';
import { BOUNDS, SEGMENT_COUNT } from './layouts/segments';
import { radixSort, sortAlone } from './radix';
import { bound, segmentFrom } from './segments';
import { parallel } from './threads';

const TASK_ELEMENTS = 16384;
const LONG = 131072;

/** A task takes the segments that start among its elements. */
export function sortShortSegments(task: i32): void {
  for (let j = segmentFrom(task * TASK_ELEMENTS), end = segmentFrom((task + 1) * TASK_ELEMENTS); j < end; j++) {
    const size = bound(j + 1) - bound(j);
    if (size > 1 && size < LONG) sortAlone(bound(j), bound(j + 1));
  }
}

export function sortSegments(bounds: usize, count: i32): void {
  store<usize>(BOUNDS, bounds);
  store<i32>(SEGMENT_COUNT, count);
  parallel(TaskKind.RadixSegments, (field(LENGTH) - 1) / TASK_ELEMENTS + 1);
  for (let j = 0; j < count; j++) {
    if (bound(j + 1) - bound(j) >= LONG) radixSort(bound(j), bound(j + 1));
  }
}
