/** Ordering the objects of a plain array. Only the fields that the comparator reads go through the primitives. */

import { callValue } from '../compiler/frontend/calls.ts';
import { lower } from '../compiler/frontend/lowering.ts';
import { constant } from '../compiler/ir/expr.ts';
import { allStatements } from '../compiler/ir/statement.ts';
import { buildDatum, fromRegister, Group, type Leaf, leavesOf } from '../compiler/numbers/datum.ts';
import type { Eventual } from '../contract/backend.ts';
import {
  assemble,
  checkReadable,
  forArray,
  formatType,
  groupLayout,
  type Layout,
  SCALAR_LAYOUTS,
} from '../elements/layout.ts';
import { EMPTY, pathsOf } from '../elements/plain-arrays.ts';
import { SCALARS } from '../elements/scalars.ts';
import type { ScalarType } from '../elements/types.ts';
import { combinator } from '../functors/combinators.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import { positions } from '../iterators/counting.ts';
import { permuted } from '../iterators/permutation.ts';
import { zipped } from '../iterators/zip.ts';
import { copyElements, copyOf, visit } from '../primitives/for-each.ts';
import type { Call } from '../runtime/call.ts';
import { KeyCache } from '../runtime/key-cache.ts';
import { unlessEmpty } from '../runtime/rebinding.ts';
import { ColumnAccess } from '../sequences/memory.ts';
import { PlainSource } from '../sequences/plain.ts';
import { derived, type Source, windowOf } from '../sequences/source.ts';

type Order = NamedFunctor | undefined;

const comparedColumns = new KeyCache<number[]>();

/** The columns whose loads are left once the comparator is lowered. */
function columnsRead(c: Call, layout: Layout, compare: NamedFunctor): number[] {
  return comparedColumns.get(c, (binder) => {
    const operator = new Operator(binder.mark(layout.key), compare);
    return () => {
      const buffers = layout.leaves.map((type, k) => ({
        space: 'call' as const,
        type,
        slot: binder.columns.length + k,
      }));
      const access = new ColumnAccess(c.name, layout, buffers);
      const { body } = lower(['i32', 'i32'], (b, pair) => [
        operator.precedes(
          { b, types: [layout] },
          pair.map((i) => access.read(b, i)),
        ),
      ]);
      const loaded = allStatements(body).map((each) => each.kind === 'load' && each.buffer);
      return buffers.flatMap((buffer, k) => (loaded.includes(buffer) ? [k] : []));
    };
  });
}

/** Tuples of the scalars at `paths`. */
function picked(c: Call, source: Source, paths: readonly string[][]): Source {
  const whole = source.layout();
  const own = pathsOf(whole).map((path) => JSON.stringify(path));
  const columns = paths.map((path) => own.indexOf(JSON.stringify(path)));
  if (columns.includes(-1))
    throw new TypeError(
      `${c.name}: compare reads ${paths[columns.indexOf(-1)].join('.')}, which ${formatType(whole)} lacks`,
    );
  // A sort needs a column, even if the comparator reads none.
  const layout = groupLayout(
    columns.length > 0 ? columns.map((k) => SCALAR_LAYOUTS[whole.leaves[k]]) : [SCALAR_LAYOUTS.bool],
  );
  return derived(`pick ${columns}`, source, layout, (value) => {
    const leaves = leavesOf(value);
    return new Group(columns.length > 0 ? columns.map((k) => leaves[k]) : [zero('bool')]);
  });
}

const zero = (type: ScalarType): Leaf =>
  fromRegister(
    type,
    constant(SCALARS[type].register, type === 'bool' ? false : /^.64/.test(type) && type !== 'f64' ? 0n : 0),
  );

/** A comparator and keys that order as `compare` orders `sources`, but hold nothing else of any rows among them. */
export function narrowed(c: Call, compare: Order, ...sources: Source[]): [compare: Order, ...keys: Source[]] {
  const layouts = sources.map((source) => source.layout());
  if (compare && layouts.every((each) => each === EMPTY))
    return [unlessEmpty(() => columnsRead(c, EMPTY, compare) && compare, true), ...sources];
  const layout = layouts.find(({ holdsRows }) => holdsRows);
  if (!layout) return [compare, ...sources];
  if (!compare) checkReadable(layout);
  const read = compare ? columnsRead(c, layout, compare) : layout.leaves.map((_, k) => k);
  const paths = pathsOf(layout).filter((_, k) => read.includes(k));
  const widen = combinator(`rows ${layout.key} ${read}`, (m, f, args) => {
    const rows = args.map((arg) => {
      const { items } = m.freeze(arg) as Group;
      return m.thaw(buildDatum(layout, (type, k) => (items[read.indexOf(k)] as Leaf | undefined) ?? zero(type)));
    });
    return callValue(m, f, rows);
  });
  const order = compare && { what: compare.what, functor: widen(compare.functor) };
  return [order, ...sources.map((source) => picked(c, source, paths))];
}

/** Runs `sort`. If there are rows, it sorts their keys with positions, and the rows then move once. */
export function sortRows(
  c: Call,
  keys: Source,
  values: Source | undefined,
  compare: Order,
  sort: (c: Call, keys: Source, values: Source | undefined, compare: Order) => void,
): void {
  const { length } = keys;
  const [order, narrow] = narrowed(c, compare, keys);
  if (narrow === keys && !values?.layout().holdsRows) {
    sort(c, keys, values, order);
    return;
  }
  const records = values ? zipped([keys, values]) : keys;
  const ranks = copyOf(c, windowOf(positions, 0, length), SCALAR_LAYOUTS.i32);
  sort(c, copyOf(c, narrow), ranks, order);
  visit(c, length, (binder) => {
    const input = permuted(records, ranks).bind(binder, 0, length);
    // Another walk in between gives the output columns of its own, so that the overlap is seen.
    records.bind(c.binder(), 0, length);
    const output = records.bind(binder, 0, length);
    return (b, i) => output.write(b, i, input.read(b, i));
  });
}

/** The objects themselves, in a new array. */
export function collectRows(c: Call, source: Source): Eventual<unknown[]> {
  const rows = new Array<unknown>(source.length);
  copyElements(c, source.length, source, new PlainSource(c.name, rows));
  const zeros = ({ fields, names, type }: Layout): unknown =>
    fields ? assemble(names, fields.map(zeros)) : type === 'bool' ? false : forArray(type as ScalarType, 0);
  return c.collect(c.isRehearsal ? rows.fill(zeros(source.layout())) : rows);
}
