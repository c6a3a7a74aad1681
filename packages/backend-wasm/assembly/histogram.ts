// A privatised histogram: each thread has its own counters, and they are added up at the end.

import { clearBytes, columnAt, field, routine, workspace, workspaceOf } from './job';
import { CAPACITY, LENGTH, SOURCE, THREADS } from './layout';
import { COUNTERS, counterBytes, counterSets, HistogramRoutine } from './layouts/histogram';

function setCount(): i32 {
  return counterSets(field(CAPACITY), field(LENGTH));
}

function countersOf(thread: i32, set: i32): usize {
  return workspaceOf(thread) + COUNTERS + set * counterBytes(field(CAPACITY));
}

function add(counters: usize, bin: usize, count: u32): void {
  store<u32>(counters + (bin << 2), load<u32>(counters + (bin << 2)) + count);
}

export function startHistogram(): void {
  for (let thread = 0; thread < field(THREADS); thread++)
    for (let set = 0; set < setCount(); set++) clearBytes(countersOf(thread, set), field(CAPACITY) * 4);
}

export function histogramTask(from: i32, to: i32): void {
  let at = workspace();
  const counters = at + COUNTERS;
  const apart = setCount() > 1 ? counterBytes(field(CAPACITY)) : 0;
  const second = counters + apart;
  const third = second + apart;
  const fourth = third + apart;
  const end = at + (to - from) * 4;
  routine(HistogramRoutine.Bins, from, to, at, 0);
  for (; at + 16 <= end; at += 16) {
    add(counters, load<u32>(at), 1);
    add(second, load<u32>(at, 4), 1);
    add(third, load<u32>(at, 8), 1);
    add(fourth, load<u32>(at, 12), 1);
  }
  for (; at < end; at += 4) add(counters, load<u32>(at), 1);
}

export function finishHistogram(): void {
  const counts = columnAt(0, SOURCE, 0);
  for (let thread = 0; thread < field(THREADS); thread++) {
    for (let set = 0; set < setCount(); set++) {
      const counters = countersOf(thread, set);
      for (let bin = 0, bins = field(CAPACITY); bin < bins; bin++) add(counts, bin, load<u32>(counters + bin * 4));
    }
  }
}
