/** Loops. The body is compiled again until the types assumed at its top cover those that reach its bottom. */
import { Unsupported } from '../../support/errors.ts';
import { type Expr, temp } from '../ir/expr.ts';
import type { Loop } from '../ir/statement.ts';
import type { Datum } from '../numbers/datum.ts';
import { Num } from '../numbers/num.ts';
import { commonShape, rebuild, type Shape, shapeKey, widen } from '../numbers/shape.ts';
import { allOrigins, areApart } from './aliases.ts';
import { atHomes, type JoinedHome, withPositions } from './joined-homes.ts';
import type { Machine } from './machine.ts';
import { conflict, joinData, PARTIAL } from './merge.ts';
import type { State } from './state.ts';
import { type Arrival, type Cell, isSame, type Obj, Poison } from './values.ts';

/** A variable or field that the loop changes. */
interface Carried {
  shape: Shape | Poison;
  /** Its values at the bottom of the body, in earlier attempts to compile the loop. */
  readonly seen: Arrival[];
  readonly homes: readonly JoinedHome[];
}

/** An error in one attempt at a loop's body, and where it arose. */
export class Setback {
  constructor(
    readonly error: Unsupported,
    readonly position: Machine['position'],
    readonly callers: Machine['callers'],
  ) {}

  undo(): void {}
}

/**
 * Compiles a region, or one side of a branch. In a loop, an error there only ends the path, and counts once the types have settled:
 * `previous.x` makes no sense until the bottom of the body has shown what else than null `previous` can be.
 */
export function attempt<T>(m: Machine, build: () => T): T | undefined {
  const [depth, running, callers] = [m.loopDepth, m.running.length, m.callers.length];
  try {
    return build();
  } catch (error) {
    if (depth === 0 || !(error instanceof Unsupported)) throw error;
    m.journal.push(new Setback(error, m.position, [...m.callers]));
    [m.running.length, m.callers.length] = [running, callers];
    m.b.append([{ kind: 'loop', inputs: [], outputs: [], next: [], body: [] }]);
    return undefined;
  }
}

/** `emitBody` emits one iteration. `likely` are the variables that it probably assigns, which saves an attempt. */
export function loop(m: Machine, likely: readonly Cell[], emitBody: () => void): void {
  const mark = m.journal.length;
  m.loopDepth++;
  try {
    settle(m, likely, emitBody);
  } catch (error) {
    // What goes wrong after a setback may be a consequence of it.
    if (m.loopDepth > 1 || !m.journal.some((entry) => entry instanceof Setback)) throw error;
  } finally {
    m.loopDepth--;
  }
  const setback = m.loopDepth === 0 && m.journal.slice(mark).find((entry) => entry instanceof Setback);
  if (!setback) return;
  m.position = setback.position;
  m.callers.splice(0, Infinity, ...setback.callers);
  throw setback.error;
}

function settle(m: Machine, likely: readonly Cell[], emitBody: () => void): void {
  const entry = m.state;
  const carried = new Map<Cell, Carried>();
  for (const cell of likely) {
    const value = entry.get(cell);
    if (value instanceof Num)
      carried.set(cell, { shape: widen(commonShape([value], m.float) as Shape), seen: [], homes: [] });
  }
  const mark = m.journal.length;
  const firstInner = m.objectCount;
  const aliased = new Set<Cell>();
  for (;;) {
    const edits = m.edited.length;
    const statement: Loop = { kind: 'loop', inputs: [], outputs: [], next: [], body: [] };
    const takers = enter(m, entry, carried, statement);
    const top = m.state.copy();
    const pairs = assumeApart(
      entry,
      top,
      [...carried.keys()].filter((cell) => !aliased.has(cell)),
    );
    let repeats = true;
    m.b.nested(() => {
      emitBody();
      repeats = m.b.reachable;
    }, statement.body);
    // A barrier near the top must know which fields are assigned further down.
    const isSettled =
      !repeats || !(grow(m, entry, top, carried, firstInner) || (m.isKernel && m.edited.length > edits));
    const met = repeats ? pairs.filter(([a, b]) => !areApart(m.state.get(a), m.state.get(b))).flat() : [];
    for (const cell of met) aliased.add(cell);
    if (isSettled && met.length === 0) {
      statement.next = takers.map((take, k) => (repeats ? take(m.state) : statement.outputs[k]));
      m.b.append([statement]);
      return;
    }
    m.rewind(mark);
  }
}

/** Bounds the search for pairs. */
const MAX_APART = 8;

/** Takes tuples that differ before the loop to differ at its top, which its bottom must bear out. Gives the pairs. */
function assumeApart(entry: State, top: State, carried: readonly Cell[]): [Cell, Cell][] {
  const cells = carried.filter((cell) => (top.get(cell) as Obj | undefined)?.isTuple).slice(0, MAX_APART);
  const pairs = cells.flatMap((a) =>
    cells.filter((b) => a !== b && areApart(entry.get(a), entry.get(b))).map((b): [Cell, Cell] => [a, b]),
  );
  for (const [a, b] of pairs) (top.get(a) as Obj).apart.push(top.get(b) as Obj);
  return pairs;
}

const at = (state: State, cell: Cell): Arrival => ({ state, value: state.get(cell) });

function dataOf(m: Machine, arrival: Arrival, homes: readonly JoinedHome[]): Datum {
  return withPositions(m, m.freeze(arrival.value, arrival.state), arrival, homes);
}

/** Gives every carried cell a loop parameter. Returns how to fill each parameter from a state. */
function enter(m: Machine, entry: State, carried: Map<Cell, Carried>, statement: Loop) {
  const takers: ((state: State) => Expr)[] = [];
  m.state = entry.copy();
  for (const [cell, { shape, seen, homes }] of carried) {
    if (shape instanceof Poison) {
      m.state.set(cell, shape);
      continue;
    }
    const arrivals = [at(entry, cell), ...seen];
    const initial = dataOf(m, arrivals[0], homes);
    const pick = (type: Expr['type'], take: (value: Datum) => Expr) => {
      takers.push((state) => take(dataOf(m, at(state, cell), homes)));
      statement.inputs.push(take(initial));
      statement.outputs.push(temp(type));
      return statement.outputs[statement.outputs.length - 1];
    };
    m.state.set(cell, atHomes(m, rebuild(shape, pick, true), homes, arrivals));
  }
  return takers;
}

/**
 * Widens the assumptions to cover the state at the bottom. False if they already did. The objects numbered below
 * `firstInner` existed before the loop.
 */
function grow(m: Machine, entry: State, top: State, carried: Map<Cell, Carried>, firstInner: number): boolean {
  let grew = false;
  const changed = top.differences([m.state], carried.keys());
  for (const cell of changed) {
    if (!cell.addedTo || !m.state.has(cell) || cell.addedTo.id >= firstInner || top.has(cell)) continue;
    carried.set(cell, { shape: PARTIAL, seen: [], homes: [] });
    grew = true;
  }
  for (const cell of changed) {
    if (!entry.has(cell)) continue;
    const known = carried.get(cell);
    if (known?.shape instanceof Poison || (!known && isSame(top.get(cell), m.state.get(cell)))) continue;
    const arrivals = [at(top, cell), m.state.has(cell) ? at(m.state, cell) : { state: m.state, value: PARTIAL }];
    const joined = joinData(m, arrivals);
    const shape = joined ? widen(joined.shape) : conflict(arrivals);
    if (known && !(shape instanceof Poison) && shapeKey(shape) === shapeKey(known.shape)) {
      const [assumed, found] = arrivals.map(allOrigins);
      if (found.every((object) => object.id >= firstInner || assumed.includes(object))) continue;
    }
    carried.set(cell, { shape, seen: [...(known?.seen ?? []), arrivals[1]], homes: joined?.homes ?? [] });
    grew = true;
  }
  return grew;
}
