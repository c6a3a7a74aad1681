/** Keeps updates from being lost where several elements accumulate into one place. */
import { type Buffer, makeUpdatesAtomic, type Pass, SCALARS, type Usage } from '@impeljs/core/backend';

/** The contended columns of one primitive. */
export class ContendedColumns {
  readonly slots: readonly number[];
  /** Those whose updates cannot be atomic. Each gets a column of claims, after the call's own, to detect collisions. */
  readonly claimed: number[] = [];

  constructor(private readonly usage: readonly Usage[]) {
    this.slots = [...usage.keys()].filter((slot) => usage[slot].contended);
  }

  readonly claimsFor = (slot: number): Buffer => {
    if (!this.claimed.includes(slot)) this.claimed.push(slot);
    return { space: 'call', type: 'i32', slot: this.usage.length + this.claimed.indexOf(slot) };
  };
}

/** Why the updates of a claimed column cannot be atomic, and what could be. */
export const whyNotAtomic = (type: Buffer['type']): [cause: string, remedy: string] =>
  SCALARS[type].bytes === 8
    ? ['WGSL has no 64-bit atomics', 'an array of f32 or of 32-bit integers']
    : ['the update is not a single step', 'one read and one write of the place, as in a[k] += x'];

function collisionMessage({ type }: Buffer): string {
  const [cause, remedy] = whyNotAtomic(type);
  return `Two elements updated the same place of a captured ${type} array, which a device cannot do safely: ${cause}. Use scatterReduce, or ${remedy}`;
}

export const atomicUpdates = ({ slots, claimsFor }: ContendedColumns): Pass => ({
  name: 'atomic updates',
  run: (fragment) =>
    slots.length === 0 ? fragment : makeUpdatesAtomic(fragment, { slots, claimsFor, describe: collisionMessage }),
});
