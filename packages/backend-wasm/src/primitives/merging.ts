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
import * as at from '../../assembly/layout.ts';
import { each, type RoutineSpec } from '../emit/routine.ts';
import { directMoves } from './direct.ts';
import type { KernelColumn, Plan } from './plan.ts';
import { keysOnSide, placeSpares, spareBytes } from './sides.ts';
import { asMask, HeapArray } from './tiles.ts';

const WORKSPACE = 4 * at.LANES * (8 + 2 * (at.MERGE_STEPS + 8));
const cutBytes = (length: number) => 64 * Math.ceil(length / at.MERGE_TILE / 4);

/** For each lane, reads a position in a and one in b, and stores the masks that `verdicts` gives. */
function compareRoutine(verdicts: (b: Builder, inA: Expr, inB: Expr, side: Expr) => Expr[]): RoutineSpec {
  return each((b, { i, p, q }) => {
    const row = (k: number) => new HeapArray('i32', p.add(4 * at.LANES * k));
    for (const [k, verdict] of verdicts(b, row(0).load(b, i), row(1).load(b, i), q).entries())
      row(2 + k).store(b, i, asMask(verdict));
  });
}

export function planMergeSort(primitive: MergeSort): Plan {
  const { columns, less } = primitive;
  // A failed check stops the kernel with the elements spread over both sides, so they are saved first.
  const copies = allStatements(less.body).some(({ kind }) => kind === 'require') ? 2 : 1;
  return {
    cost: 200,
    columns: columns.map((source) => ({ type: source.type, source })),
    routines: {
      [at.COMPARE]: compareRoutine((b, inA, inB, side) =>
        b.inline(
          less,
          [inB, inA].flatMap((index) => keysOnSide(b, primitive, side, index)),
        ),
      ),
    },
    needs: ({ length }) => ({
      block: at.MERGE_TILE,
      workspace: WORKSPACE,
      shared: cutBytes(length) + copies * spareBytes(primitive, length),
    }),
    finish(runtime, { length }, shared) {
      const exchange = (saves: boolean) => {
        placeSpares(runtime, primitive, length, shared + cutBytes(length) + spareBytes(primitive, length));
        columns.forEach(({ type }, k) => {
          const [own, saved] = [8, 12].map((offset) => runtime.word(at.COLUMNS + k * at.COLUMN_BYTES + offset));
          runtime.kernels.copyBytes(saves ? saved : own, saves ? own : saved, length * SCALARS[type].bytes);
        });
      };
      if (copies > 1) exchange(true);
      placeSpares(runtime, primitive, length, shared + cutBytes(length));
      try {
        runtime.kernels.mergeSort();
      } catch (error) {
        runtime.stopWorkers();
        if (copies > 1) exchange(false);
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

export function planMerge(primitive: Merge): Plan {
  const { rule, keyA, keyB, less, keepA, keepB } = primitive;
  const columns = mergedColumns(primitive);
  return {
    cost: 12,
    columns,
    mode: columns ? at.READS_DIRECTLY : 0,
    option:
      rule &&
      (rule.unpairedA ? at.RULE_UNPAIRED_A : 0) |
        (rule.unpairedB ? at.RULE_UNPAIRED_B : 0) |
        (rule.pairs ? at.RULE_PAIRS : 0),
    routines: {
      [at.COMPARE]: compareRoutine((b, inA, inB) => {
        const [x, y] = [b.inline(keyA, [inA]), b.inline(keyB, [inB])];
        return [...b.inline(less, [...y, ...x]), ...(rule ? b.inline(less, [...x, ...y]) : [])];
      }),
      [at.EMIT]:
        !columns &&
        each((b, { i: rank, offset, p }) => {
          const position = new HeapArray('i32', p).load(b, offset);
          const lengthA = new HeapArray('i32', int(at.LENGTH)).load(b, int(0));
          b.if(
            position.lt(lengthA),
            () => b.inline(keepA, [position, rank]),
            () => b.inline(keepB, [position.sub(lengthA), rank]),
          );
        }),
    },
    needs: ({ length, secondLength }) => ({
      block: at.MERGE_TILE,
      workspace: WORKSPACE,
      shared: cutBytes(length + secondLength),
    }),
    finish(runtime) {
      runtime.kernels.merge();
      return rule && [runtime.word(at.RUNNING_COUNT)];
    },
  };
}

export function planSearch({ isPast, store }: Search): Plan {
  return {
    task: at.SEARCH,
    cost: 100,
    routines: {
      [at.COMPARE]: each((b, { i, offset, p, q }) => {
        new HeapArray('i32', q).store(
          b,
          offset,
          asMask(b.inline(isPast, [i, new HeapArray('i32', p).load(b, offset)])[0]),
        );
      }),
      [at.EMIT]: each((b, { i, offset, p }) => b.inline(store, [i, new HeapArray('i32', p).load(b, offset)])),
    },
    needs: () => ({ block: at.SEARCH_BLOCK, workspace: 12 * at.SEARCH_BLOCK }),
  };
}
