import type { Eventual } from '../contract/backend.ts';
import type { FoldSpec } from '../primitives/accumulator.ts';
import { scan } from '../primitives/scan.ts';
import type { Call } from '../runtime/call.ts';
import { type Source, windowOf } from '../sequences/source.ts';
import { checkSegments } from './segments.ts';

/** Scans each segment, or fails if the offsets are bad. Nothing outside the segments is read or written. */
export function scanSegments(
  c: Call,
  mode: 'inclusive' | 'exclusive',
  values: Source,
  offsets: Source,
  out: Source,
  options: FoldSpec,
): Eventual<void> {
  const { count, bounds, checked } = checkSegments(c, offsets, values.length);
  // Where the ends cost no wait, the scan covers just the segments, and needs no test for each element.
  const hasGaps = c.backend.isQueued;
  const [start, end] = hasGaps ? [0, values.length] : [0, count].map((j) => (bounds.fetch(j, 1) as Int32Array)[0]);
  const [from, to] = [values, out].map((source) => windowOf(source, start, end - start));
  scan(c, mode, from, to, options, { bounds, hasGaps });
  return checked;
}
