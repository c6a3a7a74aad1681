/** The values that `sequence` stores. */

import { buildDatum, type Group, type Leaf } from '../compiler/numbers/datum.ts';
import { flattenValue, type Layout, SCALAR_LAYOUTS } from '../elements/layout.ts';
import { SCALARS } from '../elements/scalars.ts';
import { checkNumeric, counting } from '../iterators/counting.ts';
import { zipped } from '../iterators/zip.ts';
import { Binder } from '../runtime/binder.ts';
import { isWhole } from '../sequences/place.ts';
import { derived, type Source } from '../sequences/source.ts';

/** The type to count in, if it is not left to the values. An integer output keeps only the low bits, so bigints may wrap. */
function countingType(out: Layout, ...numbers: (number | bigint)[]): Layout | undefined {
  if (out.type === 'i64' || out.type === 'u64') return out;
  const areBigints = numbers.every(isWhole) && numbers.some((each) => typeof each === 'bigint');
  return areBigints && !out.fields && SCALARS[out.leaves[0]].range ? SCALAR_LAYOUTS.i64 : undefined;
}

function scalarProgression(out: Layout, init: unknown, step: unknown): Source {
  checkNumeric('sequence: init', init);
  checkNumeric('sequence: step', step);
  return counting(init, step, countingType(out, init, step));
}

/** An output iterator cannot be read. It has the type of what lies under it, but its functor may well take a number. */
const isReadable = (out: Source): boolean => !out.bind(new Binder(undefined, 'sequence'), 0, 0).isWriteOnly;

/** `init + i * step`, field by field if `out` has fields. A number then stands for every field. */
export function progression(out: Source, init: unknown, step: unknown): Source {
  const layout = out.layout();
  const isByField = layout.fields?.length && (typeof init === 'object' || typeof step === 'object' || isReadable(out));
  if (!isByField) return scalarProgression(layout, init, step);
  const [inits, steps] = Object.entries({ init, step }).map(([name, value]) =>
    typeof value === 'object' ? flattenValue(`sequence: ${name}`, layout, value) : layout.leaves.map(() => value),
  );
  const columns = zipped(layout.leaves.map((type, k) => scalarProgression(SCALAR_LAYOUTS[type], inits[k], steps[k])));
  return derived('fields', columns, layout, (value) => buildDatum(layout, (_, k) => (value as Group).items[k] as Leaf));
}
