/** Element values at compile time, and their conversions to and from stored columns. */
import {
  checkReadable,
  formatType,
  groupLayout,
  type Layout,
  refusalOf,
  SCALAR_LAYOUTS,
} from '../../elements/layout.ts';
import { SCALARS } from '../../elements/scalars.ts';
import type { ScalarType } from '../../elements/types.ts';
import { Unsupported } from '../../support/errors.ts';
import { bool, type Expr } from '../ir/expr.ts';
import { wrapToInt64 } from '../math/floats.ts';
import { Big } from './big.ts';
import { isNonZero } from './big-arithmetic.ts';
import { Num, within } from './num.ts';

export { Big };

export class Bool {
  constructor(readonly expr: Expr) {}

  static literal(value: boolean): Bool {
    return new Bool(bool(value));
  }
}

/** A tuple, or a struct if it has names. */
export class Group {
  constructor(
    readonly items: readonly Datum[],
    readonly names?: readonly string[],
    /** The methods of a library object, such as a random engine. */
    readonly methods?: object,
  ) {}

  field(name: string): Datum | undefined {
    return this.items[this.names?.indexOf(name) ?? -1];
  }
}

/** A value that may be absent, as it passes through a join. Its one item, if any, is what it is otherwise. */
export class Optional extends Group {
  constructor(
    value: Datum | undefined,
    readonly isNull: Expr,
    readonly isUndefined: Expr,
    /** See `Maybe.fault`. */
    readonly fault?: string,
  ) {
    super(value ? [value] : []);
  }
}

/** In place of a group's methods: the group stands for a part of one of these things. A join takes their union. */
export class OneOf<T = unknown> {
  constructor(readonly options: ReadonlyMap<number, T>) {}
}

export type Leaf = Num | Bool | Big;
export type Datum = Leaf | Group;

export const isLeaf = (value: unknown): value is Leaf =>
  value instanceof Num || value instanceof Bool || value instanceof Big;

export const leavesOf = (datum: Datum): Leaf[] => (datum instanceof Group ? datum.items.flatMap(leavesOf) : [datum]);

export function mapLeaves(datum: Datum, f: (leaf: Leaf) => Datum): Datum {
  return datum instanceof Group
    ? new Group(
        datum.items.map((item) => mapLeaves(item, f)),
        datum.names,
        datum.methods,
      )
    : f(datum);
}

/** The items of `other` in the order of `model`'s fields, if both have the same fields. */
export function alignItems(model: Group, other: Datum): readonly Datum[] | undefined {
  if (!(other instanceof Group) || other.items.length !== model.items.length || !other.names !== !model.names)
    return undefined;
  const items = model.names?.map((name) => other.field(name)) ?? other.items;
  return items.some((item) => !item) ? undefined : (items as Datum[]);
}

/** Combines two values of one structure, leaf by leaf. */
export function zipLeaves(a: Datum, b: Datum, f: (a: Leaf, b: Leaf) => Datum): Datum {
  if (isLeaf(a) && isLeaf(b)) return f(a, b);
  const items = a instanceof Group ? alignItems(a, b) : undefined;
  if (!(a instanceof Group) || !items) {
    throw new Unsupported(`${formatType(layoutOf(a))} and ${formatType(layoutOf(b))} have different fields`);
  }
  return new Group(
    a.items.map((item, i) => zipLeaves(item, items[i], f)),
    a.names,
    a.methods,
  );
}

/** `Number(x)`. */
export function toNumber(leaf: Leaf): Num {
  if (leaf instanceof Num) return leaf.numeric();
  if (leaf instanceof Bool) return Num.integer(leaf.expr.to('i32'), [0, 1]);
  if (leaf.value !== undefined) return Num.literal(Number(leaf.value), 'f64');
  const { high, rounded } = leaf.facts;
  const range = high
    ? ([-Infinity, Infinity] as const)
    : ([leaf.expr.type === 'u64' ? 0 : -(2 ** 63), 2 ** 64] as const);
  const overflows = rounded !== undefined;
  const number = new Num({ kind: 'int', range, overflows, precision: 'full' }, { f64: () => leaf.toDouble() });
  number.big = leaf;
  return number;
}

export function truthy(leaf: Leaf): Expr {
  if (leaf instanceof Bool) return leaf.expr;
  if (leaf instanceof Big) return isNonZero(leaf);
  return leaf.integerType ? leaf.int().ne(0) : leaf.exactFloat().abs().gt(0);
}

export function fromRegister(type: ScalarType, expr: Expr): Leaf {
  const { range } = SCALARS[type];
  if (range) return Num.integer(expr, range);
  return type === 'bool' ? new Bool(expr) : type[0] === 'f' ? Num.float(expr) : new Big(expr);
}

/** Converts as a typed array does, and between numbers and bigints as well. */
export function toRegister(type: ScalarType, leaf: Leaf): Expr {
  const { register, range, bytes } = SCALARS[type];
  if (type === 'bool') return truthy(leaf);
  if (register === 'f32' || register === 'f64') return toNumber(leaf)[register]();
  if (!range) {
    if (!(leaf instanceof Num)) return leaf.expr.to(register);
    return (leaf.integerType ? leaf.int() : wrapToInt64(leaf.exactFloat())).to(register);
  }
  if (leaf instanceof Num && leaf.integerType === register && bytes === 4) return leaf.int();
  return (leaf instanceof Num ? leaf.low() : leaf.expr).to(register);
}

/** What reading gives after `leaf` is stored. */
export function afterStore(type: ScalarType, leaf: Leaf): Leaf {
  const { range, bytes } = SCALARS[type];
  if (leaf instanceof Num && range && leaf.isInteger && within(leaf.range, ...range)) {
    return Num.integer(leaf.int(), leaf.range);
  }
  const stored = toRegister(type, leaf);
  if (!range || bytes === 4) return fromRegister(type, stored);
  return fromRegister(type, range[0] < 0 ? stored.shl(32 - 8 * bytes).shr(32 - 8 * bytes) : stored.and(range[1]));
}

/** What a Uint8ClampedArray stores. */
export function clampToByte(x: Num): Num {
  const value = x.integerType ? x.int() : x.exactFloat();
  const bounded = (x.integerType ? value.max(0) : value.gt(0).select(value, 0)).min(255);
  return Num.integer((x.integerType ? bounded : bounded.unary('nearest')).to('i32'), [0, 255]);
}

/** Builds a value from leaves that `next` supplies in column order. */
export function buildDatum(layout: Layout, next: (type: ScalarType, column: number) => Leaf): Datum {
  let column = 0;
  const build = ({ type, fields, names }: Layout): Datum =>
    fields ? new Group(fields.map(build), names) : next(type as ScalarType, column++);
  return build(layout);
}

export const fromRegisters = (layout: Layout, exprs: readonly Expr[]): Datum =>
  buildDatum(layout, (type, column) => fromRegister(type, exprs[column]));

/** The leaves of `datum` in the column order of `layout`. Fields that the layout lacks are dropped. */
export function leavesFor(what: string, layout: Layout, datum: Datum): Leaf[] {
  const mismatch = () =>
    new TypeError(`${what} holds ${formatType(layout)}, which cannot store ${formatType(layoutOf(datum))}`);
  const collect = ({ fields, names }: Layout, part: Datum | undefined): Leaf[] => {
    if (!fields && isLeaf(part)) return [part];
    if (!fields && part instanceof Group && part.items.length === 0) checkWhole(part);
    if (!fields || !(part instanceof Group) || (!names && (part.names || part.items.length !== fields.length)))
      throw mismatch();
    return fields.flatMap((field, i) => collect(field, names ? part.field(names[i]) : part.items[i]));
  };
  return collect(layout, datum);
}

export const toRegisters = (what: string, layout: Layout, datum: Datum): Expr[] =>
  leavesFor(what, layout, datum).map((leaf, column) => toRegister(layout.leaves[column], leaf));

/** `datum` as it would read back from a sequence of type `layout`. */
export function convertTo(what: string, layout: Layout, datum: Datum): Datum {
  const leaves = leavesFor(what, layout, datum);
  return buildDatum(layout, (type, column) => afterStore(type, leaves[column]));
}

/** A type that stores `datum` without loss. */
export function layoutOf(datum: Datum): Layout {
  if (datum instanceof Group) return groupLayout(datum.items.map(layoutOf), datum.names);
  if (!(datum instanceof Num)) return SCALAR_LAYOUTS[datum.expr.type as ScalarType];
  const isSmall = datum.isSmall && !datum.facts.negativeZero;
  if (isSmall) return SCALAR_LAYOUTS[datum.integerType as ScalarType];
  const { kind, precision } = datum.facts;
  const isSingle = datum.fitsSingle && !datum.isInteger && datum.value === undefined;
  return SCALAR_LAYOUTS[isSingle || kind === 'f32' || precision === 'working' ? 'f32' : 'f64'];
}

/** For a use of every field: refuses a value that has an opaque one. */
export function checkWhole(datum: Datum): Datum {
  if (datum instanceof Group && datum.items.map(checkWhole).length === 0) checkReadable(layoutOf(datum));
  return datum;
}

/** Whether `value` is identical to `before`, ignoring ranges that comparisons have narrowed. */
export function isUnchanged(value: Datum, before: Datum | undefined): boolean {
  if (value instanceof Num && before instanceof Num) return value.origin === before.origin;
  if (!(value instanceof Group && before instanceof Group) || refusalOf(value)) return value === before;
  return alignItems(value, before)?.every((old, i) => isUnchanged(value.items[i], old)) ?? false;
}
