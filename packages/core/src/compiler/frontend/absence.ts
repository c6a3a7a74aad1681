/** Values that may be `null` or `undefined`: tests for that, and what using one means. */
import { bool, type Expr } from '../ir/expr.ts';
import { Big, isLeaf, type Leaf } from '../numbers/datum.ts';
import { Num, TAGS } from '../numbers/num.ts';
import { choose } from '../numbers/shape.ts';
import { branch } from './flow.ts';
import type { Machine } from './machine.ts';
import { isNullish, Maybe, type Value } from './values.ts';

/** Whether a value is `which`. Without one, whether it is either. */
export function isAbsent(value: Value, ...which: [] | [null | undefined]): Expr {
  if (!(value instanceof Maybe)) return bool(which.length > 0 ? value === which[0] : isNullish(value));
  return which.length === 0 ? value.isAbsent : which[0] === null ? value.isNull : value.isUndefined;
}

/** The value, for a use that JavaScript refuses if it is absent. The call then fails. */
export function present(m: Machine, value: Value, use: string): Value {
  const known = m.state.refine(value);
  if (!(known instanceof Maybe)) return known;
  if (!known.value) return null;
  const [isNull, isUndefined] = [known.isNull, known.isUndefined].map((test) => test.value !== false);
  const name = isNull && isUndefined ? 'null or undefined' : isNull ? 'null' : 'undefined';
  m.b.require(known.isAbsent.not(), (!isNull && known.fault) || `${m.what} ${use} a value that is ${name}`);
  m.state.learn(known.isAbsent, false);
  return known.value;
}

/** As an operand: `null` is 0, and `undefined` is NaN. */
export function asLeaf(m: Machine, maybe: Maybe): Leaf {
  const known = m.state.refine(maybe);
  if (!(known instanceof Maybe)) return m.leaf(known);
  const { value, isNull, isUndefined, fault } = known;
  if (value instanceof Big) return present(m, known, 'needed a bigint, and got') as Big;
  if (fault) m.b.require(isUndefined.not(), fault);
  if (fault) m.state.learn(isUndefined, false);
  const or = (test: Expr, number: number, other: Leaf) =>
    test.value === false ? other : (choose(test, m.number(number), other, m.float) as Leaf);
  const usual = value ? or(isNull, 0, m.leaf(value)) : m.number(0);
  const leaf = fault ? usual : or(isUndefined, NaN, usual);
  if (leaf !== usual && leaf instanceof Num && usual instanceof Num && usual.isInteger)
    leaf.unlessNaN = [isUndefined.not(), usual];
  return leaf;
}

/** As an index. No array has an element named `null` or `true`. */
export function asIndex(m: Machine, value: Value): Num {
  const inner = m.state.unwrap(value);
  if (inner instanceof Num && inner.facts.mixed)
    return m.num(new Maybe(inner.numeric(), bool(false), isAbsent(value).or(inner.tag().ne(TAGS.number))));
  if (!(value instanceof Maybe && isLeaf(value.value))) return m.num(isNullish(value) ? undefined : value);
  return m.num(new Maybe(value.value, bool(false), value.isAbsent));
}

/** Compiles `use` once for each thing that the values may be, so that it never meets a `Maybe`. */
export function byCases(m: Machine, values: readonly Value[], use: (values: Value[]) => Value): Value {
  const known = values.map((value) => m.state.refine(value));
  const k = known.findIndex((value) => value instanceof Maybe);
  if (k < 0) return use(known);
  const maybe = known[k] as Maybe;
  const taking = (value: Value) => () => byCases(m, known.with(k, value), use);
  const absent = () =>
    branch(m, maybe.isUndefined.value === false ? bool(true) : maybe.isNull, taking(null), taking(undefined));
  return maybe.value ? branch(m, maybe.isAbsent, absent, taking(maybe.value)) : absent();
}
