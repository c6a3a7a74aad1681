/** Sources whose elements lie in memory. */

import type { Access } from '../compiler/frontend/access.ts';
import type { Lowering } from '../compiler/frontend/lowering.ts';
import type { Expr } from '../compiler/ir/expr.ts';
import type { Buffer } from '../compiler/ir/statement.ts';
import {
  buildDatum,
  clampToByte,
  type Datum,
  fromRegister,
  isUnchanged,
  leavesFor,
  toNumber,
  toRegister,
} from '../compiler/numbers/datum.ts';
import { type Backend, type Eventual, type Region, whenReady } from '../contract/backend.ts';
import { fromColumns, type Layout, SCALAR_LAYOUTS } from '../elements/layout.ts';
import { isClamped, isDetached, SCALARS } from '../elements/scalars.ts';
import type { NumericType, TypedArray } from '../elements/types.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';
import type { Source } from './source.ts';

export class ColumnAccess implements Access {
  constructor(
    private readonly what: string,
    private readonly elements: Layout,
    readonly buffers: readonly Buffer[],
  ) {}

  get layout(): () => Layout {
    return () => this.elements;
  }

  read(b: Lowering, index: Expr): Datum {
    return buildDatum(this.elements, (type, column) => fromRegister(type, b.load(this.buffers[column], index)));
  }

  write(b: Lowering, index: Expr, value: Datum, before?: Datum): void {
    const old = before && leavesFor(this.what, this.elements, before);
    leavesFor(this.what, this.elements, value).forEach((leaf, column) => {
      const buffer = this.buffers[column];
      if (!isUnchanged(leaf, old?.[column])) b.store(buffer, index, toRegister(buffer.type, leaf));
    });
  }
}

/** Where each column starts in one block of memory. The last entry is the size of the block. */
export function columnOffsets({ leaves }: Layout, capacity: number): number[] {
  const offsets = new Array<number>(leaves.length + 1);
  offsets[0] = 0;
  for (let k = 0; k < leaves.length; k++) {
    const end = offsets[k] + capacity * SCALARS[leaves[k]].bytes;
    offsets[k + 1] = k === leaves.length - 1 ? end : Math.ceil(end / 16) * 16;
  }
  return offsets;
}

/** Binds a source that is one plain column. */
export const bindColumn = (binder: Binder, source: Source): Buffer =>
  (source.bind(binder, 0, source.length).buffers as Buffer[])[0];

export function bindLayout(binder: Binder, layout: Layout, column: (k: number) => Buffer): Access {
  if (layout.fields) binder.mark(layout.key);
  const buffers = [column(0)];
  for (let k = 1; k < layout.leaves.length; k++) buffers.push(column(k));
  return new ColumnAccess(binder.what, layout, buffers);
}

const bindScratch: typeof bindLayout = (binder, layout, column) =>
  bindLayout(binder.mark('~'), layout, (k) => {
    // V8 is very slow to add a field to a spread object.
    const { space, type, slot } = column(k);
    return { space, type, slot, isScratch: true };
  });

/** Scratch elements that last for one call. */
export function temporary(
  c: Call,
  layout: Layout,
  length: number,
): Source & { readonly region: Region; fetch(from?: number, count?: number): Eventual<TypedArray | unknown[]> } {
  const offsets = columnOffsets(layout, length);
  const region = c.allocate(offsets[layout.leaves.length]);
  const { memory, byteOffset } = region;
  return {
    region,
    length,
    layout: () => layout,
    bind(binder, from, count) {
      return bindScratch(binder, layout, (k) => {
        const type = layout.leaves[k];
        return binder.column(type, memory, byteOffset + offsets[k] + from * SCALARS[type].bytes, count);
      });
    },
    fetch: (from = 0, count = length) =>
      readColumns(
        c,
        layout,
        layout.leaves.map((type, k) => ({
          memory,
          byteOffset: byteOffset + offsets[k] + from * SCALARS[type].bytes,
          byteLength: count * SCALARS[type].bytes,
        })),
      ),
  };
}

/** Plain columns, made to bind as scratch memory does, so that one program serves both. Other sources stay as they are. */
export function likeScratch(c: Call, source: Source): Source {
  const probe = c.binder();
  const { buffers } = source.bind(probe, 0, source.length);
  if (!buffers) return source;
  const layout = source.layout();
  return {
    length: source.length,
    layout: () => layout,
    bind: (binder, from, count) =>
      bindScratch(binder, layout, (k) => {
        const { type, memory, byteOffset, interleaving, array, name = '' } = probe.columns[buffers[k].slot];
        const part = array?.subarray(from, from + count);
        binder.argument = name;
        const stride = interleaving?.stride ?? SCALARS[type].bytes;
        return binder.column(type, memory, byteOffset + from * stride, count, part, interleaving);
      }),
  };
}

/** Brings columns back as JavaScript values. */
export function readColumns(
  backend: Pick<Backend, 'read'>,
  layout: Layout,
  regions: readonly Region[],
): Eventual<TypedArray | unknown[]> {
  return whenReady(backend.read(regions), (buffers) => {
    const scalars = layout.leaves.map((type) => SCALARS[type]);
    return fromColumns(
      layout,
      buffers.map((buffer, k) => new scalars[k].array(buffer, 0, buffer.byteLength / scalars[k].bytes)),
    );
  });
}

export function checkNotShrunk(binder: Binder, { length }: ArrayLike<unknown>, end: number): void {
  if (binder.call && end > length)
    throw new RangeError(`${binder.what} is an iterator over an array that has since shrunk`);
}

export class ArraySource implements Source {
  readonly length: number;

  /** A plain array has the type f64. */
  constructor(
    private readonly array: TypedArray | readonly number[],
    private readonly type: NumericType,
  ) {
    this.length = array.length;
  }

  layout(): Layout {
    return SCALAR_LAYOUTS[this.type];
  }

  bind(binder: Binder, from: number, count: number): Access {
    const { what, call } = binder;
    const given = this.array;
    const array = ArrayBuffer.isView(given) ? given : (call?.standIn(what, given) ?? new Float64Array());
    if (isDetached(array)) throw new TypeError(`${what} is a typed array whose buffer is detached`);
    checkNotShrunk(binder, array, from + count);
    const access = new ColumnAccess(what, this.layout(), [binder.array(array, from, call ? count : 0, this.type)]);
    return this.type === 'u8' && isClamped(array) ? clamping(binder, access) : access;
  }
}

/** Access to bytes that stores as a Uint8ClampedArray does. */
export function clamping(binder: Binder, bytes: Access): Access {
  const { what } = binder;
  binder.mark('clamped');
  return {
    layout: bytes.layout,
    buffers: bytes.buffers,
    clamps: true,
    read: (b, index) => bytes.read(b, index),
    write(b, index, value, before) {
      if (!isUnchanged(value, before))
        bytes.write(b, index, clampToByte(toNumber(leavesFor(what, bytes.layout(), value)[0])));
    },
  };
}
