/** IR for the memory that kernels and generated routines share. */

import { type Builder, type Expr, type Fragment, int, type RegisterType } from '@impeljs/core/backend';
import { tileOffset } from '../../assembly/layout.ts';
import { HeapArray } from '../heap-array.ts';
import { each, type RoutineSpec } from '../routine.ts';

/** Values of several scalars, one column for each. */
export class Tile {
  private readonly columns: HeapArray[];

  constructor(types: readonly RegisterType[], address: Expr) {
    this.columns = types.map((type, k) => new HeapArray(type, address.add(tileOffset(k))));
  }

  load(b: Builder, index: Expr): Expr[] {
    return this.columns.map((column) => column.load(b, index));
  }

  store(b: Builder, index: Expr, values: readonly Expr[]): void {
    this.columns.forEach((column, k) => {
      column.store(b, index, values[k]);
    });
  }
}

export const typesOf = ({ results }: Fragment): RegisterType[] => results.map(({ type }) => type as RegisterType);

export const asMask = (flag: Expr): Expr => flag.select(int(-1), 0);

/** Sets a bit at p for each element that passes. */
export const flagsRoutine = (test: Fragment): RoutineSpec => ({
  style: 'test',
  build: (b, { i }) => b.inline(test, [i])[0],
});

/** Stores each element's value in the tile at p. */
export const loadRoutine = (load: Fragment): RoutineSpec =>
  each((b, { i, offset, p }) => new Tile(typesOf(load), p).store(b, offset, b.inline(load, [i])));
