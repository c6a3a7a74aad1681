/** Sorts a tuple by odd-even transposition. It only exchanges neighbours, so it is stable, and it needs no index. */
import { Unsupported } from '../../support/errors.ts';
import { bool, type Expr } from '../ir/expr.ts';
import { signBit } from '../math/floats.ts';
import { Bool, isLeaf, type Leaf } from '../numbers/datum.ts';
import { Num } from '../numbers/num.ts';
import { comesBefore, meansBefore } from '../numbers/order.ts';
import { holds } from './array-methods.ts';
import { callValue } from './calls.ts';
import { operate } from './expressions.ts';
import { branch, region } from './flow.ts';
import { loop } from './loops.ts';
import type { Machine } from './machine.ts';
import { itemsOf } from './members.ts';
import { select } from './selection.ts';
import type { Obj, Value } from './values.ts';

/** Beyond this length the rounds are a loop, which keeps the code linear in it. */
const MAX_UNROLLED = 9;

/** The order of typed arrays: NaN comes last, and −0 before 0. */
function isNumericallyBefore(m: Machine, a: Leaf, b: Leaf): Expr {
  const before = comesBefore(a, b, m.float);
  if (!(a instanceof Num && b instanceof Num) || [a, b].every((x) => x.isInteger && !x.facts.negativeZero))
    return before;
  const [x, y] = [a, b].map((each) => (a.fitsSingle && b.fitsSingle ? each.f32() : each.f64()));
  return before.or(x.eq(y).and(signBit(x)).and(signBit(y).not()));
}

function isBefore(m: Machine, compare: Value, a: Value, b: Value): Expr {
  if (compare === undefined) return isNumericallyBefore(m, a as Leaf, b as Leaf);
  const ask = () => {
    const order = m.leaf(callValue(m, compare, [a, b]));
    if (!(order instanceof Bool)) return new Bool(meansBefore(order, m.float));
    throw new Unsupported("the comparator of an array's sort must return a number", 'Write (a, b) => a - b.');
  };
  // `undefined` goes last, and the comparator never sees it.
  const [hasA, hasB] = [a, b].map((item) => (item ? holds(m, item, '!==', undefined) : bool(item === null)));
  return m.truthy(branch(m, hasA.and(hasB), ask, () => new Bool(hasA)));
}

export function sorted(m: Machine, array: Obj, compare: Value): Value[] {
  if (compare === undefined && !array.methods) {
    throw new Unsupported(
      'without a comparator, JavaScript sorts a plain array as strings, so that 10 comes before 9',
      'Write sort((a, b) => a - b), or use a typed array.',
    );
  }
  const items = itemsOf(m, array);
  const values = items.map((item) => m.variable(item));
  // Objects are references, so they are sorted as copies, beside the places that the originals have.
  const places = items.every(isLeaf) ? undefined : items.map((_, i) => m.variable(m.number(i)));
  const round = (parity: number) => {
    for (let i = parity; i + 1 < items.length; i += 2) {
      branch(m, isBefore(m, compare, m.read(values[i + 1]), m.read(values[i])), () => {
        for (const cells of places ? [values, places] : [values]) {
          const first = m.read(cells[i]);
          m.write(cells[i], m.read(cells[i + 1]));
          m.write(cells[i + 1], first);
        }
      });
    }
  };
  if (items.length <= MAX_UNROLLED) for (let k = 0; k < items.length; k++) round(k & 1);
  else {
    const rounds = m.variable(m.number(0));
    region(m, (end) =>
      loop(m, [rounds, ...values, ...(places ?? [])], () => {
        branch(m, holds(m, m.read(rounds), '>=', m.number(items.length)), () => end.arrive());
        m.write(rounds, operate(m, '+', m.read(rounds), m.number(2)));
        round(0);
        round(1);
      }),
    );
  }
  return places?.map((place) => select(m, m.read(place) as Num, items)) ?? values.map((cell) => m.read(cell));
}
