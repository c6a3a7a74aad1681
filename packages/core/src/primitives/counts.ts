/** Lengths and counts that lie in the backend's memory, so that nothing waits for them. */

import type { Access } from '../compiler/frontend/access.ts';
import { type Lowering, MAX_LENGTH } from '../compiler/frontend/lowering.ts';
import { argument, type Expr, int } from '../compiler/ir/expr.ts';
import { fromRegister, toRegisters } from '../compiler/numbers/datum.ts';
import { type Eventual, whenReady } from '../contract/backend.ts';
import { SCALAR_LAYOUTS } from '../elements/layout.ts';
import { SCALARS } from '../elements/scalars.ts';
import { repeated } from '../iterators/constant.ts';
import { flagAt } from '../iterators/views.ts';
import type { Binding, Call, Live, Sizes } from '../runtime/call.ts';
import { temporary } from '../sequences/memory.ts';
import type { Internals } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import { copyElements, copyOf, visit } from './for-each.ts';

type Scratch = ReturnType<typeof temporary>;

/** What `Call.live` holds, beyond the part that the runtime knows. */
export interface LiveCounts extends Live {
  readonly counts: readonly Internals[];
  readonly cell: Scratch | undefined;
}

export const liveOf = (c: Call): LiveCounts | undefined => c.live as LiveCounts | undefined;

/** The `countInto` of each call that has one. */
export const countTargets: WeakMap<Call, Source> = new WeakMap();

export const countIn = (b: Lowering, cell: Access): Expr => toRegisters('', cell.layout(), cell.read(b, int(0)))[0];

/** The least of `bound` and the counts, but not below 0, as a scratch i32. */
export function leastCount(c: Call, counts: readonly Source[], bound: number): Scratch {
  const least = temporary(c, SCALAR_LAYOUTS.i32, 1);
  visit(c, 1, (binder) => {
    const [output, ...cells] = [least, ...counts].map((source) => source.bind(binder, 0, 1));
    const slot = binder.scalar(Math.min(bound, MAX_LENGTH));
    return (b, i) => {
      let length = argument('i32', slot);
      for (const count of cells.map((cell) => countIn(b, cell)))
        length = count.max(0).min(length.to(count.type)).to('i32');
      output.write(b, i, fromRegister('i32', length));
    };
  });
  return least;
}

export function tooMany(c: Call, name: string, count: number, capacity: number): RangeError {
  return new RangeError(`${c.name}: ${name} has room for ${capacity} elements, but there are ${count} results`);
}

/**
 * Runs a call's last primitive, which compacts into the output called `name`. Gives the count if that many fit, or else
 * stores it in the call's `countInto`. If the first flag of `isVoid` is set, the count is 0.
 */
export function runCompacting(
  c: Call,
  kind: string,
  sizes: Sizes & { readonly capacity: number },
  name: string,
  bind: Binding,
  isVoid?: Source,
): Eventual<number> {
  const countInto = countTargets.get(c);
  const found = countInto && c.backend.isQueued ? temporary(c, SCALAR_LAYOUTS.i32, 1) : undefined;
  const results = c.run(kind, sizes, bind, found?.region);
  c.live = undefined;
  const room = Math.min(sizes.capacity, SCALARS[countInto?.layout().leaves[0] ?? 'i32'].range?.[1] ?? Infinity);
  const tooSmall = room < sizes.capacity ? 'countInto' : name;
  if (!countInto || !found) {
    const settle = (count: number) => {
      if (countInto) copyElements(c, 1, repeated('count', Math.min(count, room)), countInto);
      if (count > room) throw tooMany(c, tooSmall, count, room);
      return count;
    };
    const counted = (none?: unknown) => whenReady(results, (scalars) => settle(none ? 0 : Number(scalars[0] ?? 0)));
    return isVoid ? (whenReady(copyOf(c, isVoid).fetch(), ([none]) => counted(none)) as Eventual<number>) : counted();
  }
  return visit(c, 1, (binder) => {
    const [input, output] = [found, countInto].map((source) => source.bind(binder, 0, 1));
    const none = isVoid?.bind(binder, 0, 1);
    const slots = [sizes.length + (sizes.secondLength ?? 0), room, +(tooSmall === name)].map((n) => binder.scalar(n));
    binder.mark('room in').mark(name);
    return (b, i) => {
      const [visited, limit, isOutput] = slots.map((slot) => argument('u32', slot));
      // An empty job has not run, and has left `found` as it was.
      const given = countIn(b, input).to('u32').min(visited);
      const count = none ? flagAt(b, none, i).select(0, given) : given;
      output.write(b, i, fromRegister('u32', count.min(limit)));
      b.require(count.le(limit).or(isOutput.eq(0)), `${c.name}: ${name} has too little room for the results`);
      b.require(count.le(limit), `${c.name}: the type of countInto cannot hold the count`);
    };
  });
}
