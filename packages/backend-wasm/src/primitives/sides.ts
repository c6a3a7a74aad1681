/** A sort moves its elements back and forth between their columns and a spare copy. */
import { type Builder, type Expr, int, SCALARS, type SortedColumns } from '@impeljs/core/backend';
import * as at from '../../assembly/layout.ts';
import type { Runtime } from '../runtime.ts';
import { HeapArray } from './tiles.ts';

/** The key columns on one side: 0 is the columns themselves, and 1 their spare copy. */
export function keysOnSide(b: Builder, { columns, keyColumns }: SortedColumns, side: Expr, index: Expr): Expr[] {
  return columns.slice(0, keyColumns).map(({ type }, k) => {
    const address = new HeapArray('i32', int(at.COLUMNS + k * at.COLUMN_BYTES + 8)).load(b, side);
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
    runtime.setWord(at.COLUMNS + k * at.COLUMN_BYTES + 12, next);
    next += columnBytes(type, length);
  });
}
