import { overlaps } from '../contract/backend.ts';
import { SCALAR_LAYOUTS } from '../elements/layout.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import { positions } from '../iterators/counting.ts';
import { zipped } from '../iterators/zip.ts';
import { copyElements } from '../primitives/for-each.ts';
import { sortColumns, sortThrough } from '../primitives/sort.ts';
import type { Call } from '../runtime/call.ts';
import { temporary } from '../sequences/memory.ts';
import type { Source } from '../sequences/source.ts';

/** Whether `out` is one column of 32-bit integers in the backend's memory, which nothing else in the call reads. */
function canHoldRanks(c: Call, keys: Source, out: Source, compare: NamedFunctor | undefined): boolean {
  const binder = c.binder();
  const { buffers } = out.bind(binder, 0, keys.length);
  if (buffers?.length !== 1 || out.layout().fields || !['i32', 'u32'].includes(buffers[0].type)) return false;
  const column = binder.columns[0];
  const reads = c.binder();
  keys.bind(reads, 0, keys.length);
  if (compare) new Operator(reads, compare);
  return !column.array && reads.columns.every((other) => !overlaps(column, other));
}

/** Stores the positions that would put `keys` in order, and gives their number. */
export function storeRanks(c: Call, keys: Source, out: Source, compare: NamedFunctor | undefined): number {
  const { length } = keys;
  if (c.backend.isQueued) {
    sortThrough(c, zipped([keys, positions]), compare, out);
    return length;
  }
  const isDirect = canHoldRanks(c, keys, out, compare);
  const ranks = isDirect ? out : temporary(c, SCALAR_LAYOUTS.i32, length);
  const records = zipped([temporary(c, keys.layout(), length), ranks]);
  copyElements(c, length, zipped([keys, positions]), records);
  sortColumns(c, records, () => keys.layout(), compare, undefined, true);
  return isDirect ? length : copyElements(c, length, ranks, out);
}
