/** What is known of a value where control flow merges, or as it passes round a loop or through an accumulator. */
import { formatType } from '../../elements/layout.ts';
import { Unsupported } from '../../support/errors.ts';
import { hull } from '../analyses/ranges.ts';
import { bool, constant, type Expr, type FloatType, type Type } from '../ir/expr.ts';
import { alignItems, Big, Bool, type Datum, Group, type Leaf, layoutOf, OneOf, Optional, toNumber } from './datum.ts';
import {
  type Facts,
  type Form,
  INT32_MAX,
  INT32_MIN,
  integerTypeOf,
  Num,
  precisionOf,
  type Range,
  TAGS,
  UINT32_MAX,
} from './num.ts';

export type Shape =
  /** A `wide` bigint may not fit its type. */
  | { readonly sort: 'bool' | 'i64' | 'u64'; readonly wide?: boolean }
  /** See `Num.twin`. */
  | { readonly sort: 'number'; readonly facts: Facts; readonly twin?: Shape | undefined }
  | { readonly sort: 'group'; readonly model: Group; readonly items: readonly Shape[] }
  | {
      readonly sort: 'optional';
      readonly value: Shape | undefined;
      readonly mayBeNull: boolean;
      readonly mayBeUndefined: boolean;
      readonly fault: string | undefined;
    };

const asOptional = (value: Datum) =>
  value instanceof Optional ? value : new Optional(value, bool(false), bool(false));

/** Stands as the `methods` of a struct that lacks some of its fields on some paths. They are undefined there. */
export const RAGGED = {};

function itemsFor(model: Group, value: Datum): readonly Datum[] | undefined {
  if (model.methods !== RAGGED) return alignItems(model, value);
  return model.names?.map((name) => (value as Group).field(name) ?? new Optional(undefined, bool(false), bool(true)));
}

/** A model with all the fields of some plain structs, if those differ. */
function raggedModel(values: readonly Datum[]): Group | undefined {
  const isStruct = (value: Datum): value is Group =>
    value instanceof Group && value.names !== undefined && (value.methods ?? RAGGED) === RAGGED;
  if (!values.every(isStruct) || values.every((value) => !value.methods && alignItems(values[0], value)))
    return undefined;
  const names = [...new Set(values.flatMap((value) => value.names ?? []))];
  return new Group(
    names.map(() => values[0]),
    names,
    RAGGED,
  );
}

function optionalShape(values: readonly Optional[], working: FloatType): Shape | undefined {
  const present = values.flatMap(({ items }) => items);
  const value = present.length > 0 ? commonShape(present, working, true) : undefined;
  if (present.length > 0 && !value) return undefined;
  const missing = values.filter(({ isUndefined }) => isUndefined.value !== false);
  return {
    sort: 'optional',
    value,
    mayBeNull: values.some(({ isNull }) => isNull.value !== false),
    mayBeUndefined: missing.length > 0,
    fault: missing.every(({ fault }) => fault) ? missing[0]?.fault : undefined,
  };
}

/** The shape that covers all the values, or undefined if they have none in common. In a `join`, fields may differ. */
export function commonShape(values: readonly Datum[], working: FloatType, join = false): Shape | undefined {
  if (values.some((value) => value instanceof Optional)) return optionalShape(values.map(asOptional), working);
  const ragged = join ? raggedModel(values) : undefined;
  const model = ragged ?? values[0];
  if (model instanceof Group) {
    if (values.every((value) => (value as Group).methods instanceof OneOf)) {
      const groups = values as Group[];
      const options = new Map(groups.flatMap(({ methods }) => [...(methods as OneOf).options]));
      const bare = groups.map(({ items }) => new Group(items, model.names));
      const joined = new Group(model.items, model.names, new OneOf(options));
      return { ...(commonShape(bare, working) as Shape & { sort: 'group' }), model: joined };
    }
    const rows = values.map((value) => itemsFor(model, value));
    if (rows.includes(undefined) || (!ragged && values.some((value) => (value as Group).methods !== model.methods)))
      return undefined;
    const items = model.items.map((_, i) =>
      commonShape(
        rows.map((row) => row?.[i] as Datum),
        working,
        join,
      ),
    );
    return items.includes(undefined) ? undefined : { sort: 'group', model, items: items as Shape[] };
  }
  if (values.every((value) => value instanceof Bool)) return { sort: 'bool' };
  if (values.every((value) => value instanceof Big)) {
    const sort = values.some(({ expr }) => expr.type === 'u64') ? 'u64' : 'i64';
    const fits = (big: Big) => !big.facts.high && (big.expr.type === sort || big.isNegative.value === false);
    return { sort, wide: !values.every(fits) };
  }
  if (values.some((value) => value instanceof Big || value instanceof Group)) return undefined;
  const numbers = (values as Leaf[]).map(tagged);
  const precision = precisionOf(numbers);
  const any = (fact: keyof Facts) => numbers.some((number) => number.facts[fact]);
  const mixed = any('mixed');
  if (numbers.every((number) => number.isInteger)) {
    const range = numbers.map((number) => number.range).reduce(hull);
    const [negativeZero, overflows] = [any('negativeZero'), any('overflows')];
    return { sort: 'number', facts: { kind: 'int', range, negativeZero, overflows, precision, mixed } };
  }
  const single = numbers.every((number) => number.fitsSingle);
  // An integer that f32 cannot hold keeps the result in f64, unless it is a literal.
  const keepsInteger = numbers.some((number) => number.isInteger && !number.fitsSingle && number.value === undefined);
  if (
    working === 'f32' &&
    !keepsInteger &&
    precision !== 'full' &&
    numbers.some((number) => number.facts.kind === 'f32')
  ) {
    return { sort: 'number', facts: { kind: 'f32', mixed } };
  }
  const guesses = [...new Set(numbers.flatMap((number) => number.facts.guesses ?? []))];
  const level = keepsInteger && precision === 'working' ? 'rough' : precision;
  const twins = numbers.map(twinOf);
  const twin = twins.every((each) => each.isInteger) ? commonShape(twins, working) : undefined;
  return { sort: 'number', facts: { kind: 'f64', single, precision: level, mixed, guesses }, twin };
}

const twinOf = <T extends Datum>(value: T): T | Num => (value instanceof Num && value.twin) || value;

/** A boolean as a number, tagged so that `typeof` and `===` still see a boolean. */
function tagged(leaf: Leaf): Num {
  if (leaf instanceof Num) return leaf;
  const number = toNumber(leaf);
  return number.with({ ...number.facts, mixed: true }, TAGS.boolean);
}

/** Supplies one scalar of a new value, given how to take that scalar from any value of the shape. */
export type Picker = (type: Type, take: (value: Datum) => Expr, form?: Form) => Expr;

/** Builds a value of a shape. Unless `eager`, a number only asks `pick` for the forms that get used. */
export function rebuild(shape: Shape, pick: Picker, eager: boolean): Datum {
  if (shape.sort === 'optional') {
    const test = (name: 'isNull' | 'isUndefined') => pick('bool', (value) => asOptional(value)[name]);
    const inner: Picker = (type, take, form) =>
      pick(type, (value) => asOptional(value).items.map(take)[0] ?? constant(type, 0), form);
    return new Optional(
      shape.value && rebuild(shape.value, inner, eager),
      shape.mayBeNull ? test('isNull') : bool(false),
      shape.mayBeUndefined ? test('isUndefined') : bool(false),
      shape.fault,
    );
  }
  if (shape.sort === 'group') {
    const { model } = shape;
    const inner =
      (i: number): Picker =>
      (type, take, form) =>
        pick(type, (value) => take(itemsFor(model, value)?.[i] as Datum), form);
    return new Group(
      shape.items.map((item, i) => rebuild(item, inner(i), eager)),
      model.names,
      model.methods,
    );
  }
  if (shape.sort !== 'number') {
    const expr = pick(shape.sort, (value) => (value as Bool | Big).expr.to(shape.sort));
    if (shape.sort === 'bool') return new Bool(expr);
    return new Big(expr, { high: shape.wide ? pick('i64', (value) => (value as Big).high) : undefined });
  }
  const { facts } = shape;
  const integerType = facts.range && integerTypeOf(facts.range);
  const form = (name: Form, type: Type) => {
    const take = (value: Datum) => {
      const number = tagged(value as Leaf);
      return name === 'int' ? number.as(type as 'i32') : number[name]();
    };
    const expr = eager ? pick(type, take, name) : undefined;
    return () => expr ?? pick(type, take, name);
  };
  const tag = facts.mixed ? form('tag', 'i32') : undefined;
  if (facts.kind === 'f32' || facts.single) return new Num(facts, { f32: form('f32', 'f32'), tag });
  const isSmall = integerType === 'i32' || integerType === 'u32';
  const number = new Num(facts, {
    int: integerType && form('int', integerType),
    low: isSmall || (eager && facts.kind !== 'int') ? undefined : form('low', 'i32'),
    f32: eager ? undefined : form('f32', 'f32'),
    f64: isSmall && !facts.negativeZero ? undefined : form('f64', 'f64'),
    tag,
  });
  if (shape.twin)
    number.twin = rebuild(shape.twin, (type, take) => pick(type, (value) => take(twinOf(value))), eager) as Num;
  return number;
}

/** `condition ? yes : no`. */
export function choose(condition: Expr, yes: Datum, no: Datum, working: FloatType): Datum {
  const shape = commonShape([yes, no], working);
  if (!shape)
    throw new Unsupported(`${formatType(layoutOf(yes))} and ${formatType(layoutOf(no))} have no type in common`);
  return rebuild(shape, (_, take) => condition.select(take(yes), take(no)), false);
}

const LOWER_STEPS = [0, INT32_MIN, -Infinity];
const UPPER_STEPS = [INT32_MAX, UINT32_MAX, Infinity];

/**
 * The shape of a value that a loop or a fold carries. Integer ranges are rounded outward to a few fixed bounds, so that
 * a search for a fixed point ends soon.
 */
export function widen(shape: Shape): Shape {
  if (shape.sort === 'group') return { ...shape, items: shape.items.map(widen) };
  if (shape.sort === 'optional') return { ...shape, value: shape.value && widen(shape.value) };
  if (shape.sort !== 'number') return shape;
  if (shape.facts.precision === 'working') return { sort: 'number', facts: { kind: 'f32', mixed: shape.facts.mixed } };
  if (!shape.facts.range) return { ...shape, twin: shape.twin && widen(shape.twin) };
  const [low, high] = shape.facts.range;
  const range = [LOWER_STEPS.find((step) => step <= low), UPPER_STEPS.find((step) => step >= high)] as unknown as Range;
  return { sort: 'number', facts: { ...shape.facts, range } };
}

/** Takes back what `widen` added to integers of 32 bits, given a `reached` shape that covers every value that arises. */
export function narrow(shape: Shape, reached: Shape): Shape {
  if (shape.sort === 'group' && reached.sort === 'group') {
    const items = shape.items.map((item, i) => narrow(item, reached.items[i]));
    return items.every((item, i) => item === shape.items[i]) ? shape : { ...shape, items };
  }
  if (shape.sort !== 'number' || reached.sort !== 'number' || !shape.facts.range || !reached.facts.range) return shape;
  const range = hull(reached.facts.range, [0, 1]);
  const type = integerTypeOf(shape.facts.range);
  return type && type === integerTypeOf(range) ? { ...shape, facts: { ...shape.facts, range } } : shape;
}

export function shapeKey(shape: Shape | undefined): string {
  if (shape?.sort === 'group')
    return `(${shape.items.map(shapeKey)})${(shape.model.methods as OneOf)?.options?.size ?? shape.model.methods === RAGGED}`;
  if (shape?.sort === 'optional')
    return `?${[shapeKey(shape.value), shape.mayBeNull, shape.mayBeUndefined, !shape.fault]}`;
  if (shape?.sort !== 'number') return `${shape?.sort}${!shape?.wide}`;
  const { kind, range, negativeZero, overflows, single, precision, mixed, guesses } = shape.facts;
  const own = [kind, range, !negativeZero, !overflows, !single, precision === 'full', !mixed, guesses?.length ?? 0];
  return [...own, shape.twin && shapeKey(shape.twin)].join();
}
