import { indexNumber, type Lowering, lower } from '../compiler/frontend/lowering.ts';
import { argument, bool, type Expr } from '../compiler/ir/expr.ts';
import { Bool } from '../compiler/numbers/datum.ts';
import type { Eventual } from '../contract/backend.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import type { Call } from '../runtime/call.ts';
import type { Source } from '../sequences/source.ts';

/** The first place where a needle could go, the last, or whether it is there. */
export type SearchGoal = 'lower' | 'upper' | 'found';

export function searchSorted(
  c: Call,
  goal: SearchGoal,
  sorted: Source,
  needles: Source,
  out: Source,
  compare: NamedFunctor,
): Eventual<unknown> {
  const { length } = needles;
  return c.run(goal, { length, secondLength: length && sorted.length, searches: true }, (binder) => {
    const keys = sorted.bind(binder, 0, sorted.length);
    const wanted = needles.bind(binder, 0, length);
    const operator = new Operator(binder, compare);
    const output = out.bind(binder, 0, length);
    const end = binder.scalar(sorted.length);
    return () => {
      const precedes = (b: Lowering, position: Expr, j: Expr, needleFirst: boolean) => {
        const pair = [keys.read(b, position), wanted.read(b, j)];
        return operator.precedes({ b, types: [keys.layout(), wanted.layout()] }, needleFirst ? pair.reverse() : pair);
      };
      const isPast = lower(['own', 'i32'], (b, [j, position]) => [
        goal === 'upper' ? precedes(b, position, j, true).not() : precedes(b, position, j, false),
      ]);
      const store = lower(['own', 'i32'], (b, [j, position]) => {
        const found = () =>
          b.choose(
            position.lt(argument('i32', end)),
            () => [precedes(b, position, j, true).not()],
            () => [bool(false)],
          )[0];
        output.write(b, j, goal === 'found' ? new Bool(found()) : indexNumber(position));
      });
      return { kind: 'search', isPast, store };
    };
  });
}
