import { lower } from '../compiler/frontend/lowering.ts';
import { argument, temp } from '../compiler/ir/expr.ts';
import { layoutOf } from '../compiler/numbers/datum.ts';
import type { Eventual } from '../contract/backend.ts';
import type { Layout, Scalar } from '../elements/layout.ts';
import { repeated } from '../iterators/constant.ts';
import { Accumulator, type FoldSpec } from '../primitives/accumulator.ts';
import { visit } from '../primitives/for-each.ts';
import { needsElements, totalOfNothing } from '../primitives/reduce.ts';
import type { Call } from '../runtime/call.ts';
import { bindColumn } from '../sequences/memory.ts';
import type { Source } from '../sequences/source.ts';
import { bindOffsetCheck, boundsFor, checkSegments } from './segments.ts';
import { unless } from './verdicts.ts';

/** Stores the total of each segment that is not empty. With `offsets`, it first checks those and fills in `bounds`. */
function foldSegments(c: Call, values: Source, bounds: Source, out: Source, options: FoldSpec, offsets?: Source) {
  const [{ length }, count] = [values, bounds.length - 1];
  return c.run(offsets ? 'checkAndReduceSegments' : 'reduceSegments', { length }, (binder) => {
    const accumulator = new Accumulator(binder, values, length, options);
    const output = out.bind(binder, 0, count);
    const [column, segments] = [bindColumn(binder, bounds), binder.scalar(count)];
    const checkOffset = offsets && bindOffsetCheck(c, binder, offsets, length, column, !needsElements(options));
    return () => {
      let result: Layout | undefined;
      const { types, unpack, ...fold } = accumulator.lower(output.layout(), (b, total) =>
        output.write(b, temp('i32'), accumulator.withInit(b, total)),
      );
      const store = lower(['i32', ...types], (b, [j, ...total]) => {
        const value = accumulator.withInit(b, unpack(total));
        result ??= layoutOf(value);
        output.write(b, j, value);
      });
      const check =
        checkOffset &&
        lower(['i32'], (b, [j]) => {
          const { fails, isEmpty } = checkOffset(b, j);
          return [fails, isEmpty];
        });
      const total = argument('i32', segments);
      return { kind: 'reduceSegments', ...fold, bounds: column, count: total, check, store, result };
    };
  });
}

/** Runs straight after `foldSegments`, whose type of result it uses. */
function fillEmptySegments(c: Call, bounds: Source, out: Source, options: FoldSpec): void {
  const count = bounds.length - 1;
  const nothing = repeated('init', totalOfNothing(c, options, out));
  visit(c, count, (binder) => {
    const [value, output] = [nothing.bind(binder, 0, count), out.bind(binder, 0, count)];
    const column = bindColumn(binder.mark('empty'), bounds);
    return (b, j) => {
      const isEmpty = b.load(column, j).eq(b.load(column, j.add(1, true)));
      b.if(isEmpty, () => output.write(b, j, value.read(b, j)));
    };
  });
}

/** Stores the total of each segment, or fails if the offsets are bad. */
export function reduceSegments(
  c: Call,
  values: Source,
  offsets: Source,
  out: Source,
  options: FoldSpec,
): Eventual<void> {
  if (!c.backend.isQueued && c.fork('has values', values.length > 0)) {
    // A backend that answers at once needs only one step, which matters to small calls.
    const bounds = boundsFor(c, offsets);
    const [fails, hasEmpty] = foldSegments(c, values, bounds, out, options, offsets) as readonly Scalar[];
    if (!fails)
      return c.fork('empty segments', Boolean(hasEmpty)) ? fillEmptySegments(c, bounds, out, options) : undefined;
    // Nothing was stored, and the separate check below throws the error that fits.
  }
  const allowsEmpty = !needsElements(options);
  const { bounds, fault, checked } = checkSegments(c, offsets, values.length, allowsEmpty);
  foldSegments(c, values, bounds, out, options);
  if (allowsEmpty) fillEmptySegments(c, bounds, unless(fault, out), options);
  return checked;
}
