import type { Eventual } from '../contract/backend.ts';
import { Call } from '../runtime/call.ts';
import { settingsOf } from '../runtime/engine.ts';
import { Rehearsal } from '../runtime/rehearsal.ts';
import { checkOptions } from '../support/errors.ts';
import type { Policy, Result } from './policy.ts';

export const NO_OPTIONS: readonly string[] = [];

/** A device cannot tell a live length without waiting, so a call that gives its length gives the bound everywhere. */
const withBound = <T>({ live }: Call, value: T): T => (live && typeof value === 'number' ? (live.bound as T) : value);

/** The frame of every algorithm. `known` are the names of its options. */
export function call<P extends Policy, T>(
  policy: P,
  name: string,
  options: unknown,
  known: readonly string[],
  body: (c: Call) => Eventual<T>,
): Result<P, T> {
  const settings = settingsOf(name, policy);
  return new (settings.preparation ? Rehearsal : Call)(name, settings).perform((c) => {
    checkOptions(name, options, known);
    // A rehearsal goes through the body several times.
    c.live = undefined;
    return withBound(c, body(c));
  }) as Result<P, T>;
}
