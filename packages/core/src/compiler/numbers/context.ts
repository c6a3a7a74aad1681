import type { Builder } from '../ir/builder.ts';
import type { FloatType } from '../ir/expr.ts';

/** Where an operation is emitted, and under which rules. */
export interface EmitContext {
  readonly b: Builder;
  /** The working float. */
  readonly float: FloatType;
  /** Whether a difference of bigints, and what is computed from it, keeps its true value instead of wrapping. */
  readonly exactDifferences?: boolean | undefined;
}

export const RING_OPS = { '+': 'add', '-': 'sub', '*': 'mul' } as const;

export type ComparisonOp = 'eq' | 'lt' | 'le';
