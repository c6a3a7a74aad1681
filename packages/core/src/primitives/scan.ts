import { type Lowering, lower } from '../compiler/frontend/lowering.ts';
import { argument, type Expr, isFloat, temp } from '../compiler/ir/expr.ts';
import type { Fragment } from '../compiler/ir/statement.ts';
import { type Datum, layoutOf, leavesOf, toRegisters } from '../compiler/numbers/datum.ts';
import type { Num } from '../compiler/numbers/num.ts';
import type { Eventual } from '../contract/backend.ts';
import type { Scan } from '../contract/primitive.ts';
import type { RegisterType } from '../elements/scalars.ts';
import { plus } from '../functors/ready-made.ts';
import { lowerFlags } from '../iterators/views.ts';
import type { Call } from '../runtime/call.ts';
import { bindColumn } from '../sequences/memory.ts';
import type { Source } from '../sequences/source.ts';
import { Accumulator, type FoldSpec } from './accumulator.ts';
import { runCompacting } from './counts.ts';
import { bindMove } from './select.ts';

/** The fragment that combines the start value with an element, if the total is all floats and can hold the result. */
function seeding(
  c: Call,
  types: readonly RegisterType[],
  unpack: (scalars: readonly Expr[]) => Datum,
  afterStart: (b: Lowering, prefix: Datum) => Datum,
): Fragment | undefined {
  if (!types.every(isFloat)) return undefined;
  const first = lower(types, (b, scalars) => {
    const element = unpack(scalars);
    if (leavesOf(element).some((leaf) => (leaf as Num).isInteger)) return [];
    const [layout, seeded] = [layoutOf(element), afterStart(b, element)];
    return layoutOf(seeded).key === layout.key ? toRegisters(c.name, layout, seeded) : [];
  });
  return first.results.length > 0 ? first : undefined;
}

/** Where a scan starts afresh: wherever `heads` is set, or at each of the `bounds`. */
export interface Restarts extends Pick<Scan, 'hasGaps'> {
  readonly heads?: Source;
  readonly bounds?: Source;
}

/** Scans `values` into `out`. */
export function scan(
  c: Call,
  mode: 'inclusive' | 'exclusive',
  values: Source,
  out: Source,
  options: FoldSpec,
  { heads, bounds, hasGaps }: Restarts = {},
): number {
  const { length } = heads ?? values;
  c.run('scan', { length }, (binder) => {
    const starts = heads?.bind(binder, 0, length);
    const segments = bounds && {
      column: bindColumn(binder.mark(hasGaps ? 'gaps' : 'bounds'), bounds),
      count: binder.scalar(bounds.length - 1),
    };
    const accumulator = new Accumulator(binder, values, length, options);
    const output = out.bind(binder, 0, length);
    return () => {
      const isPlainSum = !accumulator.hasInit && (options.op?.functor ?? plus) === plus;
      const afterStart = (b: Lowering, prefix: Datum) =>
        mode === 'inclusive' || isPlainSum ? accumulator.withInit(b, prefix) : accumulator.afterStart(b, prefix);
      // The first result rounds like those after it.
      const start = (b: Lowering, prefix: Datum) => accumulator.settle(accumulator.start(b, prefix));
      const probe = (b: Lowering, prefix: Datum) => output.write(b, temp('i32'), afterStart(b, prefix));
      const { types, unpack, ...fold } = accumulator.lower(output.layout(), probe);
      const storing = (finish: typeof afterStart) =>
        lower(['own', 'bool', ...types], (b, [i, isFirst, ...scalars]) => {
          const prefix = unpack(scalars);
          const later = () => output.write(b, i, finish(b, prefix));
          if (mode === 'inclusive' || fold.adds) later();
          else b.if(isFirst, () => output.write(b, i, start(b, prefix)), later);
        });
      const hasStart = !fold.adds && (accumulator.hasInit || mode === 'exclusive');
      const first = hasStart ? seeding(c, types, unpack, afterStart) : undefined;
      return {
        kind: 'scan',
        mode,
        ...fold,
        store: storing(afterStart),
        seeded: first && { first, store: storing((_, prefix) => prefix) },
        head: starts && lowerFlags(starts),
        ...(segments && { bounds: segments.column, count: argument('i32', segments.count), hasGaps }),
      };
    };
  });
  return length;
}

export interface Runs {
  readonly heads: Source;
  readonly keys: Source;
  readonly values: Source;
  readonly keysOut: Source;
  readonly valuesOut: Source;
}

/** Stores the first key and the total of each run, and gives the number of runs. */
export function reduceRuns(
  c: Call,
  { heads, keys, values, keysOut, valuesOut }: Runs,
  options: FoldSpec,
): Eventual<number> {
  const { length } = heads;
  const capacity = Math.min(length, keysOut.length, valuesOut.length);
  const shorter = keysOut.length === capacity ? 'keysOut' : 'valuesOut';
  return runCompacting(c, 'runs', { length, capacity }, shorter, (binder) => {
    const starts = heads.bind(binder, 0, length);
    const keep = bindMove(binder, keys, length, keysOut, capacity);
    const accumulator = new Accumulator(binder, values, length, options);
    const output = valuesOut.bind(binder, 0, capacity);
    return () => {
      const write = (b: Lowering, total: Datum, rank: Expr = temp('i32')) => output.write(b, rank, total);
      const { types, unpack, ...fold } = accumulator.lower(output.layout(), write);
      const store = lower(['rank', 'bool', ...types], (b, [rank, , ...scalars]) => write(b, unpack(scalars), rank));
      return {
        kind: 'scan',
        mode: 'runs',
        ...fold,
        store,
        keep: keep(),
        head: lowerFlags(starts),
      };
    };
  });
}
