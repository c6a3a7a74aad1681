/** The bounds of segments, for generated routines and for kernels. */
import { type Buffer, type Builder, type Expr, lastPassing } from '@impeljs/core/backend';
import { BOUNDS, SEGMENT_COUNT } from '../../assembly/layouts/segments.ts';
import type { KernelPlan } from './plan.ts';

/** Starts a job by telling its kernel where the bounds lie. */
export const publishBounds =
  ({ slot }: Buffer): KernelPlan['start'] =>
  (runtime, { columns }) => {
    runtime.setWord(BOUNDS, columns[slot].byteOffset);
    runtime.setWord(SEGMENT_COUNT, columns[slot].length - 1);
  };

/** The last segment that starts at or before element `i`, or −1. It is `count` past the last segment. */
export function segmentAt(b: Builder, bounds: Buffer, count: Expr, i: Expr): Expr {
  return lastPassing(b, count, (j) => b.load(bounds, j).le(i));
}
