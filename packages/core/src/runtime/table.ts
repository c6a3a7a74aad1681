/** The columns that stand in for a plain array of booleans, bigints or objects during one call. */

import type { Column, Usage } from '../contract/backend.ts';
import { assemble, formatType, groupLayout, type Layout, SCALAR_LAYOUTS } from '../elements/layout.ts';
import { badElement, isRow, partAt, pathsOf, type Row } from '../elements/plain-arrays.ts';
import { SCALARS } from '../elements/scalars.ts';
import type { ScalarType, TypedArray } from '../elements/types.ts';
import { checkWritable } from './stand-in.ts';

/** What has happened to a position. A positive tag is the number of the element that has moved there. */
export const [STORED, ASSIGNED] = [-1, -2];

/** A part of a result that is an element of a plain array, by its number. */
export const HANDLE: Layout = { ...SCALAR_LAYOUTS.i32, key: 'handle' };

/** The fields of a result that is a bigint of either sign. */
export const SIGNED = ['low word', 'is negative'];

/** For a table that only takes elements of other arrays. */
export const ONLY_MOVES: Layout = groupLayout([]);

/** Only lowering shows what a call stores. This asks the call to bind again, with columns for `results`. */
export class Reshape extends TypeError {
  constructor(
    what: string,
    readonly array: readonly unknown[],
    readonly results: Layout,
  ) {
    super(`${what} cannot store ${formatType(results)} here. Use a vector of that type`);
  }
}

const KINDS: Partial<Record<ScalarType, string>> = { bool: 'boolean', f64: 'number' };

/** Stand for what is missing from a column that is only written, so that any store shows as a change. */
const MISSING: Row = { boolean: 2, number: -1.234e-308, bigint: 0x7ff8_401e_401e_401en };

/** The arrays that unawaited calls are going to write. */
const awaitingResults = new WeakMap<object, Table>();

/** The buffers of the latest table. New ones would set off a collection, which visits all the user's objects. */
let spare: WeakRef<ArrayBuffer[]> | undefined;

/** Moves elements for as long as they are the array's own, as all are in a sort. Gives the position that it reached. */
function moveWithin(array: unknown[], elements: readonly unknown[], tags: Int32Array, first: number): number {
  let i = 0;
  for (; i < tags.length && tags[i] >= first && tags[i] - first < elements.length; i++)
    array[i] = elements[tags[i] - first];
  return i;
}

function assignAt(row: unknown, path: readonly string[], value: unknown): void {
  let owner = row as Row;
  for (let k = 0; k < path.length - 1; k++) owner = owner[path[k]] as Row;
  owner[path[path.length - 1]] = value;
}

export class Table {
  /** The elements at the call. Those of all its tables are numbered from 1, and these start at `first`. */
  readonly elements: readonly unknown[];
  /** One for each scalar of `layout`. Each is filled when a primitive first uses it. */
  readonly columns: TypedArray[];
  /** Set if the call stores values of another type than `layout`. */
  results?: { readonly layout: Layout; readonly columns: TypedArray[] };
  private tagColumn?: Int32Array;
  private isTagged = false;
  private readonly buffers: ArrayBuffer[] = [];
  private readonly filled = new Set<number>();
  /** What each written column held at the call. */
  private readonly before = new Map<number, TypedArray>();

  constructor(
    private readonly what: string,
    readonly array: readonly unknown[],
    readonly layout: Layout,
    readonly first: number,
    private readonly isRehearsal: boolean,
  ) {
    if (!isRehearsal && awaitingResults.has(array))
      throw new TypeError(`${what} is a plain array that an earlier call has yet to write. Await that call first`);
    this.elements = layout.fields ? array.slice() : array;
    this.columns = this.allocate(layout);
  }

  get tags(): Int32Array {
    this.tagColumn ??= (this.allocate(SCALAR_LAYOUTS.i32)[0] as Int32Array).fill(0);
    return this.tagColumn;
  }

  /** Columns that may hold anything. */
  private allocate({ leaves }: Layout): TypedArray[] {
    const { length } = this.array;
    const free = spare?.deref() ?? [];
    return leaves.map((type) => {
      const bytes = length * SCALARS[type].bytes;
      const k = free.findIndex(({ byteLength }) => byteLength === bytes);
      const buffer = k < 0 ? new ArrayBuffer(bytes) : free.splice(k, 1)[0];
      this.buffers.push(buffer);
      return new SCALARS[type].array(buffer, 0, length);
    });
  }

  release(): void {
    // A WeakRef holds its target until the task ends, so a loop of calls must share one.
    const free = spare?.deref();
    if (free) free.splice(0, Infinity, ...this.buffers);
    else spare = new WeakRef(this.buffers);
  }

  reshape(layout: Layout): void {
    this.results = { layout, columns: this.allocate(layout) };
  }

  /** Runs before each primitive. It fills the columns that this uses, and refuses what could not be read or stored. */
  admit(columns: readonly Column[], usage: readonly Usage[]): void {
    const { what, array } = this;
    const usesOf = (column: TypedArray | undefined) =>
      columns.flatMap(({ memory, byteOffset, length }, slot) => {
        if (!column || memory !== column.buffer) return [];
        const from = byteOffset / column.BYTES_PER_ELEMENT;
        return [{ ...usage[slot], from, to: from + length }];
      });
    const tagged = usesOf(this.tagColumn).filter(({ written }) => written);
    const stores = [...tagged];
    pathsOf(this.layout).forEach((path, k) => {
      // A test such as `x === null` loads nothing, so an element that is not written counts as read.
      const mayBeTested = path.length === 0 && !this.results && tagged.length === 0;
      const uses = usesOf(this.columns[k]).filter(({ read, written }) => read || written || mayBeTested);
      if (uses.length === 0) return;
      const reads = uses.filter(({ read, written }) => read || !written);
      if (reads.length > 0 && this.isTagged && this.results)
        throw new TypeError(`${what} cannot be read while it takes values of another type. Use a vector`);
      // On a device, what an earlier primitive has stored is not here yet.
      if (!this.before.has(k)) this.fill(k, path, reads);
      const writes = uses.filter(({ written }) => written);
      if (writes.length === 0) return;
      if (path.length === 0) stores.push(...writes);
      else if (tagged.length === 0 || this.results) for (const { from, to } of writes) this.checkField(path, from, to);
      if (!this.before.has(k)) this.before.set(k, this.columns[k].slice());
    });
    const assigns = this.results?.layout.assigns;
    if (assigns) for (const { from, to } of tagged) for (const path of assigns) this.checkField(path, from, to);
    else for (const { from, to } of stores) checkWritable(what, array, from, to);
    this.isTagged ||= tagged.length > 0;
    if (!this.isRehearsal && (this.isTagged || this.before.size > 0)) awaitingResults.set(array, this);
  }

  private fill(k: number, path: string[], reads: readonly { from: number; to: number }[]): void {
    if (this.filled.has(k)) return;
    const { elements } = this;
    const column = this.columns[k] as Float64Array;
    const kind = KINDS[this.layout.leaves[k]] ?? 'bigint';
    const [name] = path;
    let isComplete = true;
    for (let i = 0; i < elements.length; i++) {
      const element = elements[i];
      const value = path.length === 1 ? (element as Row | undefined)?.[name] : partAt(element, path);
      if (typeof value === 'number' ? kind === 'number' : typeof value === kind) column[i] = value as number;
      else {
        if (reads.some(({ from, to }) => i >= from && i < to)) throw badElement(this.what, elements, i, kind, path);
        column[i] = MISSING[kind] as number;
        isComplete = false;
      }
    }
    if (isComplete) this.filled.add(k);
  }

  private checkField(path: string[], from: number, to: number): void {
    const [outer, name] = [path.slice(0, -1), path[path.length - 1]];
    const seen = new Set<Row>();
    for (let i = from; i < to; i++) {
      const owner = partAt(this.elements[i], outer);
      if (!isRow(owner)) throw badElement(this.what, this.elements, i, 'number', path);
      // Each row has its own place in a column, so it would not see what the others assign.
      if (outer.length > 0 && seen.size === seen.add(owner).size)
        throw new TypeError(
          `${this.what} has a row at ${i} that shares its ${outer.join('.')} with another, and its ${name} is assigned. Give each row a copy`,
        );
      if (owner.__v_isReadonly || !(name in owner ? Reflect.set(owner, name, owner[name]) : Object.isExtensible(owner)))
        throw new TypeError(
          `${this.what} has a frozen or read-only row at ${i}, whose ${name} is assigned. Pass copies`,
        );
    }
  }

  /** Ends the call. If it has succeeded, this stores what has changed. */
  finish(succeeded: boolean, tables: readonly Table[]): void {
    if (awaitingResults.get(this.array) !== this) return;
    awaitingResults.delete(this.array);
    if (!succeeded) return;
    const array = this.array as unknown[];
    const { elements, tagColumn } = this;
    const tags = this.isTagged ? tagColumn : undefined;
    const paths = pathsOf(this.layout);
    for (const [k, before] of this.before) {
      const [column, path] = [this.columns[k], paths[k]];
      const isBoolean = this.layout.leaves[k] === 'bool';
      for (let i = 0; i < column.length; i++) {
        if (Object.is(column[i], before[i]) || (tags?.[i] === STORED && !this.results)) continue;
        const value = isBoolean ? column[i] !== 0 : column[i];
        if (path.length === 0) array[i] = value;
        else assignAt(elements[i], path, value);
      }
    }
    if (!tags) return;
    let source: Table = this;
    const holds = ({ first, elements }: Table, number: number) => number >= first && number < first + elements.length;
    const elementOf = (number: number) => {
      if (!holds(source, number)) source = tables.find((table) => holds(table, number)) as Table;
      return source.elements[number - source.first];
    };
    const { layout, columns } = this.results ?? this;
    let k = 0;
    const build = (part: Layout, i: number): unknown => {
      if (part.names === SIGNED) {
        const low = columns[k++][i] as bigint;
        return columns[k++][i] ? BigInt.asIntN(64, low) : BigInt.asUintN(64, low);
      }
      if (part.fields)
        return assemble(
          part.names,
          part.fields.map((field) => build(field, i)),
        );
      const value = columns[k++][i];
      return part === HANDLE ? elementOf(value as number) : part.type === 'bool' ? value !== 0 : value;
    };
    for (let i = moveWithin(array, elements, tags, this.first); i < tags.length; i++) {
      const tag = tags[i];
      k = 0;
      if (tag > 0) array[i] = elementOf(tag);
      else if (tag === STORED) array[i] = build(layout, i);
      else if (tag === ASSIGNED)
        layout.assigns?.forEach((path, j) => {
          assignAt(elements[i], path, build((layout.fields as Layout[])[j], i));
        });
    }
  }
}
