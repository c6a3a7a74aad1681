/**
 * Each task folds the pieces of segments that lie in it. The pieces of a segment that crosses tasks are kept, and joined
 * at the end. The bounds of the tasks are fixed, so a float total has the same bits on any number of threads.
 */

import { type Expr, int, type ReduceSegments, type RegisterType } from '@impeljs/core/backend';
import { recordBytes, TaskKind } from '../../assembly/layout.ts';
import { ReduceSegmentsRoutine, SEGMENTS_FAIL, SEGMENTS_HAVE_EMPTY } from '../../assembly/layouts/reduce-segments.ts';
import { HeapArray } from '../heap-array.ts';
import { costOf, once } from '../routine.ts';
import { RangeFolder } from './folds/index.ts';
import type { KernelPlan } from './plan.ts';
import { segmentAt } from './segments.ts';
import { Tile, typesOf } from './tiles.ts';

/** A task's elements fit a tile. */
const GRAIN_BITS = 12;
const GRAIN = 1 << GRAIN_BITS;
/** Where the results of `check` are gathered. */
const FLAGS = [SEGMENTS_FAIL, SEGMENTS_HAVE_EMPTY];

/** A task keeps two pieces: the one that continues a segment, and the one that the next task continues. */
function keptPiece(types: readonly RegisterType[], shared: Expr, task: Expr, isLast: boolean): Tile {
  const address = shared.add(task.mul(2).add(Number(isLast)).mul(recordBytes(types.length)));
  return new Tile(types, address, recordBytes);
}

export function planReduceSegments(primitive: ReduceSegments): KernelPlan<ReduceSegmentsRoutine> {
  const { load, combine, bounds, count, check, store } = primitive;
  const types = typesOf(load);
  const folder = new RangeFolder(primitive);
  const tasksOf = (length: number) => Math.ceil(length / GRAIN);

  const checkOffsets = once((b) => {
    if (!check) return;
    b.parallel(int(0), count.add(1), true, (j) => {
      const flags = b.inline(check, [j]);
      for (const [k, address] of FLAGS.entries())
        b.if(flags[k], () => new HeapArray('i32', int(address)).store(b, int(0), int(1)));
    });
  });

  const foldPieces = once((b, { from, to, p, q, tier }) => {
    const keep = (isLast: boolean, total: Expr[]) => () =>
      keptPiece(types, p, from.shr(GRAIN_BITS), isLast).store(b, int(0), total);
    const first = segmentAt(b, bounds, count, from).max(0);
    const stop = segmentAt(b, bounds, count, to.sub(1)).add(1).min(count);
    // Elements outside the segments are never read.
    const low = b.load(bounds, int(0)).max(from);
    const high = b.load(bounds, count).min(to).max(low);
    const bound = (j: Expr) => b.load(bounds, j).max(low).min(high);
    folder.foldAll(b, low, high, { first, stop, bound }, q, tier, (j, total) =>
      b.if(b.load(bounds, j).lt(from), keep(false, total), () =>
        b.if(b.load(bounds, j.add(1)).gt(to), keep(true, total), () => b.inline(store, [j, ...total])),
      ),
    );
  });

  const joinPieces = once((b, { from, p }) => {
    const edge = from.add(1).shl(GRAIN_BITS);
    const j = segmentAt(b, bounds, count, edge);
    const piece = (task: Expr, isLast: boolean) => keptPiece(types, p, task, isLast).load(b, int(0));
    b.if(j.ge(0).and(j.lt(count)), () => {
      const end = b.load(bounds, j.add(1));
      b.if(b.load(bounds, j).shr(GRAIN_BITS).eq(from), () => {
        const [, ...total] = b.while(
          [from.add(1), ...piece(from, true)],
          ([task]) => task.shl(GRAIN_BITS).lt(end),
          ([task, ...sofar]) => [task.add(1), ...b.inline(combine, [...sofar, ...piece(task, false)])],
        );
        b.inline(store, [j, ...total]);
      });
    });
  });

  return {
    task: TaskKind.ReduceSegments,
    cost: 4 + costOf(load.body) + costOf(combine.body),
    notes: folder.notes,
    routines: {
      [ReduceSegmentsRoutine.Check]: checkOffsets,
      [ReduceSegmentsRoutine.FoldPieces]: foldPieces,
      [ReduceSegmentsRoutine.JoinPieces]: joinPieces,
    },
    needs: ({ length }) => ({
      grain: GRAIN,
      workspace: folder.bytes,
      shared: tasksOf(length) * 2 * recordBytes(types.length),
    }),
    finish(runtime, { length }) {
      runtime.kernels.joinSegments(tasksOf(length));
      return [runtime.word(SEGMENTS_FAIL), runtime.word(SEGMENTS_HAVE_EMPTY)];
    },
  };
}
