/** The frame of the algorithms that compact and give one count. */

import type { Eventual } from '../contract/backend.ts';
import { call } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { countTargets } from '../primitives/counts.ts';
import type { Call } from '../runtime/call.ts';
import { countCell } from '../sequences/sequence.ts';
import { sequenceArgument } from './arguments.ts';

export interface CountOptions<C> {
  /** A one-element integer vector. The count is stored there and not returned, so a device does not wait for it. */
  readonly countInto?: C;
}

/** The count, or nothing if it goes into `C`. */
export type Count<C> = [C] extends [undefined] ? number : C extends undefined ? number : void;

/** As `call`, with the option `countInto`. The body must end in `runCompacting`. */
export function compactingCall<P extends Policy, C>(
  policy: P,
  name: string,
  options: CountOptions<C> | undefined,
  known: readonly string[],
  body: (c: Call) => Eventual<number>,
): Result<P, Count<C>> {
  return call(policy, name, options, options ? [...known, 'countInto'] : known, (c) => {
    const cell = options?.countInto;
    if (cell === undefined) return body(c);
    countCell(`${name}: countInto`, cell);
    const target = sequenceArgument(c, 'countInto', cell);
    countTargets.set(c, target);
    // The count is stored last, so what could go wrong then is looked for now.
    if (!target.bind(c.binder(), 0, 1).buffers)
      throw new TypeError(`${name}: countInto must be a vector, not an iterator that computes its elements`);
    body(c);
    return undefined;
  }) as Result<P, Count<C>>;
}
