/** IR for the memory that kernels and generated routines share. */
import type { ScalarType } from '@impeljs/core';
import {
  type Buffer,
  type Builder,
  type Expr,
  type Fragment,
  int,
  type RegisterType,
  SCALARS,
} from '@impeljs/core/backend';
import { TILE_MARGIN, TILE_STRIDE } from '../../assembly/layout.ts';
import { each, type RoutineSpec } from '../emit/routine.ts';

/** An array at an aligned address. */
export class HeapArray {
  private readonly heap: Buffer;
  private readonly first: Expr;

  constructor(type: ScalarType, address: Expr) {
    this.heap = { space: 'backend', slot: 0, type };
    this.first = address.to('u32').shr(Math.log2(SCALARS[type].bytes)).to('i32');
  }

  /** The buffer and index of an element. */
  locate(index: Expr): [Buffer, Expr] {
    return [this.heap, index.add(this.first, true)];
  }

  load(b: Builder, index: Expr): Expr {
    return b.load(...this.locate(index));
  }

  store(b: Builder, index: Expr, value: Expr): void {
    b.store(...this.locate(index), value);
  }
}

/** Values of several scalars, one column for each. */
export class Tile {
  private readonly columns: HeapArray[];

  constructor(types: readonly RegisterType[], address: Expr) {
    this.columns = types.map((type, k) => new HeapArray(type, address.add(TILE_MARGIN + k * TILE_STRIDE)));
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

export const tileBytes = (columns: number): number => TILE_MARGIN + columns * TILE_STRIDE;
export const typesOf = ({ results }: Fragment): RegisterType[] => results.map(({ type }) => type as RegisterType);

export const asMask = (flag: Expr): Expr => flag.select(int(-1), 0);

export const flagsRoutine = (test: Fragment): RoutineSpec => ({
  style: 'test',
  build: (b, { i }) => b.inline(test, [i])[0],
});

/** Stores each element's value in the tile at p. */
export const loadRoutine = (load: Fragment): RoutineSpec =>
  each((b, { i, offset, p }) => new Tile(typesOf(load), p).store(b, offset, b.inline(load, [i])));
