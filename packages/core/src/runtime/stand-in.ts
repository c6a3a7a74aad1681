/** The typed array that stands in for a plain array during one call. */

import type { Column, Usage } from '../contract/backend.ts';
import { badElement } from '../elements/plain-arrays.ts';

/** A NaN that no arithmetic gives. It marks holes, `null` and `undefined`, so that those which nothing writes stay. */
const HOLE = 0x7ff8_401e_401e_401en;

export class StandIn {
  readonly copy: Float64Array;
  private readonly bits: BigUint64Array;
  private hasHoles = false;
  /** What the array held at the call. Set once a primitive writes it. */
  private before?: Float64Array;

  constructor(
    private readonly what: string,
    private readonly array: readonly number[],
  ) {
    const copy = new Float64Array(array.length);
    this.copy = copy;
    this.bits = new BigUint64Array(copy.buffer);
    for (let i = 0; i < copy.length; i++) {
      const value = array[i];
      if (typeof value === 'number') copy[i] = value;
      else if (value !== undefined && value !== null) throw badElement(what, array, i);
      else {
        this.bits[i] = HOLE;
        this.hasHoles = true;
      }
    }
  }

  /** Runs before each primitive, and refuses one that would read a hole or could not store its results. */
  admit(columns: readonly Column[], usage: readonly Usage[]): void {
    const { what, copy } = this;
    let isWritten = false;
    for (const [slot, { memory, byteOffset, length }] of columns.entries()) {
      if (memory !== copy.buffer) continue;
      const { read, written } = usage[slot];
      const from = byteOffset / 8;
      const hole = this.hasHoles ? this.bits.subarray(from, from + length).indexOf(HOLE) : -1;
      // A test such as `x === null` loads nothing.
      const mayBeTested = !written && hole >= 0 && from + hole in this.array;
      // On a device, the holes that an earlier primitive has filled are still marked here.
      if ((read || mayBeTested) && hole >= 0 && !this.before) {
        if (from + hole in this.array) throw badElement(what, this.array, from + hole);
        throw new TypeError(
          `${what} has a hole at ${from + hole}. Put a number there, as Array.from(values, (x) => x ?? 0) does`,
        );
      }
      if (written) checkWritable(what, this.array, from, from + length);
      isWritten ||= written;
    }
    if (isWritten) this.before ??= copy.slice();
  }

  /** Stores the elements that have changed. */
  writeBack(): void {
    const { before, copy, bits, hasHoles } = this;
    const array = this.array as number[];
    if (!before) return;
    for (let i = 0; i < copy.length; i++) {
      const isHole = hasHoles && typeof array[i] !== 'number';
      if (isHole ? bits[i] !== HOLE : !Object.is(before[i], copy[i])) array[i] = copy[i];
    }
  }
}

export function checkWritable(what: string, array: readonly unknown[], from: number, to: number): void {
  if (!isWritable(array, from, to))
    throw new TypeError(`${what} is written to, but it is a frozen or read-only array. Pass a copy`);
}

/** Storing what an element already holds is far quicker than asking for its descriptor. */
function isWritable(given: readonly unknown[], from: number, to: number): boolean {
  const array = given as unknown[];
  // Vue's readonly() drops a store without an error.
  if ((array as { __v_isReadonly?: boolean }).__v_isReadonly) return false;
  try {
    for (let i = from; i < to; i++) {
      const value = array[i];
      if (value !== undefined || i in array) array[i] = value;
      else if (!Object.isExtensible(array)) return false;
    }
    return true;
  } catch {
    return false;
  }
}
