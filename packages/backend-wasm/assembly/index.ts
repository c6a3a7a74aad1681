// The kernels' entry points.
export { finishExtremes, startExtremes } from './extremes';
export { buildPackingTables } from './flags';
export { finishHashReduce } from './hash-reduce';
export { becomeThread, clearBytes, copyBytes } from './job';
export { merge } from './merge';
export { mergeSort } from './merge-sort';
export { radixSort } from './radix';
export { sortSegments } from './radix-segments';
export { finishReduce } from './reduce';
export { storeLastRun } from './reduce-runs';
export { joinSegments } from './reduce-segments';
export { finishScatterReduce } from './scatter-reduce';
export { runRange } from './tasks';
export { abortJob, allowSleeping, closeGate, enterGate, leaveGate, takeSavings, takeTasks } from './threads';

/** Wasm has no remainder of floats, so generated routines call this. */
export function remainder(x: f64, y: f64): f64 {
  return x % y;
}
