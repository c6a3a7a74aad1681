/** The primitives that compare elements: merge sort, merges and searches. Their kernels only see positions. */

import {
  allStatements,
  type Builder,
  type Expr,
  int,
  type Merge,
  type MergeSort,
  SCALARS,
  type Search,
} from '@impeljs/core/backend';
import { columnSide, HOME, LENGTH, RUNNING_COUNT, SPARE, TaskKind } from '../../assembly/layout.ts';
import {
  A_FIRST,
  B_FIRST,
  CUT_BYTES,
  MERGE_TILE,
  MERGE_WORKSPACE,
  MergeParameter,
  MergeRoutine,
  PROBE_A,
  PROBE_B,
} from '../../assembly/layouts/merge.ts';
import { SEARCH_GRAIN, SEARCH_WORKSPACE, SearchRoutine } from '../../assembly/layouts/search.ts';
import { HeapArray } from '../heap-array.ts';
import { each, type RoutineSpec } from '../routine.ts';
import { directMoves } from './direct.ts';
import { keysOnSide, placeSpares, spareBytes } from './ping-pong.ts';
import type { KernelColumn, KernelPlan } from './plan.ts';
import { asMask } from './tiles.ts';

/** The size of the cuts, in whole cache lines. */
const cutBytes = (length: number) => 64 * Math.ceil((Math.ceil(length / MERGE_TILE) * CUT_BYTES) / 64);

/** For the probes of each lane, stores what `verdicts` gives: whether b goes first, then a. */
function compareRoutine(verdicts: (b: Builder, inA: Expr, inB: Expr, side: Expr) => Expr[]): RoutineSpec {
  return each((b, { i, p, q }) => {
    const row = (offset: number) => new HeapArray('i32', p.add(offset));
    for (const [k, verdict] of verdicts(b, row(PROBE_A).load(b, i), row(PROBE_B).load(b, i), q).entries())
      row([B_FIRST, A_FIRST][k]).store(b, i, asMask(verdict));
  });
}

export function planMergeSort(primitive: MergeSort): KernelPlan<MergeRoutine.Compare> {
  const { columns, less } = primitive;
  // A failed check stops the kernel with the elements spread over both sides, so they are saved first.
  const copies = allStatements(less.body).some(({ kind }) => kind === 'require') ? 2 : 1;
  return {
    cost: 200,
    columns: columns.map((source) => ({ type: source.type, source })),
    routines: {
      [MergeRoutine.Compare]: compareRoutine((b, inA, inB, side) =>
        b.inline(
          less,
          [inB, inA].flatMap((index) => keysOnSide(b, primitive, side, index)),
        ),
      ),
    },
    needs: ({ length }) => ({
      workspace: MERGE_WORKSPACE,
      shared: cutBytes(length) + copies * spareBytes(primitive, length),
    }),
    finish(runtime, { length }, shared) {
      const copyBackup = (saves: boolean) => {
        placeSpares(runtime, primitive, length, shared + cutBytes(length) + spareBytes(primitive, length));
        columns.forEach(({ type }, k) => {
          const [own, saved] = [HOME, SPARE].map((side) => runtime.word(columnSide(k, side)));
          runtime.kernels.copyBytes(saves ? saved : own, saves ? own : saved, length * SCALARS[type].bytes);
        });
      };
      if (copies > 1) copyBackup(true);
      placeSpares(runtime, primitive, length, shared + cutBytes(length));
      try {
        runtime.kernels.mergeSort();
      } catch (error) {
        runtime.stopWorkers();
        if (copies > 1) copyBackup(false);
        throw error;
      }
    },
  };
}

/** Each column with its source in a, then in b, if the results are plain copies. */
function mergedColumns({ keepA, keepB, rule }: Merge): KernelColumn[] | undefined {
  const fromA = directMoves(keepA);
  const fromB = rule?.unpairedB === false ? fromA : directMoves(keepB);
  if (!fromA || !fromB || fromA.some(({ target }, k) => target.slot !== fromB[k]?.target.slot)) return undefined;
  return fromA.flatMap((move, k) => [move, fromB[k]]).map((move) => ({ type: move.source.type, ...move }));
}

export function planMerge(primitive: Merge): KernelPlan<MergeRoutine, MergeParameter> {
  const { rule, keyA, keyB, less, keepA, keepB } = primitive;
  const columns = mergedColumns(primitive);
  return {
    cost: 12,
    columns,
    parameters: {
      [MergeParameter.CopiesColumns]: !!columns,
      [MergeParameter.IsSetOperation]: !!rule,
      [MergeParameter.KeepsUnpairedA]: !!rule?.unpairedA,
      [MergeParameter.KeepsUnpairedB]: !!rule?.unpairedB,
      [MergeParameter.KeepsPairs]: !!rule?.pairs,
    },
    routines: {
      [MergeRoutine.Compare]: compareRoutine((b, inA, inB) => {
        const [x, y] = [b.inline(keyA, [inA]), b.inline(keyB, [inB])];
        return [...b.inline(less, [...y, ...x]), ...(rule ? b.inline(less, [...x, ...y]) : [])];
      }),
      [MergeRoutine.Store]:
        !columns &&
        each((b, { i: rank, offset, p }) => {
          const position = new HeapArray('i32', p).load(b, offset);
          const lengthA = new HeapArray('i32', int(LENGTH)).load(b, int(0));
          b.if(
            position.lt(lengthA),
            () => b.inline(keepA, [position, rank]),
            () => b.inline(keepB, [position.sub(lengthA), rank]),
          );
        }),
    },
    needs: ({ length, secondLength }) => ({
      workspace: MERGE_WORKSPACE,
      shared: cutBytes(length + secondLength),
    }),
    finish(runtime) {
      runtime.kernels.merge();
      return rule && [runtime.word(RUNNING_COUNT)];
    },
  };
}

export function planSearch({ isPast, store }: Search): KernelPlan<SearchRoutine> {
  return {
    task: TaskKind.Search,
    cost: 100,
    routines: {
      [SearchRoutine.IsPast]: each((b, { i, offset, p, q }) => {
        new HeapArray('i32', q).store(
          b,
          offset,
          asMask(b.inline(isPast, [i, new HeapArray('i32', p).load(b, offset)])[0]),
        );
      }),
      [SearchRoutine.Store]: each((b, { i, offset, p }) =>
        b.inline(store, [i, new HeapArray('i32', p).load(b, offset)]),
      ),
    },
    needs: () => ({ grain: SEARCH_GRAIN, workspace: SEARCH_WORKSPACE }),
  };
}
