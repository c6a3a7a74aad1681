/** The layouts that `wrap` takes: their defaults, and what makes one wrong. */
import type { ElementType, ScalarType } from '@impeljs/core';
import {
  checkInteger,
  columnOffsets,
  describe,
  extentOf,
  formatType,
  type Layout,
  SCALARS,
} from '@impeljs/core/backend';
import { alignUp } from './buffers.ts';

/** A byte offset for each scalar of the element type `T`, in the shape of that type. */
export type OffsetsOf<T> = ElementType extends T
  ? number | object
  : T extends ScalarType
    ? number
    : { readonly [K in keyof T]: OffsetsOf<T[K]> };

/** The options of `device.wrap`. With `byteStride` or `offsets`, the elements are interleaved. */
export interface WrapOptions<T extends ElementType = ElementType> {
  /** Where the first element starts in the buffer. By default 0. */
  readonly byteOffset?: number | undefined;
  /** From the start of one element to that of the next. By default the fields' end, rounded up to the widest one's size. */
  readonly byteStride?: number | undefined;
  /** Where each field lies in an element. By default they follow each other, aligned as in a C struct. */
  readonly offsets?: OffsetsOf<T> | undefined;
}

/** One scalar of an element. */
interface Field {
  /** As in `.position[0]`, and empty if the element is a scalar. */
  readonly path: string;
  readonly type: ScalarType;
  readonly offset: number;
}

/** A checked layout. It ends at the last byte of a field. */
interface Wrapping {
  readonly byteOffset: number;
  readonly byteLength: number;
  /** Of each column's first element, from `byteOffset`. */
  readonly offsets: readonly number[];
  readonly byteStride?: number;
}

const sizeOf = (type: ScalarType) => SCALARS[type].bytes;
const endOf = ({ type, offset }: Field) => offset + sizeOf(type);
const alignmentOf = ({ leaves }: Layout) => Math.max(...leaves.map(sizeOf));
const nameOf = ({ path, type }: Field) =>
  path ? `the ${type} field ${path.replace(/^\./, '')}` : `the ${type} element`;
const pathTo = (path: string, { names }: Layout, k: number) => (names ? `${path}.${names[k]}` : `${path}[${k}]`);

function givenFields(layout: Layout, offsets: unknown, path = ''): Field[] {
  const { fields, names } = layout;
  const what = `wrap: offsets${path}`;
  if (!fields) return [{ path, type: layout.leaves[0], offset: checkInteger(what, offsets) }];
  const shape = `${what} must have the shape of ${formatType(layout)}`;
  if (typeof offsets !== 'object' || offsets === null || Array.isArray(offsets) === Boolean(names))
    throw new TypeError(`${shape}, got ${describe(offsets)}`);
  const keys = names ?? Object.keys(fields);
  const missing = keys.find((key) => !(key in offsets));
  const extra = Object.keys(offsets).find((key) => !keys.includes(key));
  if (missing !== undefined) throw new TypeError(`${shape}, but has no offset for the field ${missing}`);
  if (extra !== undefined) throw new TypeError(`${shape}, which has no field ${extra}`);
  return fields.flatMap((field, k) =>
    givenFields(field, (offsets as Record<string, unknown>)[keys[k]], pathTo(path, layout, k)),
  );
}

/** The fields as C lays them out: a tuple or struct is aligned and padded to its widest scalar. */
function naturalFields(layout: Layout, offset = 0, path = ''): Field[] {
  if (!layout.fields) return [{ path, type: layout.leaves[0], offset }];
  let next = offset;
  return layout.fields.flatMap((field, k) => {
    const alignment = alignmentOf(field);
    const inner = naturalFields(field, alignUp(next, alignment), pathTo(path, layout, k));
    next = alignUp(endOf(inner[inner.length - 1]), alignment);
    return inner;
  });
}

function checkAligned(field: Field, byteOffset: number): void {
  const size = sizeOf(field.type);
  if ((byteOffset + field.offset) % size === 0) return;
  const place = `byteOffset ${byteOffset}${field.offset ? ` plus its offset ${field.offset}` : ''}`;
  throw new RangeError(`wrap: ${nameOf(field)} must be aligned to a multiple of ${size} bytes, but lies at ${place}`);
}

function checkInterleaved(fields: readonly Field[], byteStride: number): void {
  const ordered = [...fields].sort((a, b) => a.offset - b.offset);
  for (const [k, field] of ordered.entries()) {
    const [size, next] = [sizeOf(field.type), ordered[k + 1]];
    if (next && next.offset < endOf(field))
      throw new RangeError(
        `wrap: ${nameOf(field)} at offset ${field.offset} overlaps ${nameOf(next)} at offset ${next.offset}`,
      );
    if (endOf(field) > byteStride)
      throw new RangeError(
        `wrap: ${nameOf(field)} ends at offset ${endOf(field)}, past the byteStride of ${byteStride}`,
      );
    if (byteStride % size !== 0)
      throw new RangeError(
        `wrap: byteStride must be a multiple of ${size} to keep ${nameOf(field)} aligned, got ${byteStride}`,
      );
  }
}

/** Where `length` elements lie under the given options. Throws if they cannot lie so. */
export function wrappingOf(
  layout: Layout,
  length: number,
  options: { readonly [K in keyof WrapOptions]?: unknown } = {},
): Wrapping {
  const byteOffset = options.byteOffset === undefined ? 0 : checkInteger('wrap: byteOffset', options.byteOffset);
  if (options.byteStride === undefined && options.offsets === undefined) {
    for (const field of naturalFields(layout)) checkAligned({ ...field, offset: 0 }, byteOffset);
    const offsets = columnOffsets(layout, length);
    return { byteOffset, byteLength: offsets[layout.leaves.length], offsets };
  }
  const fields = options.offsets === undefined ? naturalFields(layout) : givenFields(layout, options.offsets);
  const end = Math.max(...fields.map(endOf));
  const byteStride =
    options.byteStride === undefined
      ? alignUp(end, alignmentOf(layout))
      : checkInteger('wrap: byteStride', options.byteStride, 1, 2 ** 32 - 1);
  for (const field of fields) checkAligned(field, byteOffset);
  checkInterleaved(fields, byteStride);
  const offsets = fields.map(({ offset }) => offset);
  return { byteOffset, byteLength: extentOf(length, end, byteStride), offsets, byteStride };
}
