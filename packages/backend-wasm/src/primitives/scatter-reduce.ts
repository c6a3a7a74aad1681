/** One pass over the elements. A batch's bins and values are computed in SIMD, and then added one by one. */
import { allStatements, type Expr, int, isFloat, type Job, type ScatterReduce } from '@impeljs/core/backend';
import { TaskKind, TILE, tileOffset } from '../../assembly/layout.ts';
import * as layout from '../../assembly/layouts/scatter-reduce.ts';
import { ScatterReduceParameter, ScatterReduceRoutine, SETS } from '../../assembly/layouts/scatter-reduce.ts';
import { loadField } from '../heap-array.ts';
import { times } from '../passes/vectorize/simd.ts';
import { each, once, repeat } from '../routine.ts';
import { BinRecord } from './folds/records.ts';
import type { KernelPlan } from './plan.ts';
import { MAX_PARTS, MIN_PART, sharingOfParts } from './table-parts.ts';
import { Tile, typesOf } from './tiles.ts';

/** The sets of tables must fit the first-level cache together. */
const MAX_SET_BYTES = 20 * 1024;
/** A table is cleared and merged, which only pays if this many elements for each bin go to it. */
const MIN_LOAD = 16;

/** An operator that loops, checks or writes must only see real elements. */
const skipsSpare = ({ combine }: ScatterReduce) => combine.body.length > 0;

function routinesFor(primitive: ScatterReduce, record: BinRecord) {
  const { bin, count, load, store } = primitive;
  const types = typesOf(load);
  const [position] = load.params;
  // Plain loads cannot fail, so they need not wait to see whether the element has a bin.
  const isHarmless = allStatements(load.body).every(({ kind, inputs }) => kind === 'load' && inputs[0] === position);
  const isAtHand = (value: Expr): boolean =>
    value.newest === 0 || value.op === 'temp' || (value.op === 'convert' && isAtHand(value.args[0]));
  const isListed = load.results.map((value) => !isHarmless || !isAtHand(value));
  const tileAt = (p: Expr) => new Tile(['i32', ...types], p);
  const spare = count.mul(record.bytes);
  return {
    [ScatterReduceRoutine.Locate]: each((b, { i, offset, p }) => {
      const [own] = b.inline(bin, [i]);
      const read = () => b.inline(load, [i]);
      const values = isHarmless
        ? read()
        : b.choose(own.eq(count), () => load.results.map((value) => value.like(0)), read);
      tileAt(p).store(b, offset, [own.mul(record.bytes), ...values], [true, ...isListed]);
    }),
    [ScatterReduceRoutine.Accumulate]: once((b, { from, to, p, q, tier }) => {
      const apart = loadField(b, layout.SET_COUNT).eq(1).select(0, loadField(b, layout.TABLE_BYTES));
      const visit = (i: Expr, set: Expr) => {
        const [place, ...listed] = tileAt(p).load(b, i.sub(from, true));
        const direct = isHarmless ? b.inline(load, [i]) : [];
        const value = record.of(listed.map((scalar, k) => (isListed[k] ? scalar : direct[k])));
        const add = () => record.add(b, q.add(apart.mul(set)).add(place), value);
        if (skipsSpare(primitive)) b.if(place.ne(spare), add);
        else add();
      };
      if (tier === 'baseline') repeat(b, from, to, 1, (i) => visit(i, i.and(SETS - 1)));
      else repeat(b, from, to, SETS, (first) => times(SETS, (set) => visit(first.add(set, true), int(set))));
    }),
    [ScatterReduceRoutine.Merge]: once((b, { from, to, p, q }) =>
      repeat(b, from, to, 1, (j) => {
        const later = record.load(b, q.add(j.mul(record.bytes)));
        b.if(record.contents(later)[0].not(), () => record.add(b, p.add(j.mul(record.bytes)), later));
      }),
    ),
    [ScatterReduceRoutine.Store]: once((b, { from, to, p }) =>
      repeat(b, from, to, 1, (j) =>
        b.inline(store, [j, ...record.contents(record.load(b, p.add(j.mul(record.bytes))))]),
      ),
    ),
  };
}

export function planScatterReduce(primitive: ScatterReduce): KernelPlan<ScatterReduceRoutine, ScatterReduceParameter> {
  const types = typesOf(primitive.load);
  const record = new BinRecord(primitive);
  const isExact = primitive.adds && !types.some(isFloat);
  /** Only where nothing rounds may the tables depend on the threads. */
  function tablesFor({ length, capacity }: Job, threads: number) {
    const tableBytes = 64 * Math.ceil(((capacity + 1 + SETS) * record.bytes) / 64);
    const sets = SETS * tableBytes <= MAX_SET_BYTES && length >= MIN_LOAD * SETS * capacity ? SETS : 1;
    const least =
      isExact && threads === 1 ? length : Math.max(MIN_PART, MIN_LOAD * sets * capacity, length / MAX_PARTS);
    return { tableBytes, sets, partLength: TILE * Math.ceil(Math.min(least, length) / TILE) };
  }
  let tables: ReturnType<typeof tablesFor>;
  return {
    task: TaskKind.ScatterReduce,
    parameters: {
      [ScatterReduceParameter.RecordBytes]: record.bytes,
      [ScatterReduceParameter.SkipsSpare]: skipsSpare(primitive),
    },
    cost: 2 * types.length,
    routines: routinesFor(primitive, record),
    needs(job, available) {
      tables = tablesFor(job, available);
      const { parts, threads, grain } = sharingOfParts(job.length, tables.partLength, available);
      return {
        grain,
        workspace: tileOffset(1 + types.length),
        shared: parts * tables.sets * tables.tableBytes,
        threads,
      };
    },
    start(runtime, { capacity }) {
      runtime.setWord(layout.PART_LENGTH, tables.partLength);
      runtime.setWord(layout.TABLE_BYTES, tables.tableBytes);
      runtime.setWord(layout.SET_COUNT, tables.sets);
      runtime.setWord(layout.SPARE_RECORD, capacity * record.bytes);
    },
    finish({ kernels }, { capacity }) {
      kernels.finishScatterReduce();
      return [capacity];
    },
  };
}
