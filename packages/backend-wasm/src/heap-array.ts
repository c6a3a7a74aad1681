import type { ScalarType } from '@impeljs/core';
import { type Buffer, type Builder, type Expr, int, SCALARS } from '@impeljs/core/backend';

/** Builds IR that accesses an array at an aligned address of the heap. */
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

/** Loads one of the words that describe the job. */
export const loadField = (b: Builder, address: number): Expr => new HeapArray('i32', int(address)).load(b, int(0));
