import { flattenReads } from '../compiler/analyses/key-reads.ts';
import { Ranges } from '../compiler/analyses/ranges.ts';
import { defaultKeys, extractKeys, keyRange, type SortKey, wordsOf } from '../compiler/analyses/sort-keys.ts';
import { Lowering, lower } from '../compiler/frontend/lowering.ts';
import { type Expr, temp } from '../compiler/ir/expr.ts';
import { allStatements, type Buffer, type Fragment } from '../compiler/ir/statement.ts';
import { Big, buildDatum, fromRegister, fromRegisters, type Group, toRegisters } from '../compiler/numbers/datum.ts';
import { eliminateDeadCode } from '../compiler/passes/dead-code.ts';
import { overlaps } from '../contract/backend.ts';
import type { MergeSort, RadixSort, SortedColumns } from '../contract/primitive.ts';
import { checkReadable, groupLayout, type Layout, SCALAR_LAYOUTS } from '../elements/layout.ts';
import { SCALARS } from '../elements/scalars.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import { CAPTURE } from '../functors/types.ts';
import { zipped } from '../iterators/zip.ts';
import type { Call } from '../runtime/call.ts';
import { KeyCache } from '../runtime/key-cache.ts';
import { bindColumn, temporary } from '../sequences/memory.ts';
import type { Source } from '../sequences/source.ts';
import { copyElements, visit } from './for-each.ts';

export const registersOf = ({ leaves }: Layout) => leaves.map((type) => SCALARS[type].register);

/** A comparator as a fragment on the columns of two elements. Each is followed by the high words of its `wide` bigints. */
export function lowerLess(layout: Layout, compare: Operator, wide: readonly number[] = []): Fragment {
  const types = [...registersOf(layout), ...wide.map(() => 'i64' as const)];
  return lower([...types, ...types], (b, params) => {
    const pair = [params.slice(0, types.length), params.slice(types.length)].map((columns) =>
      buildDatum(layout, (type, k) =>
        wide.includes(k)
          ? new Big(columns[k], { high: columns[layout.leaves.length + wide.indexOf(k)] })
          : fromRegister(type, columns[k]),
      ),
    );
    return [compare.precedes({ b, types: [layout] }, pair)];
  });
}

/** The order as radix words, if it has that form. They only load and check if they `mayRead`. */
export function radixWords(
  layout: Layout,
  compare: Operator | undefined,
  mayRead = false,
): Pick<RadixSort, 'words' | 'leading'> | undefined {
  const [a, b] = [registersOf(layout).map(temp), registersOf(layout).map(temp)];
  let keys: SortKey[] | undefined = defaultKeys(compare ? layout : checkReadable(layout), a);
  let body: Fragment['body'] = [];
  if (compare) {
    const lowering = new Lowering();
    const less = compare.precedes({ b: lowering, types: [layout] }, [
      fromRegisters(layout, a),
      fromRegisters(layout, b),
    ]);
    const flat = flattenReads(eliminateDeadCode({ params: [], body: lowering.statements, results: [less] }), a, b);
    if (!flat || (flat.body.length > 0 && !mayRead)) return undefined;
    body = flat.body;
    const ranges = new Ranges(allStatements(body));
    for (const { expr, range } of keys) if (range) ranges.set(expr, range);
    keys = extractKeys(flat.less, a, b)?.map(({ expr: key, descending }) => {
      const expr = flat.actual(key);
      // A float that is made from a small integer has its order.
      const inner = expr.op === 'convert' && expr.type === 'f64' && expr.args[0];
      const exact = inner && keyRange(inner, ranges).every((end) => Math.abs(end) < 2 ** 53) ? inner : expr;
      return { expr: exact, descending, range: keyRange(exact, ranges) };
    });
  }
  if (!keys) return undefined;
  const fragment = (result: Expr) => eliminateDeadCode({ params: a, body, results: [result] });
  const words = keys.flatMap(wordsOf).map(({ word, bits }) => ({ bits, word: fragment(word) }));
  const [{ expr, descending }] = keys;
  return { words, leading: { key: fragment(expr), descending } };
}

/** The primitive that sorts `elements`, which start with keys of type `layout`. */
function sortOf(
  elements: Omit<SortedColumns, 'keyColumns'> & Pick<RadixSort, 'bounds' | 'onlyRanks'>,
  layout: Layout,
  compare: Operator | undefined,
  mayRead: boolean,
): RadixSort | MergeSort {
  const radix = radixWords(layout, compare, mayRead);
  const sorted = { ...elements, keyColumns: layout.leaves.length };
  return radix
    ? { kind: 'radixSort', ...sorted, ...radix }
    : { kind: 'mergeSort', ...sorted, less: lowerLess(layout, compare as Operator) };
}

/** On the host, a merge sort of fewer elements is quicker than a step that looks up their keys. */
const MIN_LOOKUPS = 96;
const wordCounts = new KeyCache<number>();

/** If the comparator's keys come from captured arrays: their radix words, in scratch memory. */
function lookUpKeys(c: Call, records: Source, keys: () => Layout, compare: NamedFunctor): Source | undefined {
  const { length } = records;
  if (!(CAPTURE in Object(compare.functor)) || c.fork('few keys', length < MIN_LOOKUPS)) return undefined;
  const layout = keys();
  const count = wordCounts.get(c, (binder) => {
    const order = new Operator(binder.mark(layout.key), compare);
    return () => {
      const words = binder.capturesArrays ? radixWords(layout, order, true)?.words : undefined;
      return words?.[0].word.body.length ? words.length : 0;
    };
  });
  if (!count) return undefined;
  const listed = temporary(c, groupLayout(Array(count).fill(SCALAR_LAYOUTS.u32)), length);
  visit(c, length, (binder) => {
    const [from, to] = [records, listed].map(
      (side) => side.bind(binder.mark(layout.key), 0, length).buffers as Buffer[],
    );
    const operator = new Operator(binder, compare);
    return (b, i) => {
      const element = layout.leaves.map((_, k) => b.load(from[k], i));
      for (const [k, { word }] of radixWords(layout, operator, true)?.words.entries() ?? [])
        b.store(to[k], i, b.inline(word, element)[0]);
    };
  });
  return listed;
}

/** Whether the elements are plain columns that do not overlap, and so can be sorted where they are. */
function isPlain(c: Call, records: Source): boolean {
  const binder = c.binder();
  const { buffers } = records.bind(binder, 0, records.length);
  const { columns } = binder;
  return (
    buffers !== undefined &&
    columns.every((column, k) => columns.slice(0, k).every((other) => !overlaps(column, other)))
  );
}

/**
 * Sorts records of plain columns by their first part, of type `keys`. Only a radix order can have `segments`.
 * `onlyRanks` says that the last column holds the positions, and that only it will be read.
 */
export function sortColumns(
  c: Call,
  records: Source,
  keys: () => Layout,
  compare: NamedFunctor | undefined,
  segments?: Source,
  onlyRanks = false,
): void {
  const { length } = records;
  const { isQueued } = c.backend;
  const words = compare && !isQueued && !segments && lookUpKeys(c, records, keys, compare);
  if (words) {
    sortColumns(c, zipped([words, records]), () => words.layout(), undefined, undefined, onlyRanks);
    return;
  }
  c.run(segments ? 'sortSegments' : 'sort', { length }, (binder) => {
    const columns = records.bind(binder, 0, length).buffers as Buffer[];
    if (onlyRanks) binder.mark('ranks');
    const bounds = segments && bindColumn(binder, segments);
    const operator = compare && new Operator(binder, compare);
    return () => sortOf({ columns, bounds, onlyRanks }, keys(), operator, isQueued);
  });
}

/**
 * For a queued backend: one step that reads pairs of a key and a value from any sequence, and sorts them. They go back
 * where they came from, or else only the values go to `out`.
 */
export function sortThrough(c: Call, pairs: Source, compare: NamedFunctor | undefined, out?: Source): void {
  const { length } = pairs;
  c.run('sortThrough', { length }, (binder) => {
    const input = pairs.bind(binder, 0, length);
    const output = out?.bind(binder.mark('to'), 0, length);
    const operator = compare && new Operator(binder, compare);
    return () => {
      const layout = input.layout();
      const load = lower(['own'], (b, [i]) => toRegisters(c.name, layout, input.read(b, i)));
      const store = lower(['own', ...registersOf(layout)], (b, [i, ...scalars]) => {
        const pair = fromRegisters(layout, scalars) as Group;
        if (output) output.write(b, i, pair.items[1]);
        else input.write(b, i, pair);
      });
      return sortOf({ columns: [], through: { load, store } }, (layout.fields as Layout[])[0], operator, true);
    };
  });
}

const COPY_NOTE =
  'A sequence to sort is an iterator or overlaps another, so a whole copy is sorted and then copied back. Sort vectors, or slices of them, that do not overlap.';

/** Runs `sort` on the records if they are plain columns, and else on a copy that `move` makes and puts back. */
export function asColumns(c: Call, records: Source, sort: (columns: Source) => void, move = copyElements): void {
  if (isPlain(c, records)) {
    sort(records);
    return;
  }
  c.tracer?.note(COPY_NOTE);
  const copy = temporary(c, records.layout(), records.length);
  move(c, copy.length, records, copy);
  sort(copy);
  move(c, copy.length, copy, records);
}

/** A stable sort of `keys`, which `values` follow. */
export function sortSequences(
  c: Call,
  keys: Source,
  values: Source | undefined,
  compare: NamedFunctor | undefined,
): void {
  const records = values ? zipped([keys, values]) : keys;
  if (c.backend.isQueued && !isPlain(c, records)) {
    c.tracer?.note(COPY_NOTE);
    sortThrough(c, values ? records : zipped([keys]), compare);
  } else asColumns(c, records, (columns) => sortColumns(c, columns, () => keys.layout(), compare));
}
