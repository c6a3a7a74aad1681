/** Library functions that run as plain JavaScript, and inside functors as IR. No bundler can change the IR side. */
import { checkWhole, type Datum } from '../numbers/datum.ts';
import type { EmitContext } from '../numbers/operators.ts';
import { Builtin } from './values.ts';

const BUILTINS = new WeakMap<object, Builtin>();

export const builtinOf = (value: object): Builtin | undefined => BUILTINS.get(value);

/** `builtin.name` must be unique: it is the cache key. */
export function withBuiltin<T extends object>(plain: T, builtin: Builtin): T {
  BUILTINS.set(plain, builtin);
  return plain;
}

/** Pairs a function with its compiled form on element data. */
export function builtinFunction<F extends (...args: never) => unknown>(
  name: string,
  arity: number,
  plain: F,
  lowered: (context: EmitContext, ...args: Datum[]) => Datum,
): F {
  const call: Builtin['call'] = (m, args) =>
    m.thaw(lowered(m, ...Array.from({ length: arity }, (_, i) => checkWhole(m.freeze(args[i])))));
  return withBuiltin(plain, new Builtin(name, call));
}

/** An object of builtins that a functor can capture whole. */
export function namespaceOf<T extends object>(name: string, members: T): T {
  const member = (_: unknown, key: string) =>
    Object.hasOwn(members, key) ? builtinOf(members[key as keyof T] as object) : undefined;
  return withBuiltin(Object.freeze(members), new Builtin(name, undefined, member));
}
