/** The element type of a plain array, found from what it holds. */
import { describe } from '../support/errors.ts';
import { classMembers, groupLayout, hiddenNames, type Layout, opaque, SCALAR_LAYOUTS } from './layout.ts';

export type Row = Record<string, unknown>;

/** Bounds on how much of a graph of objects counts as one row. */
export const MAX_ROW_DEPTH = 5;
const [MAX_GROUPS, MAX_FIELDS] = [32, 256];

/** An array with no elements. It reads as numbers, but might have held anything. */
export const EMPTY: Layout = { ...SCALAR_LAYOUTS.f64 };

/** An array of nothing but holes, `null` or `undefined`. It holds numbers, unless a call stores something else. */
export const BLANK: Layout = { ...SCALAR_LAYOUTS.f64 };

const CONVERSIONS: Row = { number: 'Number(x ?? NaN)', bigint: 'BigInt(x ?? 0)', boolean: 'Boolean(x)' };

export const conversionTo = (kind: string): string => `Array.from(values, (x) => ${CONVERSIONS[kind]})`;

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
  const fix = conversionTo(kind);
  if (path.length === 0) return new TypeError(`${what} must hold only ${kind}s, but has ${found} at ${i}. Use ${fix}`);
  if (!isRow(array[i])) {
    return new TypeError(
      `${what} has ${i in array ? describe(array[i]) : found} at ${i}, where a row with ${pathText(path)} is needed. Use rows.filter((row) => row && typeof row === 'object')`,
    );
  }
  const field = `row${pathText(path)}`;
  return new TypeError(
    `${what} has ${found} at ${i} in ${field}, where ${kind === 'object' ? 'an' : 'a'} ${kind} is needed. Pass a functor that reads only other fields, or give every row one, as in ${field} = ${((CONVERSIONS[kind] ?? 'x ?? { … }') as string).replace('x', field)}`,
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

/**
 * The keys of `first`, then those that only later rows have, and the members of their classes, so that a functor cannot
 * take any for absent. Rows are `regular` if each has the keys of `first`, with values of the same kinds.
 */
function survey(rows: readonly unknown[], first: Row): { keys: string[]; members: string[]; isRegular: boolean } {
  const [keys, samples] = [Object.keys(first), Object.values(first)];
  const members = new Set<string>();
  let [isRegular, maker]: [boolean, unknown] = [true, Object];
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i] as Row | null;
    if (typeof row !== 'object' || !row) continue;
    if (row.constructor !== maker) {
      maker = row.constructor;
      for (const name of hiddenNames(row, Object.keys(row))) members.add(name);
    }
    let k = 0;
    for (const key in row) {
      if (key !== keys[k] || !isLike(row[key], samples[k])) {
        isRegular = false;
        if (keys.length < MAX_FIELDS && !keys.includes(key) && Object.hasOwn(row, key)) keys.push(key);
      }
      k++;
    }
    if (k < samples.length) isRegular = false;
  }
  return { keys, members: [...members], isRegular };
}

const isLike = (value: unknown, sample: unknown): boolean =>
  typeof sample === 'number'
    ? typeof value === 'number'
    : typeof sample === 'string' || sample === null || (value !== null && typeof value === typeof sample);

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
    const found = isTuple ? undefined : survey(rows, value as Row);
    const names = found?.keys ?? Array.from(value as unknown as [], (_, k) => String(k));
    const members = found?.members ?? [];
    if (names.length + members.length === 0) return unreadable;
    const fields = names.map((name) => {
      const [sample, inner] = [value[name], [...path, name]];
      // A test for absence loads nothing, so it would not find the row that lacks the field.
      const odd = found?.isRegular ? -1 : rows.findIndex((row) => row && !isLike((row as Row)[name], sample));
      const kind = typeof sample;
      if (odd >= 0 && isPresent(sample))
        return opaque(() => badElement(what, array, odd, kind in CONVERSIONS ? kind : 'object', inner));
      return visit(sample, () => rows.map((row) => (row as Row | undefined)?.[name]), inner, [...outer, value]);
    });
    const layout = groupLayout(fields, found?.keys);
    if (members.length === 0) return layout;
    classMembers.set(names, members);
    return { ...layout, key: layout.key + JSON.stringify(members) };
  };
  const layout = visit(array[at], () => array, [], []);
  return layout.fields ? { ...layout, holdsRows: true } : layout;
}

/** The field names that lead to each column. */
export const pathsOf = ({ fields, names }: Layout): string[][] =>
  fields?.flatMap((field, k) => pathsOf(field).map((path) => [names?.[k] ?? String(k), ...path])) ?? [[]];
