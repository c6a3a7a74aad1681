/** The element type of a plain array, found from what it holds. */
import { describe } from '../support/errors.ts';
import { groupLayout, type Layout, opaque, SCALAR_LAYOUTS } from './layout.ts';

export type Row = Record<string, unknown>;

/** Bounds on how much of a graph of objects counts as one row. */
export const MAX_ROW_DEPTH = 5;
const [MAX_GROUPS, MAX_FIELDS] = [32, 256];

/** An array with no elements. It reads as numbers, but might have held anything. */
export const EMPTY: Layout = { ...SCALAR_LAYOUTS.f64 };

/** An array of nothing but holes, `null` or `undefined`. It holds numbers, unless a call stores something else. */
export const BLANK: Layout = { ...SCALAR_LAYOUTS.f64 };

const CONVERSIONS: Row = { number: 'Number(x ?? NaN)', bigint: 'BigInt(x ?? 0)', boolean: 'Boolean(x)' };

export const isRow = (value: unknown): value is Row =>
  typeof value === 'object' && (Array.isArray(value) || Object.prototype.toString.call(value) === '[object Object]');

export const partAt = (value: unknown, path: readonly string[]): unknown =>
  path.reduce((part, name) => (part as Row | undefined)?.[name], value);

const pathText = (path: readonly string[]) =>
  path.map((name) => (/^\d/.test(name) ? `[${name}]` : `.${name}`)).join('');

/** For the element at `i`, which does not have a `kind` at `path`. */
export function badElement(
  what: string,
  array: readonly unknown[],
  i: number,
  kind = 'number',
  path: readonly string[] = [],
): TypeError {
  const found = i in array ? describe(partAt(array[i], path)) : 'a hole';
  const fix = `Array.from(values, (x) => ${CONVERSIONS[kind]})`;
  if (path.length === 0) return new TypeError(`${what} must hold only ${kind}s, but has ${found} at ${i}. Use ${fix}`);
  if (!isRow(array[i])) {
    return new TypeError(
      `${what} has ${i in array ? describe(array[i]) : found} at ${i}, where a row with ${pathText(path)} is needed. Use rows.filter((row) => row && typeof row === 'object')`,
    );
  }
  const field = `row${pathText(path)}`;
  return new TypeError(
    `${what} has ${found} at ${i} in ${field}, where a ${kind} is needed. Pass a functor that reads only other fields, or give every row one, as in ${field} = ${(CONVERSIONS[kind] as string).replace('x', field)}`,
  );
}

/** Positions in `values` are those of `array`. */
function bigintLayout(what: string, values: readonly unknown[], path: readonly string[]): Layout {
  let [low, high] = [0n, 0n];
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== 'bigint' || (value >= low && value <= high)) continue;
    if (value < low) low = value;
    else high = value;
    if (low < -(1n << 63n) || high >= 1n << (low < 0 ? 63n : 64n)) {
      const where = `${i}${path.length > 0 ? ` in row${pathText(path)}` : ''}`;
      const message = `${what} has ${value}n at ${where}, so neither i64 nor u64 holds all its bigints. Convert them with Number, or wrap them with BigInt.asIntN(64, x)`;
      return opaque(() => new RangeError(message));
    }
  }
  return SCALAR_LAYOUTS[high < 1n << 63n ? 'i64' : 'u64'];
}

/** The keys of `first`, and then those that only later rows have, so that a functor cannot take them for absent. */
function keysIn(rows: readonly unknown[], first: Row): string[] {
  const keys = Object.keys(first);
  for (let i = 0; i < rows.length && keys.length < MAX_FIELDS; i++) {
    const row = rows[i];
    if (typeof row !== 'object') continue;
    let k = 0;
    for (const key in row) if (key !== keys[k++] && !keys.includes(key) && Object.hasOwn(row, key)) keys.push(key);
  }
  return keys;
}

const isPresent = (value: unknown) => value !== undefined && value !== null;

/** The first element that is there decides the kind of each field. Fields that hold no data are opaque. */
export function layoutOfArray(what: string, array: readonly unknown[]): Layout {
  if (array.length === 0) return EMPTY;
  const at = array.findIndex(isPresent);
  if (at < 0) return BLANK;
  let groups = 0;
  const visit = (value: unknown, all: () => readonly unknown[], path: string[], outer: unknown[]): Layout => {
    if (typeof value === 'number') return SCALAR_LAYOUTS.f64;
    if (typeof value === 'boolean') return SCALAR_LAYOUTS.bool;
    if (typeof value === 'bigint') return bigintLayout(what, all(), path);
    const unreadable = opaque(() => badElement(what, array, at, 'number', path));
    if (!isRow(value) || outer.includes(value) || path.length > MAX_ROW_DEPTH || ++groups > MAX_GROUPS)
      return unreadable;
    const rows = all();
    const isTuple = Array.isArray(value);
    if (isTuple) {
      const other = rows.findIndex((row) => Array.isArray(row) && row.length !== value.length);
      if (other >= 0) {
        const message = `${what} has ${describe(rows[other])} at ${other} in row${pathText(path)}, but ${describe(value)} at ${at}. Give all tuples one length`;
        return opaque(() => new TypeError(message));
      }
      if (value.length > MAX_FIELDS) return unreadable;
    }
    const names = isTuple ? Array.from(value, (_, k) => String(k)) : keysIn(rows, value);
    if (names.length === 0) return unreadable;
    const fields = names.map((name) =>
      visit(value[name], () => rows.map((row) => (row as Row | undefined)?.[name]), [...path, name], [...outer, value]),
    );
    return groupLayout(fields, isTuple ? undefined : names);
  };
  const layout = visit(array[at], () => array, [], []);
  return layout.fields ? { ...layout, holdsRows: true } : layout;
}

/** The field names that lead to each column. */
export const pathsOf = ({ fields, names }: Layout): string[][] =>
  fields?.flatMap((field, k) => pathsOf(field).map((path) => [names?.[k] ?? String(k), ...path])) ?? [[]];
