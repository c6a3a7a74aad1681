import type { Eventual } from '../contract/backend.ts';
import { Call } from '../runtime/call.ts';
import { settingsOf } from '../runtime/engine.ts';
import { Rehearsal } from '../runtime/rehearsal.ts';
import { checkOptions } from '../support/errors.ts';
import type { Policy, Result } from './policy.ts';

export const NO_OPTIONS: readonly string[] = [];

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
    return body(c);
  }) as Result<P, T>;
}
