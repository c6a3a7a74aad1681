import { bool, type Expr, type Fragment, int, type Scan } from '@impeljs/core/backend';
import { RUNNING_COUNT, recordBytes, TaskKind, TILE } from '../../assembly/layout.ts';
import { foldScratchOffset, ReduceRunsRoutine, RUN_TOTALS } from '../../assembly/layouts/reduce-runs.ts';
import { HeapArray } from '../heap-array.ts';
import { costOf, listed, once } from '../routine.ts';
import { RangeFolder } from './folds/index.ts';
import type { KernelPlan } from './plan.ts';
import { flagsRoutine, Tile, typesOf } from './tiles.ts';

/** A scan that only stores the total of each run needs no prefixes, so it folds the runs as segments. */
export function planReduceRuns(primitive: Scan): KernelPlan<ReduceRunsRoutine> {
  const { load, combine, head, keep, store } = primitive;
  const types = typesOf(load);
  const folder = new RangeFolder(primitive);
  const totalsOf = (workspace: Expr) => new Tile(types, workspace.add(RUN_TOTALS));

  const foldPieces = once((b, { from, to, p, q: pieces, tier }) => {
    const bound = (j: Expr) => new HeapArray('i32', p).load(b, j).max(from).min(to);
    const scratch = p.add(foldScratchOffset(types.length));
    folder.foldAll(b, from, to, { first: int(0), stop: pieces, bound }, scratch, tier, (j, total) =>
      totalsOf(p).store(b, j, total),
    );
  });

  return {
    task: TaskKind.ReduceRuns,
    columns: types.map((type) => ({ type })),
    cost: 2 + costOf(load.body) + costOf(combine.body),
    method: () => 'reduction by key',
    notes: folder.notes,
    routines: {
      [ReduceRunsRoutine.Heads]: flagsRoutine(head as Fragment),
      [ReduceRunsRoutine.FoldPieces]: foldPieces,
      [ReduceRunsRoutine.Carry]: once((b, { p }) => {
        const totals = totalsOf(p);
        totals.store(b, int(0), b.inline(combine, [...totals.load(b, int(-1)), ...totals.load(b, int(0))]));
      }),
      [ReduceRunsRoutine.Store]: listed((b, { i: rank, offset, p }) => {
        b.inline(keep as Fragment, [new HeapArray('i32', p).load(b, offset.add(1, true)), rank]);
        const total = totalsOf(p).load(b, offset);
        b.if(rank.gt(0), () => b.inline(store, [rank.sub(1, true), bool(false), ...total]));
      }),
      [ReduceRunsRoutine.StoreLast]: once((b, { i, p, q: piece }) =>
        b.inline(store, [i, bool(false), ...totalsOf(p).load(b, piece)]),
      ),
    },
    needs: () => ({
      grain: TILE,
      workspace: foldScratchOffset(types.length) + folder.bytes,
      shared: recordBytes(types.length),
    }),
    finish(runtime) {
      runtime.kernels.storeLastRun();
      return [runtime.word(RUNNING_COUNT)];
    },
  };
}
