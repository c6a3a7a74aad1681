/** Every element gets a run of its own, so nothing that a functor has captured or set up may pass between them. */

import { callValue } from '../compiler/frontend/calls.ts';
import type { Machine } from '../compiler/frontend/machine.ts';
import { Obj, type Poison, type Value } from '../compiler/frontend/values.ts';

/** Makes a captured value when a functor is lowered. */
export type Thunk = (m: Machine) => Value;

/** Makes the objects among captured values read-only. */
export function protect(m: Machine, value: Value | Poison, name: string): void {
  if (!(value instanceof Obj) || value.isStored || value.capturedAs !== undefined) return;
  value.capturedAs = name;
  for (const [field, cell] of [...value.fields, ...(value.inherited ?? [])])
    protect(m, m.state.get(cell), value.methods ? name : field);
}

/** Runs a capture's factory. */
export function instantiate(m: Machine, factory: Thunk, values: Thunk): Value {
  const earlier = new Set(m.state.keys());
  const captured = values(m);
  const functor = callValue(m, factory(m), [captured]);
  protect(m, captured, 'values');
  for (const cell of m.state.keys()) if (!earlier.has(cell) && !cell.isParameter) cell.firstUse ??= 'none';
  return functor;
}
