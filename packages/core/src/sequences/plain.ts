/**
 * A plain array as a source. An object is read field by field, and only the columns whose loads survive are filled. An
 * element that goes straight from a read to a write moves as its number, so the object itself arrives.
 */

import type { Access } from '../compiler/frontend/access.ts';
import type { Lowering } from '../compiler/frontend/lowering.ts';
import { argument, type Expr, int } from '../compiler/ir/expr.ts';
import { Big, Bool, type Datum, Group, isUnchanged, layoutOf, leavesOf } from '../compiler/numbers/datum.ts';
import { Num } from '../compiler/numbers/num.ts';
import {
  checkReadable,
  formatType,
  groupLayout,
  isOpaque,
  type Layout,
  opaque,
  SCALAR_LAYOUTS,
} from '../elements/layout.ts';
import { BLANK, badElement, EMPTY, layoutOfArray, pathsOf } from '../elements/plain-arrays.ts';
import { SCALARS } from '../elements/scalars.ts';
import type { TypedArray } from '../elements/types.ts';
import { type Binder, CAPTURED } from '../runtime/binder.ts';
import { callsSoFar } from '../runtime/call.ts';
import { ASSIGNED, HANDLE, ONLY_MOVES, Reshape, SIGNED, STORED } from '../runtime/table.ts';
import { Unsupported } from '../support/errors.ts';
import { ArraySource, ColumnAccess, checkNotShrunk } from './memory.ts';
import type { Source } from './source.ts';

/** The number of the element that a value is. A functor's results are new values, so they have none. */
const numbers = new WeakMap<Datum, Expr>();

export const isElement = (value: Datum): boolean => numbers.has(value);

/** The columns that keep a value as JavaScript would have it. */
function resultLayout(value: Datum): Layout {
  if (numbers.has(value)) return HANDLE;
  if (value instanceof Group) return groupLayout(value.items.map(resultLayout), value.names);
  return value instanceof Num ? SCALAR_LAYOUTS.f64 : layoutOf(value);
}

const withHandles = (value: Datum): Datum => {
  const number = numbers.get(value);
  if (number) return Num.integer(number, [0, 2 ** 31 - 1]);
  return value instanceof Group ? new Group(value.items.map(withHandles), value.names) : value;
};

function withSigns(value: Datum): Datum {
  if (value instanceof Big) return new Group([new Big(value.expr.to('i64')), new Bool(value.isNegative)], SIGNED);
  return value instanceof Group && !numbers.has(value) ? new Group(value.items.map(withSigns), value.names) : value;
}

const hasEitherSign = (value: Datum) => value instanceof Big && value.expr.type === 'u64' && !!value.facts.high;
const unsigned = ({ key }: Layout) => key.replaceAll('i64', 'u64');

/** Whether columns of type `to` keep a value of type `from`, with all its fields. */
function keeps(to: Layout, from: Layout): boolean {
  if (!to.fields || !from.fields) return to.key === from.key || (to.key === 'u64' && from.key === 'i64');
  const field = (k: number) => from.fields?.[to.names ? (from.names?.indexOf(to.names[k]) ?? -1) : k];
  const isAlike = !isOpaque(to) && !to.names === !from.names && to.fields.length === from.fields.length;
  return isAlike && to.fields.every((part, k) => field(k) && keeps(part, field(k) as Layout));
}

/** Whether the columns for results will do. Scalar ones only ever widen, from bool, so binding ends. */
const takes = (shape: Layout, type: Layout): boolean => keeps(shape, type) || (!shape.fields && shape.type !== 'bool');

/** The objects that a functor has put in the place of others. The old ones may be shared, and must stay as they are. */
export const replacements = new WeakSet<Datum>();

/** Whether `value` is the object that was there, with some fields assigned. */
const isEdited = (value: Datum, { items, names }: Group): value is Group =>
  value instanceof Group &&
  !replacements.has(value) &&
  (names?.every((name) => value.field(name)) ?? (!value.names && value.items.length >= items.length));

const fitsColumn = ({ type }: Layout, value: Datum): boolean =>
  value instanceof Big
    ? value.expr.type === type && !value.facts.high
    : type === (value instanceof Num ? 'f64' : value instanceof Bool && 'bool');

/** `old`, with the fields of `value` that its columns can keep. The rest go to `others`, by their paths. */
function keptIn(layout: Layout, value: Group, old: Group, path: string[], others: Map<string[], Datum>): Group {
  const items = [...old.items];
  value.items.forEach((item, k) => {
    const inner = [...path, value.names?.[k] ?? String(k)];
    const at = layout.names?.indexOf(inner[path.length]) ?? k;
    const [field, was] = [layout.fields?.[at], old.items[at] as Group];
    if (field && isUnchanged(item, was)) return;
    if (field && fitsColumn(field, item)) items[at] = item;
    else if (field?.fields && !isOpaque(field) && isEdited(item, was))
      items[at] = keptIn(field, item, was, inner, others);
    else others.set(inner, withSigns(item));
  });
  return new Group(items, old.names);
}

/** Has the call bind again. A lowering that is only a trial needs no store. */
function reshape({ call }: Binder, what: string, array: readonly unknown[], results: Layout): void {
  if (call?.isCompiling) throw new Reshape(what, array, results);
}

export class PlainSource implements Source {
  readonly length: number;
  private known?: { readonly calls: number; readonly layout: Layout };

  /** With `isCargo`, the elements are only moved, so they may be of mixed kinds. */
  constructor(
    private readonly what: string,
    private readonly array: readonly unknown[],
    private readonly isCargo = false,
  ) {
    this.length = array.length;
  }

  layout(): Layout {
    const { what, array } = this;
    if (typeof array[0] === 'number' && !this.isCargo) return SCALAR_LAYOUTS.f64;
    // An iterator outlasts a call, and its array may change.
    if (this.known?.calls !== callsSoFar) {
      const cargo = (): Layout => ({ ...opaque(() => badElement(what, array, 0)), holdsRows: true });
      this.known = { calls: callsSoFar, layout: this.isCargo ? cargo() : layoutOfArray(what, array) };
    }
    return this.known.layout;
  }

  bind(binder: Binder, from: number, count: number): Access {
    const { array } = this;
    const { what, call } = binder;
    const layout = this.layout();
    if (layout.type !== 'f64' || layout === BLANK) binder.plainArrays.push({ what, array });
    if (layout.type !== 'f64' || (layout === BLANK && call?.tables?.has(array)))
      return this.bindTable(binder, from, count);
    const access = new ArraySource(array as number[], 'f64').bind(binder, from, count);
    if (layout === EMPTY) {
      if (call) call.hasEmptyArray = true;
      // It has no room for anything, which is the error to report.
      if (call?.tables) {
        binder.mark('empty');
        return { layout: access.layout, read: (b, i) => access.read(b, i), write() {} };
      }
    }
    if (layout !== BLANK) return access;
    // Among numbers and typed arrays, booleans and bigints are stored as numbers.
    const keepsKinds = call?.tables !== undefined;
    binder.mark('blank').mark(keepsKinds);
    return {
      layout: access.layout,
      buffers: keepsKinds ? undefined : access.buffers,
      read: (b, i) => access.read(b, i),
      write(b, i, value, before) {
        if (value instanceof Group || (keepsKinds && !(value instanceof Num)))
          reshape(binder, what, array, numbers.has(value) ? ONLY_MOVES : checkReadable(resultLayout(value)));
        else access.write(b, i, value, before);
      },
    };
  }

  private bindTable(binder: Binder, from: number, count: number): Access {
    const { array } = this;
    const { what, call } = binder;
    const layout = this.layout();
    checkNotShrunk(binder, array, from + count);
    const table = call?.table(what, array, layout);
    const bindAll = (type: Layout, columns?: readonly TypedArray[]) =>
      new ColumnAccess(
        what,
        type,
        type.leaves.map((leaf, k) =>
          binder.array(columns?.[k] ?? new SCALARS[leaf].array(0), from, columns ? count : 0, leaf),
        ),
      );
    const isCaptured = binder.argument.startsWith(CAPTURED);
    binder.mark('plain').mark(layout.key).mark(isCaptured);
    // As the cargo of a sort, an array may also be its keys.
    const fields = bindAll(layout, layout.key === table?.layout.key ? table.columns : undefined);
    const shape = table?.results?.layout;
    binder.mark(shape?.key);
    const results = shape && bindAll(shape, table?.results?.columns);
    const tags = (layout.fields || shape) && bindAll(SCALAR_LAYOUTS.i32, table && [table.tags]).buffers[0];
    const first = binder.scalar((table?.first ?? 0) + from);
    // A test for a missing row loads nothing, so filling the columns would not find it.
    let gap = layout.fields && call ? from : from + count;
    while (gap < from + count && typeof array[gap] === 'object' && array[gap]) gap++;
    const hasGap = gap < from + count;
    binder.mark(hasGap);
    const tag = (b: Lowering, i: Expr, value: Expr) => tags && b.store(tags, i, value);

    /** Assigns the fields that have changed. Those that the columns cannot keep are results. */
    const assign = (b: Lowering, i: Expr, value: Group, before: Group) => {
      const others = new Map<string[], Datum>();
      fields.write(b, i, keptIn(layout, value, before, [], others), before);
      if (others.size === 0) return;
      const [assigns, added] = [[...others.keys()], new Group([...others.values()])];
      const type = checkReadable(resultLayout(added));
      const key = type.key + JSON.stringify(assigns);
      if (!results) return reshape(binder, what, array, { ...type, key, assigns });
      if (key !== shape.key)
        throw new TypeError(
          `${what} holds one array twice, and its rows get different new fields. Use a call for each`,
        );
      results.write(b, i, added);
      tag(b, i, int(ASSIGNED));
    };

    return {
      layout: () => layout,
      buffers: tags && !isCaptured ? undefined : fields.buffers,
      read(b, i) {
        let value = fields.read(b, i);
        if (hasGap && !isOpaque(layout)) {
          const { names } = opaque(() => badElement(what, array, gap, 'number', pathsOf(layout)[0]));
          (names as string[]).push(...(layout.names ?? Object.keys((value as Group).items)));
          value = new Group((value as Group).items, names);
        }
        if (layout.fields) numbers.set(value, i.add(argument('i32', first)));
        return value;
      },
      write(b, i, value, before) {
        // A functor may read a captured row again, so there the columns take every field.
        if (layout.fields && before && isEdited(value, before as Group))
          return isCaptured ? fields.write(b, i, value, before) : assign(b, i, value, before as Group);
        const [number, type] = [numbers.get(value), resultLayout(value)];
        if (number && tags) return tag(b, i, number);
        if (isCaptured && type.fields?.some(isOpaque))
          throw new Unsupported(
            'this stores a whole row, which holds a string or something else that a functor cannot move',
            'Assign its fields one by one, or reorder indices and then gather the rows.',
          );
        checkReadable(type);
        const isBlank = layout === BLANK || isOpaque(layout);
        if (!layout.fields && !isBlank && !shape) {
          // As a typed array does, it converts what it stores, but a bigint keeps its sign.
          const changesSign =
            value instanceof Big && layout.type !== 'bool' && (type.type !== layout.type || hasEitherSign(value));
          return changesSign && !isCaptured ? reshape(binder, what, array, type) : fields.write(b, i, value, before);
        }
        // No column holds both negative bigints and those from 2^63 up, so each then gets its sign beside it.
        const isSigned = shape?.key.includes(SIGNED[1]);
        const mixesSigns = shape && shape.key !== type.key && unsigned(shape) === unsigned(type);
        if (!isSigned && !isCaptured && (mixesSigns || leavesOf(value).some(hasEitherSign)))
          return reshape(binder, what, array, resultLayout(withSigns(value)));
        if (isSigned && keeps(shape as Layout, resultLayout(withSigns(value))))
          results?.write(b, i, withHandles(withSigns(value)));
        else if (!shape && !isBlank && keeps(layout, type) && (isCaptured || keeps(type, layout)))
          fields.write(b, i, value);
        else if (shape && takes(shape, type)) results?.write(b, i, withHandles(value));
        else if ((!shape?.fields || shape === ONLY_MOVES) && (isBlank || !isCaptured))
          reshape(binder, what, array, type);
        else
          throw new TypeError(`${what} holds ${formatType(shape ?? layout)}, which cannot store ${formatType(type)}`);
        tag(b, i, int(STORED));
      },
    };
  }
}
