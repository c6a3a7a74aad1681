/** Branches and jumps: emits the control flow, and keeps the machine's state in step with it. */
import { Label, type Phi, terminates } from '../ir/builder.ts';
import type { Expr } from '../ir/expr.ts';
import type { Num, Range } from '../numbers/num.ts';
import type { Need } from './guards.ts';
import { attempt } from './loops.ts';
import type { Machine } from './machine.ts';
import { mergeStates, mergeValues } from './merge.ts';
import type { State } from './state.ts';
import { type Arrival, type Cell, Poison, type Value } from './values.ts';

/** A join point: where `return`, `break` or `continue` goes to. Variables that differ there get phis. */
export class Junction {
  private readonly label = new Label();
  /** One for each jump. It is undefined for an element that has failed. */
  private readonly arrivals: (Arrival | undefined)[] = [];
  private readonly entry: State;

  constructor(
    private readonly m: Machine,
    readonly needsValue: Need = true,
  ) {
    this.entry = m.state.copy();
  }

  arrive(value?: Value): void {
    this.arrivals.push({ state: this.m.state, value });
    this.m.b.jump(this.label);
    this.m.journal.push(this);
  }

  /** Leaves on the paths where a condition fails. */
  arriveUnless(condition: Expr): void {
    branch(
      this.m,
      condition,
      () => {},
      () => this.arrive(),
    );
  }

  /** Leaves after a failure. A device runs on, but stores nothing more, so this path brings no values. */
  abandon(): void {
    this.arrive();
    this.arrivals[this.arrivals.length - 1] = undefined;
  }

  undo(): void {
    this.arrivals.pop();
    this.label.jumps.pop();
  }

  /** Emits the body and continues after it, with the value that arrived. */
  around(build: () => void): Value {
    const { m, label } = this;
    m.b.nested(build, label.block.body);
    const join = m.b.close(label);
    const all = [...this.arrivals];
    const arrivals = all.filter((arrival) => arrival !== undefined);
    const phi: Phi = (values) => {
      const rest = values.values();
      return join(all.map((arrival) => arrival && rest.next().value));
    };
    if (arrivals.length === 0) {
      if (all.length === 0) return undefined;
      // A function that always throws still owes its caller a value.
      m.state = this.entry.copy();
      return m.running.length > 1 ? undefined : m.number(0);
    }
    if (label.isStraight) {
      m.state = arrivals[0].state;
      return arrivals[0].value as Value;
    }
    mergeStates(m, this.entry, arrivals, phi);
    const value = mergeValues(m, arrivals, phi);
    if (value instanceof Poison && this.needsValue) throw value.error;
    return value instanceof Poison ? undefined : value;
  }
}

/** Runs `build`, whose end also leads to the junction. */
export function region(m: Machine, build: (exit: Junction) => Value | void, needsValue: Need = true): Value {
  const exit = new Junction(m, needsValue);
  return exit.around(() => {
    const value = attempt(m, () => build(exit));
    if (m.b.reachable) exit.arrive(value as Value);
  });
}

export function branch(m: Machine, condition: Expr, yes: () => Value | void, no: () => Value | void = () => {}): Value {
  if (condition.op === 'const') return (condition.value ? yes() : no()) as Value;
  const junction = new Junction(m);
  const entry = m.state;
  const sides = [yes, no].map((build, i) => {
    m.state = assuming(m, entry, condition, i === 0);
    let value: Value;
    const statements = m.b.nested(() => {
      value = attempt(m, build) as Value;
    });
    return { statements, value, state: m.state, continues: !terminates(statements) };
  });
  if (sides.every(({ continues }) => continues)) {
    return junction.around(() => {
      for (const { statements, value, state } of sides) {
        m.state = state;
        m.b.nested(() => junction.arrive(value), statements);
      }
      m.b.appendIf(condition, sides[0].statements, sides[1].statements);
    });
  }
  // One side jumps away, so the other is emitted after the `if`, and keeps the ranges that the condition implies.
  const [first, second] = sides.map(({ statements, continues }) => (continues ? [] : statements));
  m.b.appendIf(condition, first, second);
  const survivor = sides.find(({ continues }) => continues);
  m.b.append(survivor?.statements ?? []);
  m.state = survivor?.state ?? entry.copy();
  return survivor?.value;
}

/** A copy of `state` with the ranges that follow from the condition being true, or false. */
function assuming(m: Machine, state: State, condition: Expr, holds: boolean): State {
  const next = state.copy();
  const rangeOf = (number: Num) => {
    const cell: Cell | undefined = next.holding(number)[0];
    return (cell ? (next.get(cell) as Num) : number).range;
  };
  const narrow = (number: Num, range: Range) => {
    for (const cell of next.holding(number)) next.set(cell, (next.get(cell) as Num).narrowed(range));
  };
  let budget = 32;
  const learn = (fact: Expr, truth: boolean): void => {
    if (budget-- < 0) return;
    if (fact.op === 'not') learn(fact.args[0], !truth);
    else next.learn(fact, truth);
    const [outcome, ...operands] = m.operands.get(fact) ?? [];
    if (outcome === truth) for (const operand of operands) learn(operand, truth);
    if (fact.op === (truth ? 'and' : 'or')) for (const part of fact.args) learn(part, truth);
    const comparison = m.comparisons.get(fact);
    if (!comparison) return;
    const [relation, left, right] = comparison;
    // NaN fails every comparison, so a failed one says nothing about an integer that may have overflowed.
    if (!truth && (left.facts.overflows || right.facts.overflows)) return;
    const [a, b] = truth ? [left, right] : [right, left];
    const [rangeA, rangeB] = [rangeOf(a), rangeOf(b)];
    if (relation !== 'eq') {
      const gap = (relation === 'lt') === truth ? 1 : 0;
      narrow(a, [-Infinity, rangeB[1] - gap]);
      narrow(b, [rangeA[0] + gap, Infinity]);
    } else if (truth) {
      narrow(a, rangeB);
      narrow(b, rangeA);
    } else if (a.value === rangeB[0]) narrow(b, [rangeB[0] + 1, Infinity]);
  };
  learn(condition, holds);
  return next;
}
