import { lower } from '../compiler/frontend/lowering.ts';
import { argument, int, temp } from '../compiler/ir/expr.ts';
import { layoutOf } from '../compiler/numbers/datum.ts';
import type { Layout } from '../elements/layout.ts';
import { repeated } from '../iterators/constant.ts';
import { Accumulator, type FoldSpec } from '../primitives/accumulator.ts';
import { visit } from '../primitives/for-each.ts';
import { needsElements, totalOfNothing } from '../primitives/reduce.ts';
import type { Call } from '../runtime/call.ts';
import { bindColumn } from '../sequences/memory.ts';
import type { Source } from '../sequences/source.ts';
import type { Segments } from './segments.ts';

/** Stores the total of each segment. */
export function reduceSegments(
  c: Call,
  values: Source,
  { count, bounds, fault }: Segments,
  out: Source,
  options: FoldSpec,
): void {
  const { length } = values;
  c.run('reduceSegments', { length }, (binder) => {
    const accumulator = new Accumulator(binder, values, length, options);
    const output = out.bind(binder, 0, count);
    const [column, segments] = [bindColumn(binder, bounds), binder.scalar(count)];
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
      return { kind: 'reduceSegments', ...fold, bounds: column, count: argument('i32', segments), store, result };
    };
  });
  if (needsElements(options)) return;
  const nothing = repeated('init', totalOfNothing(c, c.result as Layout, options));
  visit(c, count, (binder) => {
    const [value, output] = [nothing.bind(binder, 0, count), out.bind(binder, 0, count)];
    const [column, flag] = [bindColumn(binder, bounds), bindColumn(binder, fault)];
    return (b, j) => {
      const isEmpty = b.load(column, j).eq(b.load(column, j.add(1, true)));
      b.if(isEmpty.and(b.load(flag, int(0)).eq(0)), () => output.write(b, j, value.read(b, j)));
    };
  });
}
