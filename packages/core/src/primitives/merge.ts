import type { Access } from '../compiler/frontend/access.ts';
import { lower } from '../compiler/frontend/lowering.ts';
import { temp } from '../compiler/ir/expr.ts';
import { Big, fromRegisters, layoutOf, leavesFor, leavesOf, toRegisters } from '../compiler/numbers/datum.ts';
import { commonShape, rebuild } from '../compiler/numbers/shape.ts';
import type { Eventual } from '../contract/backend.ts';
import type { SetRule } from '../contract/primitive.ts';
import { formatType, type Layout } from '../elements/layout.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import type { Binding, Call } from '../runtime/call.ts';
import { workingFloat } from '../runtime/working-float.ts';
import type { Source } from '../sequences/source.ts';
import { runCompacting } from './counts.ts';
import { lowerLess, registersOf } from './sort.ts';

/** One input of a merge: the keys that order it, and the records that are copied. */
export interface Side {
  readonly keys: Source;
  readonly records?: Source | undefined;
}

/** A type for the keys of both sides, and the columns in which i64 meets u64, so that each needs its high word too. */
function commonLayout(c: Call, layouts: readonly Layout[]): [layout: Layout, wide: number[]] {
  if (layouts[0].key === layouts[1].key) return [layouts[0], []];
  const samples = layouts.map((layout) => fromRegisters(layout, registersOf(layout).map(temp)));
  const shape = commonShape(samples, workingFloat(layouts));
  if (!shape)
    throw new TypeError(
      `${c.name}: a holds ${formatType(layouts[0])} and b holds ${formatType(layouts[1])}, which cannot be compared`,
    );
  const common = rebuild(shape, temp, true);
  return [layoutOf(common), leavesOf(common).flatMap((leaf, k) => (leaf instanceof Big && leaf.facts.high ? [k] : []))];
}

/** Merges two sorted sides into `out`, called `name`. With a `rule` it is a set operation. Gives the count. */
export function mergeSorted(
  c: Call,
  sides: readonly [Side, Side],
  out: Source,
  name: string,
  compare: NamedFunctor,
  rule?: SetRule,
): Eventual<number> {
  const [length, secondLength] = sides.map(({ keys }) => keys.length);
  const capacity = Math.min(out.length, length + secondLength);
  const sizes = { length, secondLength, capacity };
  const bind: Binding = (binder) => {
    const bound = sides.map(({ keys, records }) =>
      [keys, records].map((source) => source?.bind(binder, 0, keys.length)),
    );
    const operator = new Operator(binder, compare);
    const output = out.bind(binder, 0, capacity);
    return () => {
      const keys = bound.map(([access]) => access as Access);
      const [layout, wide] = commonLayout(
        c,
        keys.map((access) => access.layout()),
      );
      const [keyA, keyB] = keys.map((access) =>
        lower(['i32'], (b, [i]) => {
          const key = access.read(b, i);
          return [
            ...toRegisters(c.name, layout, key),
            ...wide.map((k) => (leavesFor(c.name, layout, key)[k] as Big).high),
          ];
        }),
      );
      const [keepA, keepB] = bound.map(([, records]) =>
        lower(['i32', 'rank'], (b, [i, rank]) => records && output.write(b, rank, records.read(b, i))),
      );
      return { kind: 'merge', rule, keyA, keyB, keepA, keepB, less: lowerLess(layout, operator, wide) };
    };
  };
  if (rule) return runCompacting(c, 'merge', sizes, name, bind);
  c.run('merge', sizes, bind);
  return capacity;
}
