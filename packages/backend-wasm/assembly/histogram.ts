// A privatised histogram: each thread has its own counters, and they are added up at the end.

import { clearBytes, columnAt, field, routine, workspace, workspaceOf } from './job';
import { CAPACITY, SOURCE, THREADS } from './layout';
import { COUNTERS, HistogramRoutine } from './layouts/histogram';

function countersOf(thread: i32): usize {
  return workspaceOf(thread) + COUNTERS;
}

function add(counters: usize, bin: usize, count: u32): void {
  store<u32>(counters + (bin << 2), load<u32>(counters + (bin << 2)) + count);
}

export function startHistogram(): void {
  for (let thread = 0; thread < field(THREADS); thread++) clearBytes(countersOf(thread), field(CAPACITY) * 4);
}

export function histogramTask(from: i32, to: i32): void {
  let at = workspace();
  const counters = at + COUNTERS;
  const end = at + (to - from) * 4;
  routine(HistogramRoutine.Bins, from, to, at, 0);
  for (; at + 16 <= end; at += 16) {
    add(counters, load<u32>(at), 1);
    add(counters, load<u32>(at, 4), 1);
    add(counters, load<u32>(at, 8), 1);
    add(counters, load<u32>(at, 12), 1);
  }
  for (; at < end; at += 4) add(counters, load<u32>(at), 1);
}

export function finishHistogram(): void {
  const counts = columnAt(0, SOURCE, 0);
  for (let thread = 0; thread < field(THREADS); thread++) {
    const counters = countersOf(thread);
    for (let bin = 0, bins = field(CAPACITY); bin < bins; bin++) add(counts, bin, load<u32>(counters + bin * 4));
  }
}
