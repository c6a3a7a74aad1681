/** The primitives that compare elements: merge sort, merges and searches. Their kernels only see positions. */

import {
  allStatements,
  type Buffer,
  type Builder,
  type Expr,
  int,
  isFloat,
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
  END_A,
  END_B,
  MERGE_TILE,
  MERGE_WORKSPACE,
  MergeParameter,
  MergeRoutine,
  NEXT_A,
  NEXT_B,
  PROBE_A,
  PROBE_B,
  WALKS,
} from '../../assembly/layouts/merge.ts';
import { SEARCH_GRAIN, SEARCH_WORKSPACE, SearchRoutine } from '../../assembly/layouts/search.ts';
import { HeapArray, loadField } from '../heap-array.ts';
import { costOf, each, once, type RoutineSpec } from '../routine.ts';
import { directMoves } from './direct.ts';
import { keysOnSide, placeSpares, spareBytes } from './ping-pong.ts';
import type { KernelColumn, KernelPlan } from './plan.ts';
import { asMask } from './tiles.ts';

/** The size of the cuts, in whole cache lines. */
const cutBytes = (length: number) => 64 * Math.ceil((Math.ceil(length / MERGE_TILE) * CUT_BYTES) / 64);

/** For the probes of each lane, stores what `verdicts` gives: whether b goes first, then a. */
function compare(verdicts: (b: Builder, inA: Expr, inB: Expr, side: Expr) => Expr[]): RoutineSpec['build'] {
  return (b, { i, p, q }) => {
    const row = (offset: number) => new HeapArray('i32', p.add(offset));
    for (const [k, verdict] of verdicts(b, row(PROBE_A).load(b, i), row(PROBE_B).load(b, i), q).entries())
      row([B_FIRST, A_FIRST][k]).store(b, i, asMask(verdict));
  };
}

export function planMergeSort(primitive: MergeSort): KernelPlan<MergeRoutine.Compare> {
  const { columns, less } = primitive;
  // A failed check stops the kernel with the elements spread over both sides, so they are saved first.
  const copies = allStatements(less.body).some(({ kind }) => kind === 'require') ? 2 : 1;
  return {
    cost: 200,
    columns: columns.map((source) => ({ type: source.type, source })),
    routines: {
      [MergeRoutine.Compare]: each(
        compare((b, inA, inB, side) =>
          b.inline(
            less,
            [inB, inA].flatMap((index) => keysOnSide(b, primitive, side, index)),
          ),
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

/** Whether the element of b goes strictly first, and for a set operation whether that of a does. */
function verdictsOn(b: Builder, { rule, keyA, keyB, less }: Merge, inA: Expr, inB: Expr): Expr[] {
  const [x, y] = [b.inline(keyA, [inA]), b.inline(keyB, [inB])];
  return [...b.inline(less, [...y, ...x]), ...(rule ? b.inline(less, [...x, ...y]) : [])];
}

/** Copies an element of a or of b, through `mergedColumns`. */
function moveEither(
  b: Builder,
  columns: readonly KernelColumn[],
  takesB: Expr,
  inA: Expr,
  inB: Expr,
  rank: Expr,
): void {
  for (let k = 0; k < columns.length; k += 2) {
    const [x, y] = [inA, inB].map((index, side) => b.load(columns[k + side].source as Buffer, index));
    // A choice between floats would be a branch.
    const value = isFloat(x.type) ? takesB.select(y.bits(), x.bits()).bits() : takesB.select(y, x);
    b.store(columns[k].target as Buffer, rank, value);
  }
}

function walkRoutine(primitive: Merge, moved: readonly KernelColumn[] | undefined): RoutineSpec {
  const { rule } = primitive;
  return once((b, { p, q }) => {
    const heap = new HeapArray('i32', int(0));
    const lanes = new HeapArray('i32', p);
    /** The words of all walks in a row for a, and then in one for b. */
    const words = (...rows: number[]) =>
      rows.flatMap((row) => Array.from({ length: WALKS }, (_, k) => int(row / 4 + k)));
    const [starts, ends] = [words(NEXT_A, NEXT_B), words(END_A, END_B)].map((row) => row.map((k) => lanes.load(b, k)));
    const lengthA = loadField(b, LENGTH);
    const step = (inA: Expr, inB: Expr) => {
      const [bFirst, aFirst] = verdictsOn(b, primitive, inA, inB);
      // The engine makes far shorter code of integers than of booleans.
      const waitsA = bFirst.to('i32');
      const waitsB = aFirst ? aFirst.to('i32').and(waitsA.xor(1)) : waitsA.xor(1);
      const rank = inA.add(inB);
      if (moved) moveEither(b, moved, bFirst, inA, inB, rank);
      else {
        const drops = (isKept: boolean | undefined, flag: Expr) => (isKept === false ? flag : int(0));
        const isDropped = drops(rule?.unpairedA, waitsB)
          .or(drops(rule?.unpairedB, waitsA))
          .or(drops(rule?.pairs, waitsA.or(waitsB).xor(1)));
        const position = rule?.unpairedB === false ? inA : bFirst.select(inB.add(lengthA), inA);
        heap.store(b, q.add(rank), position.or(isDropped.neg()));
      }
      return [inA.add(waitsA.xor(1)), inB.add(aFirst ? waitsB.xor(1) : waitsA)];
    };
    const reached = b.region((exit) =>
      exit(
        b.while(
          starts,
          ([first]) => first.lt(ends[0]),
          (at) => {
            for (let k = 1; k < at.length; k++) b.if(at[k].ge(ends[k]), () => exit(at));
            const next = [...at];
            for (let k = 0; k < WALKS; k++) [next[k], next[WALKS + k]] = step(at[k], at[WALKS + k]);
            return next;
          },
        ),
      ),
    );
    for (const [k, word] of words(NEXT_A, NEXT_B).entries()) lanes.store(b, word, reached[k]);
  });
}

export function planMerge(primitive: Merge): KernelPlan<MergeRoutine, MergeParameter> {
  const { rule, keyA, keyB, less, keepA, keepB } = primitive;
  const columns = mergedColumns(primitive);
  const moved = !rule && columns?.every(({ type, target }) => type === target?.type) ? columns : undefined;
  return {
    cost: 20 + costOf([...keyA.body, ...keyB.body, ...less.body]),
    columns,
    parameters: {
      [MergeParameter.CopiesColumns]: !!columns,
      [MergeParameter.WalkMoves]: !!moved,
      [MergeParameter.IsSetOperation]: !!rule,
      [MergeParameter.KeepsUnpairedA]: rule?.unpairedA ?? true,
      [MergeParameter.KeepsUnpairedB]: rule?.unpairedB ?? true,
    },
    routines: {
      [MergeRoutine.Compare]: once(compare((b, inA, inB) => verdictsOn(b, primitive, inA, inB))),
      [MergeRoutine.Walk]: walkRoutine(primitive, moved),
      [MergeRoutine.Store]:
        !columns &&
        each((b, { i: rank, offset, p }) => {
          const position = new HeapArray('i32', p).load(b, offset);
          const lengthA = loadField(b, LENGTH);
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
