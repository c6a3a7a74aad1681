/** Element-wise work. */

import { type Lowering, lower } from '../compiler/frontend/lowering.ts';
import type { Expr } from '../compiler/ir/expr.ts';
import { allStatements } from '../compiler/ir/statement.ts';
import type { Layout } from '../elements/layout.ts';
import { repeated } from '../iterators/constant.ts';
import { flagAt } from '../iterators/views.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';
import { KeyCache } from '../runtime/key-cache.ts';
import { temporary } from '../sequences/memory.ts';
import { type Source, windowOf } from '../sequences/source.ts';

/** Runs a body at each position, and gives the number of positions. */
export function visit(c: Call, length: number, bind: (binder: Binder) => (b: Lowering, i: Expr) => void): number {
  c.run('each', { length }, (binder) => {
    const body = bind(binder);
    return () => ({ kind: 'forEach', body: lower(['own'], (b, [i]) => body(b, i)) });
  });
  return length;
}

export function copyElements(c: Call, length: number, from: Source, to: Source): number {
  return visit(c, length, (binder) => {
    const input = from.bind(binder, 0, length);
    const output = to.bind(binder, 0, length);
    return (b, i) => output.write(b, i, input.read(b, i));
  });
}

/** The elements, in scratch memory. */
export function copyOf(c: Call, source: Source, layout = source.layout()): ReturnType<typeof temporary> {
  const copy = temporary(c, layout, source.length);
  copyElements(c, source.length, source, copy);
  return copy;
}

const writers = new KeyCache<boolean>();

/** For a primitive that reads each element more than once: a copy, if reading runs a functor that writes an array. */
export function readOnce(c: Call, source: Source): Source {
  const isWriter = writers.get(c, (binder) => {
    const access = source.bind(binder, 0, source.length);
    return () =>
      binder.capturesArrays &&
      allStatements(lower(['own'], (b, [i]) => void access.read(b, i)).body).some(
        ({ kind }) => kind === 'store' || kind === 'atomic',
      );
  });
  if (!isWriter) return source;
  c.tracer?.note(
    'A functor writes to a captured array and must run only once for each element, so a whole copy of its results is made. Do the writes in a separate forEach.',
  );
  return copyOf(c, source);
}

/** Scratch zeros. */
export const zeros = (c: Call, layout: Layout, length: number): ReturnType<typeof temporary> =>
  copyOf(c, windowOf(repeated('value', 0), 0, length), layout);

/** Copies `from` where the flag is set, and elsewhere `otherwise` or nothing. Only the chosen side is read. */
export function copyWhere(
  c: Call,
  length: number,
  flags: Source,
  from: Source,
  to: Source,
  otherwise?: Source,
): number {
  return visit(c, length, (binder) => {
    const [test, input, output, fallback] = [flags, from, to, otherwise].map((source) =>
      source?.bind(binder, 0, length),
    );
    return (b, i) => {
      const move = (side: typeof input) => () => side && output?.write(b, i, side.read(b, i));
      b.if(flagAt(b, test as NonNullable<typeof test>, i), move(input), move(fallback));
    };
  });
}
