/** The protocol behind every sequence: vectors, arrays, iterators, and the views that algorithms build from them. */

import type { Access } from '../compiler/frontend/access.ts';
import type { Lowering } from '../compiler/frontend/lowering.ts';
import type { Expr } from '../compiler/ir/expr.ts';
import type { Datum } from '../compiler/numbers/datum.ts';
import { groupLayout, type Layout } from '../elements/layout.ts';
import type { Binder } from '../runtime/binder.ts';

export interface Source {
  readonly length: number;
  /** A type that holds `count` elements starting at `from`, by default all. A counting iterator widens as it goes. */
  layout(from?: number, count?: number): Layout;
  /**
   * Gives access to `count` elements, numbered from zero, starting at `from`, which is negative if an iterator went back.
   * It runs at every call, and must add to the key whatever the emitted code depends on.
   */
  bind(binder: Binder, from: number, count: number): Access;
}

/** The layout of an output that accepts anything. */
export const NO_LAYOUT: Layout = groupLayout([]);

export function readOnly(binder: Binder, layout: () => Layout, read: Access['read']): Access {
  const { what } = binder;
  return {
    layout,
    read,
    write() {
      throw new TypeError(`${what} is written to, but it is a read-only iterator`);
    },
  };
}

/** A read-only source of one type. `bind` gives the step that makes an element. */
export function generated(
  length: number,
  elements: Layout,
  bind: (binder: Binder, from: number, count: number) => Access['read'],
): Source {
  const layout = () => elements;
  return { length, layout, bind: (binder, from, count) => readOnly(binder, layout, bind(binder, from, count)) };
}

/** What `change` makes of each element, as a value of type `layout`. With that, `name` stands for it in the key. */
export const derived = (name: string, source: Source, layout: Layout, change: (value: Datum) => Datum): Source =>
  generated(source.length, layout, (binder, from, count) => {
    const inner = source.bind(binder.mark(name).mark(layout.key), from, count);
    return (b, i) => change(inner.read(b, i));
  });

export function writeOnly(binder: Binder, layout: () => Layout, write: Access['write']): Access {
  const { what } = binder;
  return {
    layout,
    write,
    isWriteOnly: true,
    read() {
      throw new TypeError(`${what} is read from, but it is an output iterator`);
    },
  };
}

/** Access to `inner` at other positions. */
export function reindexed(inner: Access, position: (b: Lowering, index: Expr) => Expr): Access {
  return {
    layout: inner.layout,
    clamps: inner.clamps,
    isWriteOnly: inner.isWriteOnly,
    read: (b, index) => inner.read(b, position(b, index)),
    write: (b, index, value, before) => inner.write(b, position(b, index), value, before),
  };
}

/** How many elements decide a sequence's type: all of them, or only the first if it is endless. */
export const typedLength = (length: number): number => (length === Infinity ? 1 : length);

export function windowOf(source: Source, start: number, length: number): Source {
  if (start === 0 && length === source.length) return source;
  return {
    length,
    layout: (from = 0, count = typedLength(length)) => source.layout(start + from, count),
    bind: (binder, from, count) => source.bind(binder, start + from, count),
  };
}
