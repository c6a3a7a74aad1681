/** The same counts in one pass, with the bins of `AXES` written in. Which loop is faster depends on the brushes. */
import type { Range } from './axes.ts';

export type Columns = [time: Float32Array, delay: Int16Array, distance: Int16Array];

/** No branch depends on a brush, so none is mispredicted. */
function branchless([time, delay, distance]: Columns, ranges: Range[], counts: Int32Array[]): void {
  const [[t0, t1], [d0, d1], [m0, m1]] = ranges;
  const [byTime, byDelay, byDistance] = counts.map((bins) => bins.fill(0));
  for (let i = 0; i < time.length; i++) {
    const t = time[i];
    const d = delay[i];
    const m = distance[i];
    const inTime = +(t >= t0) & +(t < t1);
    const inDelay = +(d >= d0) & +(d < d1);
    const inDistance = +(m >= m0) & +(m < m1);
    byTime[t | 0] += inDelay & inDistance;
    if (d >= -60 && d < 180) byDelay[((d + 60) / 10) | 0] += inTime & inDistance;
    if (m < 3000) byDistance[(m / 100) | 0] += inTime & inDelay;
  }
}

/** The table is in order of time, so a branch on that brush is well predicted. */
function skipping([time, delay, distance]: Columns, ranges: Range[], counts: Int32Array[]): void {
  const [[t0, t1], [d0, d1], [m0, m1]] = ranges;
  const [byTime, byDelay, byDistance] = counts.map((bins) => bins.fill(0));
  for (let i = 0; i < time.length; i++) {
    const t = time[i];
    const d = delay[i];
    const m = distance[i];
    const inDelay = +(d >= d0) & +(d < d1);
    const inDistance = +(m >= m0) & +(m < m1);
    byTime[t | 0] += inDelay & inDistance;
    if (t < t0 || t >= t1) continue;
    if (d >= -60 && d < 180) byDelay[((d + 60) / 10) | 0] += inDistance;
    if (m < 3000) byDistance[(m / 100) | 0] += inDelay;
  }
}

export const LOOPS = [branchless, skipping];
