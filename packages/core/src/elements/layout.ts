/** Element types as trees of scalar columns, and JavaScript values to and from those columns. */
import { describe } from '../support/errors.ts';
import { SCALARS } from './scalars.ts';
import type { ElementType, ScalarType, TypedArray } from './types.ts';

export type Scalar = number | bigint | boolean;

export interface Layout {
  readonly type: ElementType;
  /** One entry a column, depth first. */
  readonly leaves: readonly ScalarType[];
  /** Absent for a scalar. */
  readonly fields?: readonly Layout[];
  /** Present for a struct. */
  readonly names?: readonly string[];
  /** Equal for equal types. */
  readonly key: string;
  /** Set if the elements are, or contain, the objects of a plain array. */
  readonly holdsRows?: boolean;
  /** Set if its fields are to be assigned to existing objects: the path of each. */
  readonly assigns?: readonly string[][];
}

export const MAX_DEPTH = 32;

export const SCALAR_LAYOUTS = Object.fromEntries(
  Object.keys(SCALARS).map((type): [string, unknown] => [type, { type, leaves: [type], key: type }]),
) as Readonly<Record<ScalarType, Layout>>;

interface TupleNode {
  layout?: Layout;
  readonly longer: WeakMap<Layout, TupleNode>;
}

/** Tuple types by their fields. Zips ask for them at every call. */
const tuples: TupleNode = { longer: new WeakMap() };

export function groupLayout(fields: readonly Layout[], names?: readonly string[]): Layout {
  if (names || fields.length === 0) return newGroup(fields, names);
  let node = tuples;
  for (const field of fields) {
    if (!node.longer.has(field)) node.longer.set(field, { longer: new WeakMap() });
    node = node.longer.get(field) as TupleNode;
  }
  node.layout ??= newGroup(fields);
  return node.layout;
}

function newGroup(fields: readonly Layout[], names?: readonly string[]): Layout {
  const type = Object.freeze(
    assemble(
      names,
      fields.map((field) => field.type),
    ),
  ) as ElementType;
  const key = `${names ? JSON.stringify(names) : ''}(${fields.map((field) => field.key)})`;
  const holdsRows = fields.some((field) => field.holdsRows);
  return { type, fields, names, key, holdsRows, leaves: fields.flatMap((field) => field.leaves) };
}

const refusals = new WeakMap<readonly string[], () => Error>();

/** The type of what a plain array holds but no column can, such as a string: a struct with no fields. */
export function opaque(refuse: () => Error): Layout {
  const names: string[] = [];
  refusals.set(names, refuse);
  return groupLayout([], names);
}

/** For an opaque type or value, which is known by its `names`: makes the error for using it. */
export const refusalOf = ({ names }: Pick<Layout, 'names'>): (() => Error) | undefined => names && refusals.get(names);

export const isOpaque = (layout: Layout): boolean => refusalOf(layout) !== undefined;

/** By the `names` of a plain array's rows: the getters and methods of their classes, which no column holds. */
export const classMembers = new WeakMap<readonly string[], readonly string[]>();

/** For a use of every field. */
export function checkReadable(layout: Layout): Layout {
  const refuse = refusalOf(layout);
  if (refuse) throw refuse();
  layout.fields?.forEach(checkReadable);
  return layout;
}

/** An array, or an object if there are names. */
export function assemble<T>(names: readonly string[] | undefined, items: T[]): T[] | Record<string, T> {
  return names ? Object.fromEntries(names.map((name, i) => [name, items[i]])) : items;
}

function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** The names of an object's members that are inherited or not enumerable, apart from those that every object has. */
export function hiddenNames(object: object, keys: readonly string[]): string[] {
  const names: string[] = [];
  for (let owner = object; owner; owner = Object.getPrototypeOf(owner)) {
    if (owner === Object.prototype || owner === Function.prototype || Object.hasOwn(owner, '__defineGetter__')) break;
    const own = Object.getOwnPropertyNames(owner);
    if (owner === object && own.length === keys.length) continue;
    names.push(...own.filter((name) => !keys.includes(name) && !names.includes(name)));
  }
  return names;
}

/** The type of a tree of arrays and plain objects. `scalar` gives that of a leaf, and `expected` names those in errors. */
function layoutOfTree(
  what: string,
  expected: string,
  scalar: (leaf: unknown) => ScalarType | false,
  tree: unknown,
  depth = 0,
): Layout {
  const type = scalar(tree);
  if (type) return SCALAR_LAYOUTS[type];
  const fields = Array.isArray(tree) || isPlainObject(tree) ? Object.values(tree) : [];
  if (fields.length === 0 || depth > MAX_DEPTH)
    throw new TypeError(`${what} must be ${expected}, got ${describe(tree)}`);
  return groupLayout(
    fields.map((field) => layoutOfTree(what, expected, scalar, field, depth + 1)),
    Array.isArray(tree) ? undefined : Object.keys(tree as object),
  );
}

const ANY_TYPE = `one of ${Object.keys(SCALARS).join(', ')}, or a tuple or struct of them`;
export const ANY_VALUE = 'a number, bigint, boolean, tuple or struct';

const namedType = (type: unknown) => typeof type === 'string' && Object.hasOwn(SCALARS, type) && (type as ScalarType);

export const parseType = (what: string, type: unknown): Layout => layoutOfTree(what, ANY_TYPE, namedType, type);

export const isInt32 = (value: number): boolean => Object.is(value | 0, value);

function holdingType(value: unknown): ScalarType | false {
  if (typeof value === 'number') return isInt32(value) ? 'i32' : 'f64';
  if (typeof value === 'bigint') return value < 1n << 63n ? 'i64' : 'u64';
  return typeof value === 'boolean' && 'bool';
}

/** The type that holds a JavaScript value without loss. */
export const inferLayout = (what: string, value: unknown): Layout => layoutOfTree(what, ANY_VALUE, holdingType, value);

export function formatType({ type, fields, names }: Layout): string {
  if (!fields) return type as string;
  if (fields.length === 0 && names) return 'unreadable';
  const items = fields.map((field, i) => (names ? `${names[i]}: ` : '') + formatType(field));
  return names ? `{ ${items.join(', ')} }` : `[${items.join(', ')}]`;
}

/** The scalars of a value in column order, unconverted. */
export function flattenValue(what: string, layout: Layout, value: unknown, into: Scalar[] = []): Scalar[] {
  const { fields, names } = layout;
  const fits = !fields
    ? typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean'
    : names
      ? typeof value === 'object' && value !== null && names.every((name) => name in value)
      : Array.isArray(value) && value.length === fields.length;
  if (!fits) throw new TypeError(`${what} must be a value of type ${formatType(layout)}, got ${describe(value)}`);
  if (!fields) into.push(value as Scalar);
  fields?.forEach((field, i) => {
    flattenValue(what, field, (value as Record<string, unknown>)[names ? names[i] : i], into);
  });
  return into;
}

/** The error for a sequence that holds tuples or structs where single numbers are needed. */
export const notNumbers = (what: string, layout: Layout): TypeError =>
  new TypeError(`${what} must hold numbers, not ${formatType(checkReadable(layout))}`);

/** Builds a value from scalars that `next` supplies in column order. */
export function buildValue(layout: Layout, next: (type: ScalarType) => Scalar): unknown {
  if (!layout.fields) return next(layout.type as ScalarType);
  if (layout.fields.length === 0) checkReadable(layout);
  return assemble(
    layout.names,
    layout.fields.map((field) => buildValue(field, next)),
  );
}

/** Prepares any scalar for assignment to a typed array of the given type. */
export function forArray(type: ScalarType, value: Scalar): number | bigint {
  if (type === 'bool') return value ? 1 : 0;
  if (type === 'i64' || type === 'u64') {
    return typeof value !== 'number' ? BigInt(value) : Number.isFinite(value) ? BigInt(Math.trunc(value)) : 0n;
  }
  return Number(typeof value === 'bigint' && SCALARS[type].range ? BigInt.asIntN(32, value) : value);
}

export function toColumns(what: string, layout: Layout, values: ArrayLike<unknown>, fix = ''): TypedArray[] {
  const columns = layout.leaves.map((type) => new SCALARS[type].array(values.length));
  const scalars: Scalar[] = [];
  for (let i = 0; i < values.length; i++) {
    scalars.length = 0;
    if (values[i] === undefined && !(i in values))
      throw new TypeError(`${what} must be a value of type ${formatType(layout)}, but there is a hole at ${i}${fix}`);
    try {
      flattenValue(what, layout, values[i], scalars);
    } catch (error) {
      throw error instanceof TypeError ? new TypeError(`${error.message} at ${i}${fix}`) : error;
    }
    for (let k = 0; k < columns.length; k++) columns[k][i] = forArray(layout.leaves[k], scalars[k]);
  }
  return columns;
}

export function fromColumns(layout: Layout, columns: readonly TypedArray[]): TypedArray | unknown[] {
  if (!layout.fields && layout.type !== 'bool') return columns[0];
  return Array.from({ length: columns[0].length }, (_, i) => {
    let k = 0;
    return buildValue(layout, (type) => (type === 'bool' ? columns[k++][i] !== 0 : columns[k++][i]));
  });
}
