/** Memory that a call updates under two names. Passes take columns to be apart, and would lose updates. */

import { argument } from '../compiler/ir/expr.ts';
import { mapStatements } from '../compiler/ir/rewrite.ts';
import type { Buffer, Fragment } from '../compiler/ir/statement.ts';
import { type Column, overlaps, type Usage } from '../contract/backend.ts';
import { SCALARS } from '../elements/scalars.ts';
import type { TypedArray } from '../elements/types.ts';
import { type Binder, CAPTURED } from './binder.ts';

const strideOf = ({ interleaving, type }: Column) => interleaving?.stride ?? SCALARS[type].bytes;

const areAliases = (a: Column, b: Column) =>
  a.memory === b.memory && a.type === b.type && strideOf(a) === strideOf(b) && overlaps(a, b);

/**
 * Binds one column for each set of written columns that overlap, if a functor has captured one of them. Gives what moves
 * a fragment's accesses there. A column that is only read stays apart, as an input.
 */
export function joinAliases(binder: Binder, usage: readonly Usage[]): ((fragment: Fragment) => Fragment) | undefined {
  const written = binder.columns.filter((_, slot) => usage[slot].written);
  const moves: { buffer: Buffer; shift: number }[] = [];
  const slotOf = (column: Column) => binder.columns.indexOf(column);
  while (written.length > 1) {
    const group = written.splice(0, 1);
    for (const each of group)
      for (let k = written.length; k--; ) if (areAliases(each, written[k])) group.push(...written.splice(k, 1));
    const isUpdated = group.length > 1 && group.some((each) => usage[slotOf(each)].read);
    if (!isUpdated || !group.some(({ name }) => name?.startsWith(CAPTURED))) continue;
    const [first] = group.sort((a, b) => a.byteOffset - b.byteOffset);
    const { type, memory, byteOffset, array, interleaving } = first;
    const startOf = (each: Column) => (each.byteOffset - byteOffset) / strideOf(first);
    const length = Math.max(...group.map((each) => startOf(each) + each.length));
    const whole = array && new SCALARS[type].array(memory as ArrayBuffer, byteOffset, length);
    binder.mark('aliases').argument = first.name as string;
    const buffer = binder.column(type, memory, byteOffset, length, whole, interleaving);
    for (const each of group) {
      const shift = startOf(each) && binder.scalar(startOf(each));
      binder.mark(slotOf(each)).mark(shift);
      moves[slotOf(each)] = { buffer, shift };
    }
  }
  if (moves.length === 0) return undefined;
  return (fragment) =>
    mapStatements(fragment, (b, statement) => {
      if (!('buffer' in statement && statement.buffer.space === 'call' && moves[statement.buffer.slot])) return false;
      const { buffer, shift } = moves[statement.buffer.slot];
      const [index, ...rest] = statement.inputs;
      b.append([{ ...statement, buffer, inputs: [shift ? index.add(argument('i32', shift)) : index, ...rest] }]);
      return true;
    });
}

/** Whether packed rows are written while one of them is also updated where it lies, which `arrayOf` tells. */
export function updatesPackedRow(
  { columns, packedRows = [] }: Binder,
  usage: readonly Usage[],
  arrayOf: (row: object) => object,
): boolean {
  return packedRows.some(([packed, rows]) => {
    const others = columns.filter((each, slot) => each !== packed && usage[slot].read && usage[slot].written);
    if (others.length === 0 || !usage[columns.indexOf(packed)]?.written) return false;
    return [...rows.keys()].some((row) => {
      const { buffer: memory, byteOffset, byteLength } = arrayOf(row) as TypedArray;
      return others.some((other) => overlaps(other, { memory, byteOffset, byteLength }));
    });
  });
}
