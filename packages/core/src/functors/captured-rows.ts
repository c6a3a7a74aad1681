/** Captured arrays of arrays. Their numbers are packed into one column, so that one program serves any number of rows. */

import { indexNumber, MAX_LENGTH } from '../compiler/frontend/lowering.ts';
import type { Machine } from '../compiler/frontend/machine.ts';
import { ArrayRef, View } from '../compiler/frontend/values.ts';
import { viewData, viewOf } from '../compiler/frontend/views.ts';
import type { Num } from '../compiler/numbers/num.ts';
import type { Layout } from '../elements/layout.ts';
import { isClamped, SCALARS, typeOfArray } from '../elements/scalars.ts';
import type { NumericType, TypedArray } from '../elements/types.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';
import { ArraySource } from '../sequences/memory.ts';
import { Unsupported } from '../support/errors.ts';
import { EMPTY_ROWS, isBoundAs, isLastResort } from './captured-arrays.ts';

/** Up to this many typed arrays are bound one by one, where they lie. */
const MAX_SEPARATE = 4;
/** As many, if their types differ, since packing those forbids writes. */
const MAX_SEPARATE_MIXED = 32;
/** Rows that all have one length up to this are compiled for it, and so can be used as tuples. */
const MAX_FIXED_WIDTH = 16;
const MAX_LEVELS = 8;

type Row = TypedArray | number[];

interface Level {
  /** For each array of this level, its start in the next and its length. */
  readonly spans: Int32Array;
  readonly width: number | undefined;
}

interface Packed {
  /** From the outside in. */
  readonly levels: readonly Level[];
  readonly data: TypedArray;
  readonly starts: ReadonlyMap<Row, number>;
  readonly isMixed: boolean;
  /** Whether the innermost rows are plain arrays. Undefined if only some are. */
  readonly isPlain: boolean | undefined;
}

const isNumbers = (row: unknown): boolean => {
  if (!Array.isArray(row)) return typeOfArray(row) !== undefined;
  for (let k = 0; k < row.length; k++) if (typeof row[k] !== 'number') return false;
  return true;
};

/** Lays arrays end to end. One that occurs twice gets one place, so that a write shows under both names. */
function layOut<T extends ArrayLike<unknown>>(rows: readonly T[]): Level & { starts: Map<T, number>; total: number } {
  const [spans, starts] = [new Int32Array(2 * rows.length), new Map<T, number>()];
  let total = 0;
  rows.forEach((row, k) => {
    const known = starts.get(row);
    spans[2 * k] = known ?? total;
    spans[2 * k + 1] = row.length;
    if (known !== undefined) return;
    starts.set(row, total);
    total += row.length;
  });
  const length = rows[0]?.length ?? Infinity;
  const isFixed = length <= MAX_FIXED_WIDTH && rows.every((row) => row.length === length);
  return { spans, starts, total, width: isFixed ? length : undefined };
}

function pack(outer: readonly unknown[], call: Call | undefined): Packed | undefined {
  const levels: Level[] = [];
  let items = outer;
  // `findIndex` also visits holes.
  while (items.findIndex((item) => !isNumbers(item)) >= 0) {
    if (levels.length === MAX_LEVELS || items.findIndex((item) => !Array.isArray(item)) >= 0) return undefined;
    const level = layOut(items as unknown[][]);
    levels.push(level);
    items = [...level.starts.keys()].flatMap((row) => Array.from(row));
  }
  const rows = items as Row[];
  const kinds = new Set(rows.map((row) => (isClamped(row) ? 'clamped' : (typeOfArray(row) ?? 'f64'))));
  const isMixed = kinds.size > 1;
  const isPlain = rows.every(Array.isArray) || (rows.some(Array.isArray) ? undefined : false);
  if (!isPlain && rows.length <= (isMixed ? MAX_SEPARATE_MIXED : MAX_SEPARATE)) return undefined;
  // Mixed rows are packed as f64, which must not change the working float.
  if (isMixed && (!kinds.has('f64') || kinds.has('i64') || kinds.has('u64'))) return undefined;

  const [kind = 'f64'] = isMixed ? (['f64'] as const) : kinds;
  const level = layOut(rows);
  const data = new (kind === 'clamped' ? Uint8ClampedArray : SCALARS[kind].array)(level.total) as Float64Array;
  for (const [row, start] of level.starts) data.set(row as number[], start);
  const before = data.slice();
  call?.afterwards((succeeded) => {
    for (const [row, start] of succeeded ? level.starts : []) {
      const end = Math.min(start + row.length, data.length);
      for (let k = start; k < end; k++) if (!Object.is(data[k], before[k])) row[k - start] = data[k];
    }
  });
  return { levels: [...levels, level], data, starts: level.starts, isMixed, isPlain };
}

/** The primitives of one call share a packing. */
const packings = new WeakMap<object, Map<unknown, Packed | undefined>>();

export interface BoundRows {
  layout(): Layout;
  value(m: Machine, count: Num): ArrayRef;
}

/** Undefined unless `value` is an array of arrays of numbers, at any depth, that is worth packing. */
export function bindRows(binder: Binder, name: string, value: readonly unknown[]): BoundRows | undefined {
  const hasRows = value.length > 0 ? Array.isArray(value[0]) || typeOfArray(value[0]) : isBoundAs(binder, EMPTY_ROWS);
  if (!hasRows || (value.length > 0 && isLastResort(binder, value))) return undefined;
  const owner = binder.call ?? binder;
  const known = packings.get(owner) ?? new Map<unknown, Packed | undefined>();
  if (!known.has(value)) packings.set(owner, known.set(value, pack(value, binder.call)));
  const packed = known.get(value);
  if (!packed) return undefined;

  const { levels, data, isMixed, isPlain } = packed;
  const bind = (array: TypedArray) =>
    new ArraySource(array, typeOfArray(array) as NumericType).bind(binder, 0, array.length);
  binder.mark('[[').mark(name).mark(isMixed).mark(isPlain);
  const numbers = bind(data);
  binder.packedRows ??= [];
  binder.packedRows.push([binder.columns[binder.columns.length - 1], packed.starts]);
  const tables = levels.map(({ spans, width }) => {
    binder.mark(width);
    return { width, buffer: binder.array(spans, 0, binder.call ? spans.length : 0) };
  });
  binder.mark(']]');

  const refuse = (problem: string, fix: string) => () => {
    throw new Unsupported(problem, fix);
  };
  const elements = isMixed
    ? {
        layout: numbers.layout,
        read: numbers.read.bind(numbers),
        write: refuse(`the rows of \`${name}\` differ in type, and cannot be written`, 'Give all rows one type.'),
      }
    : numbers;
  const write = refuse(`a row of \`${name}\` cannot be replaced`, `Assign its elements, as in ${name}[i][j] = x.`);
  return {
    layout: numbers.layout,
    value: (m, count) =>
      tables.reduceRight(
        (inner, { width, buffer }, depth) => {
          const { arrays, which } = viewOf(m, inner);
          const read: ArrayRef['access']['read'] = (b, index) => {
            const entry = (k: number) => indexNumber(b.load(buffer, index.mul(2).add(k)));
            return viewData(new View(arrays, which, entry(0), width === undefined ? entry(1) : m.number(width)));
          };
          return new ArrayRef(name + '[…]'.repeat(depth), { layout: numbers.layout, read, write }, count, true);
        },
        new ArrayRef(name + '[…]'.repeat(levels.length), elements, m.number(MAX_LENGTH), isPlain),
      ),
  };
}
