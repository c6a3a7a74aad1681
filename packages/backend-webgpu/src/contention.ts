/** Keeps updates from being lost where several elements accumulate into one place. */
import {
  type Buffer,
  makeUpdatesAtomic,
  mapFragments,
  type Primitive,
  SCALARS,
  type Usage,
} from '@impeljs/core/backend';

function describe({ type }: Buffer): string {
  const [cause, remedy] =
    SCALARS[type].bytes === 8
      ? [`WGSL has no 64-bit atomics`, 'an array of f32 or of 32-bit integers']
      : ['the update is not a single step', 'one read and one write of the place, as in a[k] += x'];
  return `Two elements updated the same place of a captured ${type} array, which a device cannot do safely: ${cause}. Use scatterReduce, or ${remedy}`;
}

/** The primitive with atomic updates, and the slots of the columns that need claims instead. */
export function resolveContention(
  primitive: Primitive,
  usage: readonly Usage[],
): { atomic: Primitive; claimed: number[] } {
  const slots = [...usage.keys()].filter((slot) => usage[slot].contended);
  const claimed: number[] = [];
  if (slots.length === 0) return { atomic: primitive, claimed };
  const claimsFor = (slot: number): Buffer => {
    if (!claimed.includes(slot)) claimed.push(slot);
    return { space: 'call', type: 'i32', slot: usage.length + claimed.indexOf(slot) };
  };
  const atomic = mapFragments(primitive, (fragment) => makeUpdatesAtomic(fragment, { slots, claimsFor, describe }));
  return { atomic, claimed };
}
