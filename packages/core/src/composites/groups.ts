/**
 * Folds the rows of each distinct key, by whichever method suits the keys. The host looks at them first, as a count
 * costs it no wait. A queued backend goes by their type.
 */

import { type Lowering, lower } from '../compiler/frontend/lowering.ts';
import { argument, bool, type Expr, int } from '../compiler/ir/expr.ts';
import { fromRegisters } from '../compiler/numbers/datum.ts';
import type { Eventual } from '../contract/backend.ts';
import type { Fold } from '../contract/primitive.ts';
import { groupLayout, SCALAR_LAYOUTS } from '../elements/layout.ts';
import { zipped } from '../iterators/zip.ts';
import { runCompacting } from '../primitives/counts.ts';
import { visit } from '../primitives/for-each.ts';
import { registersOf, sortColumns } from '../primitives/sort.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Binding, Call } from '../runtime/call.ts';
import { temporary } from '../sequences/memory.ts';
import { type Source, windowOf } from '../sequences/source.ts';
import { bindColumns, type GroupedRows, Grouping, withPresence } from './group-rows.ts';
import { type Span, spansOfType, startsGroup, surveyKeys, volumeOf } from './key-survey.ts';

/** Fewer rows than this are sorted without a look at their keys. */
const SHORT = 1024;
/** Keys of a type with this few values get a bin each, however few the rows. */
const FEW_BINS = 256;
/** Bins for more values than this only pay if the keys are known to need them. */
const MAX_TYPE_BINS = 65536;
/** The rows that are hashed first, to estimate the number of groups. */
const PILOT = 8192;

/** Keys, and beside each the scalars that the fold carries for one row or several. */
interface Records {
  readonly keys: Source;
  readonly totals?: Source;
  /** Marks the records of rows that take no part, which come last once they are sorted. */
  readonly absent?: Source | undefined;
}

const recordsFor = ({ c, layout, carried }: Grouping, length: number) => ({
  keys: temporary(c, layout, length),
  totals: temporary(c, carried, length),
});

/** Stores the groups of records that are in order. Without `totals`, the values are those of the rows. */
function foldRuns(g: Grouping, { keys, totals, absent }: Records): Eventual<number> {
  const { c, layout } = g;
  const { length } = keys;
  const bind: Binding = (binder) => {
    const [keyAt, lowerFold, keysOut] = [g.bindKeys(binder, keys), g.bindFold(binder), g.bindKeysOut(binder)];
    const [partial, gaps] = [totals, absent].map((source) => source && bindColumns(binder, source));
    return () => {
      const { fold: own, types, write } = lowerFold();
      const isPresent = (b: Lowering, i: Expr) => gaps?.load(b, i)[0].not() ?? bool(true);
      const plain: Fold = partial ? { ...own, load: lower(['own'], (b, [i]) => partial.load(b, i)) } : own;
      return {
        kind: 'scan',
        mode: 'runs',
        ...(gaps ? withPresence(plain, isPresent) : plain),
        head: lower(['own'], (b, [i]) => [startsGroup(b, layout, keyAt, i, isPresent)]),
        keep: lower(['own', 'rank'], (b, [i, rank]) =>
          b.if(isPresent(b, i), () => keysOut.write(b, rank, fromRegisters(layout, keyAt(b, i)))),
        ),
        store: lower(['rank', 'bool', ...types, ...(gaps ? ['i32' as const] : [])], (b, [rank, , ...scalars]) =>
          b.if(scalars[types.length]?.ne(0) ?? bool(true), () => write(b, rank, scalars)),
        ),
      };
    };
  };
  // If even the first record is absent, its run is no group.
  const isVoid = !absent || c.fork('no records', length === 0) ? undefined : windowOf(absent, 0, 1);
  return runCompacting(
    c,
    'runs of groups',
    { length, capacity: Math.min(length, g.capacity) },
    g.shorter,
    bind,
    isVoid,
  );
}

function sortAndFold(g: Grouping, records: Records & { readonly totals: Source }): Eventual<number> {
  const { keys, totals, absent } = records;
  const order = absent ? groupLayout([SCALAR_LAYOUTS.bool, g.layout]) : g.layout;
  sortColumns(g.c, zipped(absent ? [absent, keys, totals] : [keys, totals]), () => order, undefined);
  return foldRuns(g, records);
}

/** A record for every row. A queued backend cannot leave rows out, as it would have to wait for their number. */
function bySorting(g: Grouping): Eventual<number> {
  const { c, length, layout } = g;
  const records = { ...recordsFor(g, length), absent: g.rows.flags && temporary(c, SCALAR_LAYOUTS.bool, length) };
  visit(c, length, (binder) => {
    const [takesPart, keyAt, lowerFold] = [g.bindTest(binder), g.bindKeys(binder), g.bindFold(binder)];
    const output = bindColumns(binder, zipped([records.keys, records.totals]));
    const gaps = records.absent && bindColumns(binder, records.absent);
    return (b, i) => {
      const [{ fold, types }, isPresent] = [lowerFold(), takesPart(b, i)];
      const read = () => [...keyAt(b, i), ...b.inline(fold.load, [i])];
      const blank = () => [...registersOf(layout), ...types].map((type) => int(0).to(type));
      output.store(b, i, gaps ? b.choose(isPresent, read, blank) : read());
      gaps?.store(b, i, [isPresent.not()]);
    };
  });
  return sortAndFold(g, records);
}

/** A bin for each key within the spans. Those that got a row are then gathered, and are in order already. */
function byBins(g: Grouping, spans: readonly Span[]): Eventual<number> {
  const { c, length, layout } = g;
  const bins = volumeOf(spans);
  const totals = temporary(c, groupLayout([g.carried, SCALAR_LAYOUTS.i32]), bins);
  const bindSpans = (binder: Binder) => {
    const slots = spans.map(({ least, size }) => [binder.scalar(least | 0), binder.scalar(size)]);
    return () => slots.map((pair) => pair.map((slot) => argument('i32', slot)));
  };
  c.run('bins of groups', { length, capacity: bins }, (binder) => {
    const [takesPart, keyAt, lowerFold] = [g.bindTest(binder), g.bindKeys(binder), g.bindFold(binder)];
    const [output, axes, slot] = [bindColumns(binder, totals), bindSpans(binder), binder.scalar(bins)];
    return () => {
      const { fold, types } = lowerFold();
      const count = argument('i32', slot);
      const binOf = (key: readonly Expr[]) =>
        axes().reduce((bin, [least, size], k) => bin.mul(size).add(key[k].to('i32').sub(least)), int(0));
      // Another thread of the application may have changed a key since the survey.
      const bounded = (bin: Expr) => bin.to('u32').min(count.to('u32')).to('i32');
      return {
        kind: 'scatterReduce',
        ...withPresence(fold, () => bool(true)),
        count,
        bin: lower(['own'], (b, [i]) =>
          b.choose(
            takesPart(b, i),
            () => [bounded(binOf(keyAt(b, i)))],
            () => [count],
          ),
        ),
        store: lower(['rank', 'bool', ...types, 'i32'], (b, [bin, isEmpty, ...scalars]) => {
          const rows = scalars[types.length];
          output.store(b, bin, scalars.with(-1, fold.adds ? rows : isEmpty.select(0, rows)));
        }),
      };
    };
  });
  const sizes = { length: bins, capacity: Math.min(bins, g.capacity) };
  return runCompacting(c, 'filled bins', sizes, g.shorter, (binder) => {
    const [input, lowerFold, keysOut] = [bindColumns(binder, totals), g.bindFold(binder), g.bindKeysOut(binder)];
    const axes = bindSpans(binder);
    return () => ({
      kind: 'select',
      test: lower(['own'], (b, [bin]) => [(input.load(b, bin).at(-1) as Expr).ne(0)]),
      keep: lower(['own', 'rank'], (b, [bin, rank]) => {
        const key: Expr[] = [];
        axes().reduceRight((rest, [least, size], k) => {
          const [field, type] = [(k === 0 ? rest : rest.rem(size)).add(least), registersOf(layout)[k]];
          key[k] = type === 'bool' ? field.ne(0) : field.to(type);
          return rest.div(size);
        }, bin);
        keysOut.write(b, rank, fromRegisters(layout, key));
        lowerFold().write(b, rank, input.load(b, bin));
      }),
    });
  });
}

/** Hash tables fold most rows into a few records, which are then sorted. */
function byHashing(g: Grouping): Eventual<number> {
  const { c, length } = g;
  /** The records of the first `rows`. */
  function hash(rows: number, groups: number) {
    const { keys, totals } = recordsFor(g, rows);
    const [count = 0] = c.run('hashReduce', { length: rows }, (binder) => {
      const [takesPart, keyAt, lowerFold] = [g.bindTest(binder), g.bindKeys(binder), g.bindFold(binder)];
      const [{ buffers }, slot] = [bindColumns(binder, zipped([keys, totals])), binder.scalar(Math.ceil(groups))];
      return () => ({
        kind: 'hashReduce',
        ...lowerFold().fold,
        test: lower(['own'], (b, [i]) => [takesPart(b, i)]),
        key: lower(['own'], (b, [i]) => keyAt(b, i)),
        groups: argument('i32', slot),
        columns: buffers,
      });
    }) as readonly number[];
    return { keys: windowOf(keys, 0, count), totals: windowOf(totals, 0, count) };
  }
  /** The fewer repeats there are among the first rows, the more groups, if all are about equally likely. */
  function estimate(rows: number): number {
    const distinct = hash(rows, rows).keys.length;
    return Math.min(length, distinct / (1 - (distinct / rows) ** 2));
  }
  if (!g.isRepeatable) return sortAndFold(g, hash(length, length / 16));
  let groups = estimate(Math.min(PILOT, length >> 3));
  // Keys that come round in a long cycle only repeat later.
  if (2 * groups > length && length >> 3 > PILOT) groups = estimate(length >> 3);
  return 2 * groups > length && !g.rows.flags ? bySorting(g) : sortAndFold(g, hash(length, groups));
}

/** Stores each distinct key and the fold of its values, in the order of the keys, and gives their number. */
export function foldGroups(c: Call, rows: GroupedRows): Eventual<number> {
  const g = new Grouping(c, rows);
  const { length } = g;
  const widest = spansOfType(g.layout);
  const bins = widest ? volumeOf(widest) : Infinity;
  if (widest && bins <= MAX_TYPE_BINS && c.fork('bins by type', length > 0 && bins <= Math.max(FEW_BINS, length)))
    return byBins(g, widest);
  if (c.backend.isQueued || c.fork('short', length < SHORT)) return bySorting(g);
  const survey = g.isRepeatable ? surveyKeys(g) : undefined;
  if (survey === 'in order') return foldRuns(g, { keys: rows.keys });
  return survey ? byBins(g, survey) : byHashing(g);
}
