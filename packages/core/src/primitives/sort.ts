import { defaultKeys, extractKeys, type SortKey, wordsOf } from '../compiler/analyses/sort-keys.ts';
import { Lowering, lower } from '../compiler/frontend/lowering.ts';
import { temp } from '../compiler/ir/expr.ts';
import type { Buffer, Fragment } from '../compiler/ir/statement.ts';
import { fromRegisters } from '../compiler/numbers/datum.ts';
import { eliminateDeadCode } from '../compiler/passes/dead-code.ts';
import { overlaps } from '../contract/backend.ts';
import type { RadixSort } from '../contract/primitive.ts';
import type { Layout } from '../elements/layout.ts';
import { SCALARS } from '../elements/scalars.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import { zipped } from '../iterators/zip.ts';
import type { Call } from '../runtime/call.ts';
import { bindColumn, temporary } from '../sequences/memory.ts';
import type { Source } from '../sequences/source.ts';
import { copyElements } from './for-each.ts';

export const registersOf = ({ leaves }: Layout) => leaves.map((type) => SCALARS[type].register);

/** A comparator as a fragment on the columns of two elements. */
export function lowerLess(layout: Layout, compare: Operator): Fragment {
  const types = registersOf(layout);
  return lower([...types, ...types], (b, params) => {
    const pair = [params.slice(0, types.length), params.slice(types.length)].map((columns) =>
      fromRegisters(layout, columns),
    );
    return [compare.precedes({ b, types: [layout] }, pair)];
  });
}

/** The order as radix words, if it has that form. */
export function radixWords(
  layout: Layout,
  compare: Operator | undefined,
): Pick<RadixSort, 'words' | 'leading'> | undefined {
  const [a, b] = [registersOf(layout).map(temp), registersOf(layout).map(temp)];
  let keys: SortKey[] | undefined = defaultKeys(layout, a);
  if (compare) {
    const lowering = new Lowering();
    const less = compare.precedes({ b: lowering, types: [layout] }, [
      fromRegisters(layout, a),
      fromRegisters(layout, b),
    ]);
    const isPure = eliminateDeadCode({ params: [], body: lowering.statements, results: [less] }).body.length === 0;
    const columns = keys;
    keys = (isPure ? extractKeys(less, a, b) : undefined)?.map((key) => ({
      ...key,
      range: columns.find(({ expr }) => expr === key.expr)?.range,
    }));
  }
  if (!keys) return undefined;
  const words = keys
    .flatMap(wordsOf)
    .map(({ word, bits }) => ({ bits, word: { params: a, body: [], results: [word] } }));
  const [{ expr, descending }] = keys;
  return { words, leading: { key: { params: a, body: [], results: [expr] }, descending } };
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
  c.run(segments ? 'sortSegments' : 'sort', { length }, (binder) => {
    const columns = records.bind(binder, 0, length).buffers as Buffer[];
    if (onlyRanks) binder.mark('ranks');
    const bounds = segments && bindColumn(binder, segments);
    const operator = compare && new Operator(binder, compare);
    return () => {
      const layout = keys();
      const radix = radixWords(layout, operator);
      const sorted = { columns, keyColumns: layout.leaves.length };
      return radix
        ? { kind: 'radixSort', ...sorted, ...radix, bounds, onlyRanks }
        : { kind: 'mergeSort', ...sorted, less: lowerLess(layout, operator as Operator) };
    };
  });
}

/** Runs `sort` on the records if they are plain columns, and else on a copy that `move` makes and puts back. */
export function asColumns(c: Call, records: Source, sort: (columns: Source) => void, move = copyElements): void {
  if (isPlain(c, records)) {
    sort(records);
    return;
  }
  c.tracer?.note(
    'A sequence to sort is an iterator or overlaps another, so a whole copy is sorted and then copied back. Sort vectors, or slices of them, that do not overlap.',
  );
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
  asColumns(c, values ? zipped([keys, values]) : keys, (columns) =>
    sortColumns(c, columns, () => keys.layout(), compare),
  );
}
