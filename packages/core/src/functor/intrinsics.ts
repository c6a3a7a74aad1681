/** Library functions that run as plain JavaScript, and inside functors as IR. No bundler can change the IR side. */
import type { Datum } from '../values/datum.ts';
import type { Site } from '../values/operators.ts';
import { Builtin } from './values.ts';

const BUILTINS = new WeakMap<object, Builtin>();

export const intrinsicOf = (value: object): Builtin | undefined => BUILTINS.get(value);

/** `builtin.name` must be unique: it is the cache key. */
export function withBuiltin<T extends object>(plain: T, builtin: Builtin): T {
  BUILTINS.set(plain, builtin);
  return plain;
}

/** Pairs a function with its compiled form on element data. */
export function intrinsic<F extends (...args: never) => unknown>(
  name: string,
  plain: F,
  lowered: (site: Site, ...args: Datum[]) => Datum,
): F {
  const call: Builtin['call'] = (m, args) =>
    m.thaw(lowered(m, ...Array.from({ length: plain.length }, (_, i) => m.freeze(args[i]))));
  return withBuiltin(plain, new Builtin(name, call));
}
