/** The same counts in one pass, with the same use of the table's order. Which loop is faster depends on the brushes. */
import type { Range } from './axes.ts';

export type Columns = [time: Float32Array, delay: Int16Array, distance: Int16Array];

/** Gives how many of some rows the brushes on delay and distance keep. With `isBinned`, it also counts them in bins. */
type Loop = (
  columns: Columns,
  ranges: Range[],
  counts: Int32Array[],
  from: number,
  to: number,
  isBinned: boolean,
) => number;

// A multiplication and a shift stand for the divisions by 10 and 100.
const delayBin = (minutes: number) => Math.imul(minutes + 60, 205) >> 11;
const distanceBin = (miles: number) => Math.imul(miles, 5243) >> 19;

/** Sign bits stand for the tests, so no branch depends on a brush. */
const branchless: Loop = ([, delay, distance], ranges, [, byDelay, byDistance], from, to, isBinned) => {
  const [d0, d1, m0, m1] = [ranges[1][0] | 0, ranges[1][1] | 0, ranges[2][0] | 0, ranges[2][1] | 0];
  let kept = 0;
  if (isBinned)
    for (let i = from; i < to; i++) {
      const d = delay[i];
      const m = distance[i];
      const inDelay = (~(d - d0) & (d - d1)) >>> 31;
      const inDistance = (~(m - m0) & (m - m1)) >>> 31;
      kept = (kept + (inDelay & inDistance)) | 0;
      if (d >= -60 && d < 180) byDelay[delayBin(d)] += inDistance;
      if (m < 3000) byDistance[distanceBin(m)] += inDelay;
    }
  else
    for (let i = from; i < to; i++) {
      const d = delay[i];
      const m = distance[i];
      kept = (kept + ((~((d - d0) | (m - m0)) & (d - d1) & (m - m1)) >>> 31)) | 0;
    }
  return kept;
};

/** Branches are well predicted if a brush keeps nearly all flights, or nearly none. */
const branching: Loop = ([, delay, distance], ranges, [, byDelay, byDistance], from, to, isBinned) => {
  const [d0, d1, m0, m1] = [ranges[1][0] | 0, ranges[1][1] | 0, ranges[2][0] | 0, ranges[2][1] | 0];
  let kept = 0;
  for (let i = from; i < to; i++) {
    const d = delay[i];
    const m = distance[i];
    if (m >= m0 && m < m1) {
      if (d >= d0 && d < d1) kept++;
      if (isBinned && d >= -60 && d < 180) byDelay[delayBin(d)]++;
    }
    if (isBinned && d >= d0 && d < d1 && m < 3000) byDistance[distanceBin(m)]++;
  }
  return kept;
};

function lowerBound(sorted: Float32Array, value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

export const LOOPS = [branchless, branching].map(
  (loop) => (columns: Columns, ranges: Range[], counts: Int32Array[]) => {
    const [time] = columns;
    const [byTime] = counts.map((bins) => bins.fill(0));
    const [first, last] = ranges[0].map((hour) => lowerBound(time, hour));
    for (let hour = 0, from = 0; hour < 24; hour++)
      for (const end = lowerBound(time, hour + 1); from < end; ) {
        // The rows up to the next edge of the hour or of the brush.
        const to = Math.min(end, from < first ? first : from < last ? last : end);
        byTime[hour] += loop(columns, ranges, counts, from, to, from >= first && from < last);
        from = to;
      }
  },
);
