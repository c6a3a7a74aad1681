import type { Access } from '../compiler/frontend/access.ts';
import { lower } from '../compiler/frontend/lowering.ts';
import { temp } from '../compiler/ir/expr.ts';
import { fromRegisters, layoutOf, toRegisters } from '../compiler/numbers/datum.ts';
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

/** A type that holds the keys of both sides. */
function commonLayout(c: Call, layouts: readonly Layout[]): Layout {
  if (layouts[0].key === layouts[1].key) return layouts[0];
  const samples = layouts.map((layout) => fromRegisters(layout, registersOf(layout).map(temp)));
  const shape = commonShape(samples, workingFloat(layouts));
  if (!shape)
    throw new TypeError(
      `${c.name}: a holds ${formatType(layouts[0])} and b holds ${formatType(layouts[1])}, which cannot be compared`,
    );
  return layoutOf(rebuild(shape, temp, true));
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
      const layout = commonLayout(
        c,
        keys.map((access) => access.layout()),
      );
      const [keyA, keyB] = keys.map((access) =>
        lower(['i32'], (b, [i]) => toRegisters(c.name, layout, access.read(b, i))),
      );
      const [keepA, keepB] = bound.map(([, records]) =>
        lower(['i32', 'rank'], (b, [i, rank]) => records && output.write(b, rank, records.read(b, i))),
      );
      return { kind: 'merge', rule, keyA, keyB, keepA, keepB, less: lowerLess(layout, operator) };
    };
  };
  if (rule) return runCompacting(c, 'merge', sizes, name, bind);
  c.run('merge', sizes, bind);
  return capacity;
}
