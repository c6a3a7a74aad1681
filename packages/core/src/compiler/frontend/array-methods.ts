/** The methods that only read an array. They need only its length and its elements, so they serve sequences too. */
import { bool, type Expr } from '../ir/expr.ts';
import { Bool } from '../numbers/datum.ts';
import { INT32_MAX, type Num } from '../numbers/num.ts';
import { originsOf } from './aliases.ts';
import { callValue } from './calls.ts';
import { operate, orDefault } from './expressions.ts';
import { branch, region } from './flow.ts';
import { loop } from './loops.ts';
import type { Machine } from './machine.ts';
import { MATH_RULES } from './math.ts';
import { getMember, itemsOf, setMember } from './members.ts';
import type { Method, Table } from './methods.ts';
import { readElement } from './stored-elements.ts';
import { ArrayRef, Builtin, type Cell, Obj, type Value } from './values.ts';

export const holds = (m: Machine, left: Value, operator: string, right: Value): Expr =>
  m.truthy(operate(m, operator, left, right));

export const sizeOf = (m: Machine, array: Value) => getMember(m, array, 'length') as Num;

/** The element at an index that is known to be in range. */
export const itemAt = (m: Machine, array: Value, index: Num): Value =>
  array instanceof ArrayRef ? readElement(m, array, index.low()) : getMember(m, array, index);

/** What `keys()`, `values()` and `entries()` give. */
export class Listing extends Builtin {
  private readonly isFresh: Cell;

  constructor(
    m: Machine,
    name: string,
    readonly array: Value,
    readonly item: (index: Num) => Value,
  ) {
    super(`${name}()`);
    this.isFresh = m.variable(Bool.literal(true));
  }

  /** The array, for the one pass that an iterator allows. */
  open(m: Machine): Value {
    m.b.require(m.truthy(m.read(this.isFresh)), `${m.what} used ${this.name} for a second pass. Call it again`);
    m.write(this.isFresh, Bool.literal(false));
    return this.array;
  }
}

/** Visits the indices from `start` up, or from below it down. That is a loop, unless the array is a tuple. */
export function forIndices(
  m: Machine,
  array: Value,
  visit: (index: Num) => void,
  backwards = false,
  start: Num = backwards ? sizeOf(m, array) : m.number(0),
  likely: readonly Cell[] = [],
): void {
  const length = sizeOf(m, array);
  if (array instanceof Obj) {
    const count = m.constant(length);
    for (let k = 0; k < count && m.b.reachable; k++) {
      const index = m.number(backwards ? count - 1 - k : k);
      branch(m, holds(m, index, backwards ? '<' : '>=', start), () => visit(index));
    }
    return;
  }
  const counter = m.variable(start);
  region(m, (end) =>
    loop(m, [counter, ...likely], () => {
      const goesOn = backwards ? holds(m, m.read(counter), '>', m.number(0)) : holds(m, m.read(counter), '<', length);
      end.arriveUnless(goesOn);
      if (!m.b.reachable) return;
      const before = m.read(counter) as Num;
      const after = operate(m, backwards ? '-' : '+', before, m.number(1)) as Num;
      m.write(counter, after);
      visit(backwards ? after : before);
    }),
  );
}

/** Whether `Array(n)` made the array, and it has not been filled since. Its `undefined` items are then holes. */
export function isSparse(m: Machine, array: Value): Expr {
  const origins = array instanceof Obj ? [...originsOf(array)] : [];
  const flags = origins.map(({ sparse }) => sparse && (m.state.get(sparse) instanceof Bool ? m.read(sparse) : true));
  return flags.reduce<Expr>((any, flag) => any.or(flag instanceof Bool ? flag.expr : bool(flag === true)), bool(false));
}

/** Runs `use` on an element, unless that is a hole. */
export function unlessHole(m: Machine, array: Value, index: Num, use: (item: Value) => Value | void): Value {
  const item = itemAt(m, array, index);
  const sparse = isSparse(m, array);
  const isThere = sparse.value === false ? bool(true) : sparse.and(holds(m, item, '===', undefined)).not();
  return branch(m, isThere, () => use(item));
}

/** An argument as an i32, which stops beyond any length. */
export function wholeNumber(m: Machine, value: Value): Num {
  const x = m.num(value);
  const bounded = () => MATH_RULES.max(m, MATH_RULES.min(m, x, m.number(INT32_MAX)), m.number(-INT32_MAX));
  return operate(m, '|', x.integerType === 'i32' ? x : bounded(), m.number(0)) as Num;
}

/** An argument as an index: whole, and counted from the end if it is negative. */
export function fromEnd(m: Machine, value: Value, length: Num): Num {
  const whole = wholeNumber(m, value);
  return branch(
    m,
    holds(m, whole, '<', m.number(0)),
    () => operate(m, '+', whole, length),
    () => whole,
  ) as Num;
}

const clamped = (m: Machine, index: Value, length: Num) =>
  MATH_RULES.min(m, MATH_RULES.max(m, index as Num, m.number(0)), length);

/** An optional argument as an end of a range, as `slice` and `fill` read it. */
export function boundOf(m: Machine, value: Value, length: Num, absent: Num = m.number(0)): Num {
  const given = orDefault(m, value, () => absent);
  return clamped(m, fromEnd(m, given, length), length);
}

/** What a search gives, from whether it found something, and if so where and what. */
type Outcome = (m: Machine, found: boolean, index: Num, item?: Value) => Value;

const WHETHER: Outcome = (_, found) => Bool.literal(found);
const WHERE: Outcome = (_, __, index) => index;
const WHAT: Outcome = (_, __, ___, item) => item;

function search(
  m: Machine,
  array: Value,
  matches: (item: Value, index: Num) => Expr,
  outcome: Outcome,
  { backwards = false, seesHoles = false, start = undefined as Num | undefined },
): Value {
  return region(m, (exit) => {
    const visit = (index: Num) => {
      const test = (item: Value) => branch(m, matches(item, index), () => exit.arrive(outcome(m, true, index, item)));
      if (seesHoles) test(itemAt(m, array, index));
      else unlessHole(m, array, index, test);
    };
    forIndices(m, array, visit, backwards, start);
    return outcome(m, false, m.number(-1));
  });
}

const searchBy =
  (outcome: Outcome, how: Parameters<typeof search>[4], wanted = true): Method =>
  (m, [f, receiver], self) => {
    const matches = (item: Value, index: Num) => {
      const passes = m.truthy(callValue(m, f, [item, index, self], receiver));
      return wanted ? passes : passes.not();
    };
    return search(m, self, matches, outcome, how);
  };

/** An object of a tuple is found by its index, so that a write to it reaches the tuple. */
const finder =
  (backwards: boolean): Method =>
  (m, args, self) => {
    const how = { seesHoles: true, backwards };
    const holdsObjects = self instanceof Obj && itemsOf(m, self).some((item) => item instanceof Obj);
    if (!holdsObjects) return searchBy(WHAT, how)(m, args, self);
    // The callback may replace the item that it is given.
    const seen = m.tuple(itemsOf(m, self));
    const noting = new Builtin('find', (_, given, receiver) => {
      setMember(m, seen, given[1] as Num, given[0]);
      return callValue(m, args[0], given, receiver);
    });
    const index = searchBy(WHERE, how)(m, [noting, args[1]], self);
    const item = itemAt(m, seen, clamped(m, index, sizeOf(m, self)));
    return branch(m, holds(m, index, '>=', m.number(0)), () => item);
  };

const fold =
  (backwards: boolean): Method =>
  (m, [f, ...init], self) => {
    const length = sizeOf(m, self);
    const total = m.variable(init[0]);
    // A sequence has no holes, so its first element can be taken ahead of the loop, which then carries one type.
    const peels = init.length === 0 && !(self instanceof Obj);
    const started = m.variable(Bool.literal(init.length > 0 || peels));
    const check = (condition: Expr) => m.b.require(condition, `${m.what} reduced an empty array with no initial value`);
    const start = peels ? (backwards ? (operate(m, '-', length, m.number(1)) as Num) : m.number(1)) : undefined;
    if (start) {
      check(holds(m, length, '>', m.number(0)));
      m.write(total, getMember(m, self, backwards ? start : m.number(0)));
    }
    const visit = (index: Num) =>
      unlessHole(m, self, index, (item) => {
        const combine = () => callValue(m, f, [m.read(total), item, index, self]);
        m.write(
          total,
          branch(m, m.truthy(m.read(started)), combine, () => item),
        );
        if (self instanceof Obj) m.write(started, Bool.literal(true));
      });
    forIndices(m, self, visit, backwards, start, [total]);
    check(m.truthy(m.read(started)));
    return m.read(total);
  };

export const READING_METHODS: Table = {
  at(m, [value], self) {
    const length = sizeOf(m, self);
    const index = fromEnd(m, value, length);
    const isInside = holds(m, index, '>=', m.number(0)).and(holds(m, index, '<', length));
    const last = self instanceof Obj ? m.constant(length) - 1 : INT32_MAX;
    return branch(m, isInside, () => itemAt(m, self, index.narrowed([0, last])));
  },
  includes(m, [sought, from], self) {
    const differs = (value: Value) => holds(m, value, '!==', value);
    const matches = (item: Value) => holds(m, item, '===', sought).or(differs(item).and(differs(sought)));
    return search(m, self, matches, WHETHER, { seesHoles: true, start: boundOf(m, from, sizeOf(m, self)) });
  },
  indexOf: (m, [sought, from], self) =>
    search(m, self, (item) => holds(m, item, '===', sought), WHERE, { start: boundOf(m, from, sizeOf(m, self)) }),
  lastIndexOf(m, [sought, ...from], self) {
    const length = sizeOf(m, self);
    const start = from.length ? clamped(m, operate(m, '+', fromEnd(m, from[0], length), m.number(1)), length) : length;
    return search(m, self, (item) => holds(m, item, '===', sought), WHERE, { backwards: true, start });
  },
  some: searchBy(WHETHER, {}),
  every: searchBy((_, found) => Bool.literal(!found), {}, false),
  find: finder(false),
  findIndex: searchBy(WHERE, { seesHoles: true }),
  findLast: finder(true),
  findLastIndex: searchBy(WHERE, { seesHoles: true, backwards: true }),
  forEach: (m, [f, receiver], self) =>
    void forIndices(m, self, (index) =>
      unlessHole(m, self, index, (item) => void callValue(m, f, [item, index, self], receiver, false)),
    ),
  reduce: fold(false),
  reduceRight: fold(true),
  keys: (m, _, self) => new Listing(m, 'keys', self, (index) => index),
  values: (m, _, self) => new Listing(m, 'values', self, (index) => itemAt(m, self, index)),
  entries: (m, _, self) => new Listing(m, 'entries', self, (index) => m.tuple([index, itemAt(m, self, index)])),
};
