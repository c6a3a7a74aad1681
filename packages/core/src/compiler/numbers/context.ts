import type { Builder } from '../ir/builder.ts';
import type { FloatType } from '../ir/expr.ts';

/** `'auto'` is f32 where the data holds f32 and no f64. `'f64'` computes exactly as JavaScript does. */
export type WorkingFloat = 'auto' | 'f64';

/** The setting of the call that is running. Even the type of an iterator's elements depends on it. */
let current: WorkingFloat = 'auto';

export const currentWorkingFloat = (): WorkingFloat => current;

/** Gives the previous setting, which the caller puts back when its call has been issued. */
export function setWorkingFloat(setting: WorkingFloat): WorkingFloat {
  const previous = current;
  current = setting;
  return previous;
}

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
