/** Which float type functors and sums compute in. */

import type { FloatType } from '../compiler/ir/expr.ts';
import type { Layout } from '../elements/layout.ts';
import { describe } from '../support/errors.ts';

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

export function workingFloat(layouts: readonly Layout[]): FloatType {
  const holds = (type: FloatType) => layouts.some(({ leaves }) => leaves.includes(type));
  return current === 'auto' && holds('f32') && !holds('f64') ? 'f32' : 'f64';
}

export function parseWorkingFloat(what: string, value: unknown): WorkingFloat | undefined {
  if (value === undefined || value === 'auto' || value === 'f64') return value;
  throw new TypeError(`${what} must be 'auto' or 'f64', got ${describe(value)}`);
}
