/** Which float type functors and sums compute in. */

import type { FloatType } from '../compiler/ir/expr.ts';
import { currentWorkingFloat, type WorkingFloat } from '../compiler/numbers/context.ts';
import type { Layout } from '../elements/layout.ts';
import { describe } from '../support/errors.ts';

export { currentWorkingFloat, setWorkingFloat, type WorkingFloat } from '../compiler/numbers/context.ts';

export function workingFloat(layouts: readonly Layout[]): FloatType {
  const holds = (type: FloatType) => layouts.some(({ leaves }) => leaves.includes(type));
  return currentWorkingFloat() === 'auto' && holds('f32') && !holds('f64') ? 'f32' : 'f64';
}

export function parseWorkingFloat(what: string, value: unknown): WorkingFloat | undefined {
  if (value === undefined || value === 'auto' || value === 'f64') return value;
  throw new TypeError(`${what} must be 'auto' or 'f64', got ${describe(value)}`);
}
