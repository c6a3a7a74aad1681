/**
 * A tuple has no memory to index. At a position that is not constant, a read selects among its items, and a write
 * updates each item that it may mean. An object that is read so is a view, which passes on both to the candidates.
 */
import type { Expr } from '../ir/expr.ts';
import { Num } from '../numbers/num.ts';
import { branch } from './flow.ts';
import type { Machine } from './machine.ts';
import { conflict, mergeValues, PARTIAL } from './merge.ts';
import type { State } from './state.ts';
import { Cell, Obj, Poison, type Value } from './values.ts';

/** A tree of selections by the bits of the position, so that all of them share a few tests. */
function selectByBits(position: Expr, values: readonly (Expr | undefined)[]): Expr {
  let level = values;
  for (let bit = 1; level.length > 1; bit *= 2) {
    const isClear = position.and(bit).eq(0);
    const join = (even?: Expr, odd?: Expr) => (even && odd ? isClear.select(even, odd) : (even ?? odd));
    level = level.flatMap((even, k, all) => (k & 1 ? [] : [join(even, all[k + 1])]));
  }
  return level[0] as Expr;
}

function viewOf(m: Machine, position: Cell, candidates: readonly Obj[], names: readonly string[]): Obj {
  const view = m.object(candidates[0].isTuple, [], candidates[0].methods);
  view.selectedBy = position;
  view.sources.push(...candidates);
  for (const candidate of candidates) candidate.copies.push(view);
  for (const name of names) {
    const cell = new Cell();
    const fields = candidates.map(({ fields }) => fields.get(name) as Cell);
    cell.derive = (state) => {
      for (const field of fields) if (field.firstUse === 'none') field.firstUse = 'read';
      const values = fields.map((field) => state.get(field));
      return selectIn(m, state, position, values);
    };
    view.fields.set(name, cell);
  }
  return view;
}

function selectIn(m: Machine, state: State, position: Cell, values: readonly (Value | Poison)[]): Value | Poison {
  const [first] = values;
  const at = state.get(position);
  if (!(at instanceof Num)) return PARTIAL;
  if (values.every((value) => value === first)) return first;
  const arrivals = values.map((value) => ({ state, value }));
  if (first instanceof Obj) {
    const namesOf = ({ fields }: Obj) => [...fields].flatMap(([name, cell]) => (state.has(cell) ? name : []));
    const names = namesOf(first);
    const isAlike = (value: Value | Poison): value is Obj =>
      value instanceof Obj &&
      value.isTuple === first.isTuple &&
      value.methods === first.methods &&
      value.homes.length === 0 &&
      `${namesOf(value).sort()}` === `${names.toSorted()}`;
    if (values.every(isAlike)) return viewOf(m, position, values, names);
  }
  // A merged object gets its fields in the current state, where no other state can see them.
  if (state !== m.state && values.some((value) => value instanceof Obj)) return conflict(arrivals);
  return mergeValues(m, arrivals, (forms) => selectByBits(at.low(), forms));
}

/** `values[position]`, for a position that is in range. */
export function select(m: Machine, position: Num, values: readonly Value[]): Value {
  m.steps += values.length;
  const value = selectIn(m, m.state, m.variable(position), values);
  if (value instanceof Poison) throw value.error;
  return value;
}

/** A view of views costs the product of their choices. Past this many, it is a copy instead. */
const MAX_CHOICES = 64;

const choicesOf = (object: Obj): number =>
  object.selectedBy ? object.sources.reduce((sum, source) => sum + choicesOf(source), 0) : 1;

/**
 * A tuple's items once `value` is stored at `position`, if all are objects. As views they stay references, so rows can
 * still be written after a swap.
 */
export function withObjectAt(m: Machine, tuple: Obj, position: Num, value: Value): Value[] | undefined {
  if (!(value instanceof Obj) || tuple.homes.length > 0) return undefined;
  const views = m.fieldNames(tuple).map((name, k) => {
    const old = m.state.get(tuple.fields.get(name) as Cell);
    if (!(old instanceof Obj) || choicesOf(old) + choicesOf(value) > MAX_CHOICES) return undefined;
    const isHere = m.variable(Num.integer(position.low().eq(k).to('i32'), [0, 1]));
    return selectIn(m, m.state, isHere, [old, value]);
  });
  return views.every((view) => view instanceof Obj) ? views : undefined;
}

/** Runs `update` on the one of `count` places that `position` names. */
export function updateAt(m: Machine, position: Num, count: number, update: (k: number) => void): void {
  m.steps += count;
  for (let k = 0; k < count; k++) branch(m, position.low().eq(k), () => update(k));
}
