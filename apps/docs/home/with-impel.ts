import type { Host } from '@impeljs/backend-wasm';
import {
  capture,
  histogram,
  lowerBound,
  lowerBoundEach,
  segmentedReduce,
  transformIterator,
  type Vector,
  zipIterator,
} from '@impeljs/core';
import type { Range } from './axes.ts';

const HOURS = Float32Array.from({ length: 25 }, (_, hour) => hour);
const starts = new Int32Array(HOURS.length);

const within = ([from, to]: Range) => capture({ from, to }, (c) => (x: number) => x >= c.from && x < c.to);

/** Each histogram counts the flights that the other two brushes keep. The table is in order of time. */
export function countWithImpel(
  host: Host,
  columns: Vector<'f32' | 'i16'>[],
  ranges: Range[],
  counts: Int32Array[],
): void {
  const [time, delay, distance] = columns;
  const [inDelay, inDistance] = [within(ranges[1]), within(ranges[2])];

  // Each hour is a segment of the rows.
  const inBoth = capture({ inDelay, inDistance }, (c) => (x: number[]) => +(c.inDelay(x[0]) && c.inDistance(x[1])));
  lowerBoundEach(host, time, HOURS, starts);
  segmentedReduce(host, transformIterator(zipIterator(delay, distance), inBoth), starts, counts[0]);

  // The brush on time is a slice of them.
  const [from, to] = ranges[0].map((hour) => lowerBound(host, time, hour));
  const [delays, distances] = [delay.slice(from, to), distance.slice(from, to)];
  histogram(host, delays, counts[1], -60, 180, { stencil: distances, pred: inDistance });
  histogram(host, distances, counts[2], 0, 3000, { stencil: delays, pred: inDelay });
}
