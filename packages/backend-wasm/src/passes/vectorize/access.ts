/** What vector loads and stores have in common: where the lanes of an access lie. */
import { type Buffer, type Builder, type Expr, SCALARS, type Statement, temp } from '@impeljs/core/backend';
import { SINK } from '../../../assembly/layout.ts';
import { baseOf } from '../addressing.ts';
import type { Lanes } from './lanes.ts';
import { blend, extractLane, splat, times, type Vector } from './simd.ts';
import { type Stride, strideOf } from './strides.ts';

export type AccessStatement = Statement & { readonly buffer: Buffer };

/** Lanes that are at most this many elements apart are moved as whole vectors, and shuffled. */
export const MAX_INTERLEAVED_STEP = 8;

/** The lanes that take part in a statement. */
export interface Mask {
  /** In 32-bit lanes. */
  readonly lanes: Vector;
  /** Whether it may have none. */
  readonly mayBeEmpty: boolean;
}

/** Whether a statement loads from a row of each position's own: at even steps that are too long to shuffle. */
export function loadsRow({ kind, inputs }: Statement, position: Expr, varies: (expr: Expr) => boolean): boolean {
  const step = kind === 'load' ? strideOf(inputs[0], position, varies)?.step : undefined;
  return step !== undefined && !(Math.abs(step.value as number) <= MAX_INTERLEAVED_STEP);
}

export const isSameColumn = (a: Buffer, b: Buffer): boolean => a.space === b.space && a.slot === b.slot;

export function strideIn(lanes: Lanes, index: Expr): Stride | undefined {
  const stride = strideOf(index, lanes.position, lanes.varies);
  return stride && stride.step.value !== 0 ? { ...stride, step: stride.step.mul(lanes.spacing) } : stride;
}

/** The index at which a column has a place where inactive lanes do no harm. Going there needs no branch. */
export const sinkOf = (buffer: Buffer): Expr =>
  baseOf(buffer).neg().add(SINK).to('u32').shr(Math.log2(SCALARS[buffer.type].bytes)).to('i32');

/** The index of each lane, as a scalar. */
export function laneIndices(lanes: Lanes, buffer: Buffer, index: Expr, mask: Mask | undefined): Expr[] {
  if (mask) {
    const active = blend(mask.lanes, lanes.of(index), lanes.repeat(splat('i32x4', sinkOf(buffer)), 32));
    return times(lanes.count, (lane) => extractLane('i32', active, 32, lane));
  }
  const stride = strideIn(lanes, index);
  if (!stride) return times(lanes.count, (lane) => lanes.lane(index, lane));
  const [first, step] = [lanes.scalar(stride.start).add(stride.offset), lanes.scalar(stride.step)];
  return times(lanes.count, (lane) => (lane === 0 ? first : first.add(step.mul(lane))));
}

/** `offset` is in bytes. A load that fills one lane takes the vector that it goes `into`. */
export const loadVector = (
  b: Builder,
  instruction: string,
  buffer: Buffer,
  index: Expr,
  offset = 0,
  ...into: Expr[]
): Expr => b.effect({ kind: 'load', buffer, instruction, offset }, [index, ...into], [temp('v128')]);

export function storeVector(
  b: Builder,
  instruction: string,
  buffer: Buffer,
  index: Expr,
  value: Expr,
  offset = 0,
): void {
  b.effect({ kind: 'store', buffer, instruction, offset }, [index, value]);
}
