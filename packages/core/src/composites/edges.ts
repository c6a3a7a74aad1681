/** Checks the edges of a histogram's bins. */

import { int } from '../compiler/ir/expr.ts';
import type { Eventual } from '../contract/backend.ts';
import { notNumbers, SCALAR_LAYOUTS } from '../elements/layout.ts';
import { copyOf, visit, zeros } from '../primitives/for-each.ts';
import type { Call } from '../runtime/call.ts';
import { bindColumn } from '../sequences/memory.ts';
import type { Source } from '../sequences/source.ts';
import { bindAtMost, bindNumbers } from './bins.ts';
import { unless, verdictOn } from './verdicts.ts';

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
  if (given.layout().fields) throw notNumbers(`${c.name}: edges`, given.layout());
  const [edges, fault] = [copyOf(c, given), zeros(c, SCALAR_LAYOUTS.i32, 1)];
  visit(c, edges.length - 1, (binder) => {
    const [edgeAt, flag, isAtMost] = [bindNumbers(binder, edges), bindColumn(binder, fault), bindAtMost(binder)];
    return (b, j) =>
      b.if(isAtMost(b, edgeAt(b, j), edgeAt(b, j.add(1, true))).not(), () => b.store(flag, int(0), int(1)));
  });
  const checked = verdictOn(fault.fetch(), ([fails]) => {
    if (fails) throw new RangeError(`${c.name}: edges must never fall, and cannot be NaN`);
  });
  use(edges, c.backend.isQueued ? unless(fault, out) : out);
  return checked;
}
