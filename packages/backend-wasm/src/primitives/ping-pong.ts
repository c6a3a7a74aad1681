/** A sort's ping-pong buffers: it moves the elements between their columns (HOME) and one copy (SPARE). */

import { type Builder, type Expr, int, SCALARS, type SortedColumns } from '@impeljs/core/backend';
import { columnSide, SPARE } from '../../assembly/layout.ts';
import { HeapArray } from '../heap-array.ts';
import type { Runtime } from '../runtime.ts';

/** Loads the key columns of an element from one side. */
export function keysOnSide(b: Builder, { columns, keyColumns }: SortedColumns, side: Expr, index: Expr): Expr[] {
  return columns.slice(0, keyColumns).map(({ type }, k) => {
    const address = new HeapArray('i32', int(columnSide(k, 0))).load(b, side);
    return new HeapArray(type, address).load(b, index);
  });
}

const columnBytes = (type: SortedColumns['columns'][number]['type'], length: number) =>
  Math.ceil((length * SCALARS[type].bytes) / 64) * 64;

export const spareBytes = ({ columns }: SortedColumns, length: number): number =>
  columns.reduce((sum, { type }) => sum + columnBytes(type, length), 0);

/** Lays the spare copy out from `address` on. */
export function placeSpares(runtime: Runtime, { columns }: SortedColumns, length: number, address: number): void {
  let next = address;
  columns.forEach(({ type }, k) => {
    runtime.setWord(columnSide(k, SPARE), next);
    next += columnBytes(type, length);
  });
}
