/** Checks the edges of a histogram's bins. */

import { int } from '../compiler/ir/expr.ts';
import { type Eventual, whenReady } from '../contract/backend.ts';
import { checkReadable, SCALAR_LAYOUTS } from '../elements/layout.ts';
import { copyOf, visit, zeros } from '../primitives/for-each.ts';
import type { Call } from '../runtime/call.ts';
import { bindColumn } from '../sequences/memory.ts';
import { type Source, writeOnly } from '../sequences/source.ts';
import { bindAtMost, bindNumbers } from './bins.ts';

/** `out`, which ignores stores if the first element of `fault` is not zero. */
function unless(fault: Source, out: Source): Source {
  return {
    length: out.length,
    layout: (from, count) => out.layout(from, count),
    bind(binder, from, count) {
      const [flag, output] = [bindColumn(binder.mark('unless'), fault), out.bind(binder, from, count)];
      return writeOnly(binder, output.layout, (b, i, value) =>
        b.if(b.load(flag, int(0)).eq(0), () => output.write(b, i, value)),
      );
    },
  };
}

/**
 * Runs `use` on a copy of the edges, and fails if they fall or hold NaN. A device does not wait for that verdict, so
 * there `use` gets an `out` that stays as it is if the edges are bad.
 */
export function withEdges(
  c: Call,
  given: Source,
  out: Source,
  use: (edges: Source, out: Source) => void,
): Eventual<void> {
  if (checkReadable(given.layout()).fields)
    throw new TypeError(`${c.name}: edges must hold numbers, not tuples or structs`);
  const [edges, fault] = [copyOf(c, given), zeros(c, SCALAR_LAYOUTS.i32, 1)];
  visit(c, edges.length - 1, (binder) => {
    const [edgeAt, flag, isAtMost] = [bindNumbers(binder, edges), bindColumn(binder, fault), bindAtMost(binder)];
    return (b, j) =>
      b.if(isAtMost(b, edgeAt(b, j), edgeAt(b, j.add(1, true))).not(), () => b.store(flag, int(0), int(1)));
  });
  const checked = whenReady(fault.fetch(), ([fails]) => {
    if (fails) throw new RangeError(`${c.name}: edges must never fall, and cannot be NaN`);
  });
  // `use` may throw first, and then nobody awaits this.
  if (checked instanceof Promise) checked.catch(() => {});
  use(edges, c.backend.isQueued ? unless(fault, out) : out);
  return checked;
}
