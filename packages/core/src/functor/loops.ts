/** Loops. The body is compiled again until the types assumed at its top cover those that reach its bottom. */
import { type Expr, temp } from '../ir/expr.ts';
import type { Loop } from '../ir/statement.ts';
import type { Datum } from '../values/datum.ts';
import { Num } from '../values/num.ts';
import { commonShape, rebuild, type Shape, shapeKey, widen } from '../values/shape.ts';
import type { Machine } from './machine.ts';
import { type Arrival, asData, conflict, linkCopy, PARTIAL } from './merge.ts';
import { type Cell, isSame, Poison, type State } from './values.ts';

/** A variable or field that the loop changes. */
interface Carried {
  shape: Shape | Poison;
  /** What it held at the bottom in earlier passes. */
  readonly seen: Arrival[];
}

/** `pass` emits one iteration. `likely` are the variables that it probably assigns, which saves a pass. */
export function loop(m: Machine, likely: readonly Cell[], pass: () => void): void {
  const entry = m.state;
  const carried = new Map<Cell, Carried>();
  for (const cell of likely) {
    const value = entry.get(cell);
    if (value instanceof Num) carried.set(cell, { shape: widen(commonShape([value], m.float) as Shape), seen: [] });
  }
  const mark = m.journal.length;
  for (;;) {
    const statement: Loop = { kind: 'loop', inputs: [], outputs: [], next: [], body: [] };
    const takers = enter(m, entry, carried, statement);
    const top = new Map(m.state);
    let repeats = true;
    m.b.nested(() => {
      pass();
      repeats = m.b.reachable;
    }, statement.body);
    if (!repeats || !grow(m, entry, top, carried)) {
      statement.next = takers.map(([cell, take], k) =>
        repeats ? take(dataOf(m, m.state, cell)) : statement.outputs[k],
      );
      m.b.append([statement]);
      return;
    }
    for (const entry of m.journal.splice(mark).reverse()) entry.undo();
  }
}

const at = (state: State, cell: Cell): Arrival => ({ state, value: state.get(cell) });
const dataOf = (m: Machine, state: State, cell: Cell) => (asData(m, [at(state, cell)]) as Datum[])[0];

/** Gives every carried cell a loop parameter. Returns how to fill each parameter from a value. */
function enter(m: Machine, entry: State, carried: Map<Cell, Carried>, statement: Loop) {
  const takers: [Cell, (value: Datum) => Expr][] = [];
  m.state = new Map(entry);
  for (const [cell, { shape, seen }] of carried) {
    if (shape instanceof Poison) {
      m.state.set(cell, shape);
      continue;
    }
    const initial = dataOf(m, entry, cell);
    const pick = (type: Expr['type'], take: (value: Datum) => Expr) => {
      takers.push([cell, take]);
      statement.inputs.push(take(initial));
      statement.outputs.push(temp(type));
      return statement.outputs[statement.outputs.length - 1];
    };
    const value = m.thaw(rebuild(shape, pick, true));
    m.state.set(cell, value);
    for (const arrival of [at(entry, cell), ...seen]) linkCopy(m, value, arrival);
  }
  return takers;
}

/** Widens the assumptions to cover the state at the bottom. False if they already did. */
function grow(m: Machine, entry: State, top: State, carried: Map<Cell, Carried>): boolean {
  let grew = false;
  for (const cell of entry.keys()) {
    const known = carried.get(cell);
    if (known?.shape instanceof Poison || (!known && isSame(top.get(cell), m.state.get(cell)))) continue;
    const arrivals = [at(top, cell), m.state.has(cell) ? at(m.state, cell) : { state: m.state, value: PARTIAL }];
    const data = asData(m, arrivals);
    const common = data instanceof Poison ? undefined : commonShape(data, m.float);
    const shape = common ? widen(common) : conflict(arrivals);
    if (known && !(shape instanceof Poison) && shapeKey(shape) === shapeKey(known.shape)) continue;
    carried.set(cell, { shape, seen: [...(known?.seen ?? []), arrivals[1]] });
    grew = true;
  }
  return grew;
}
