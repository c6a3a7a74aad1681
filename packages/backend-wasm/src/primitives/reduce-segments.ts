/**
 * Each task folds the pieces of segments that lie in it. The pieces of a segment that crosses tasks are kept, and joined
 * at the end. The bounds of the tasks are fixed, so a float total has the same bits on any number of threads.
 */

import {
  type Builder,
  type Expr,
  int,
  isFloat,
  type ReduceSegments,
  type RegisterType,
  segmentAt,
} from '@impeljs/core/backend';
import { recordBytes, TaskKind } from '../../assembly/layout.ts';
import { ReduceSegmentsRoutine } from '../../assembly/layouts/reduce-segments.ts';
import { HeapArray } from '../heap-array.ts';
import { costOf, once } from '../routine.ts';
import type { KernelPlan } from './plan.ts';
import { typesOf } from './tiles.ts';

const GRAIN_BITS = 12;
const GRAIN = 1 << GRAIN_BITS;
const STEP = 4;
const SCALAR_FOLD =
  'The operator is not a plain sum, so each segment is folded in scalar code. For a few long segments, call reduce on a slice for each, which uses SIMD.';

/** A task keeps two pieces: the one that continues a segment, and the one that the next task continues. */
function keptPiece(types: readonly RegisterType[], shared: Expr, task: Expr, isLast: boolean): HeapArray[] {
  const address = shared.add(task.mul(2).add(Number(isLast)).mul(recordBytes(types.length)));
  return types.map((type, k) => new HeapArray(type, address.add(recordBytes(k))));
}

/** `term` if the condition holds, else the identity of a sum. Floats are selected as bits, which needs no branch. */
const termOrIdentity = (condition: Expr, term: Expr): Expr =>
  isFloat(term.type) ? condition.select(term.bits(), term.like(-0).bits()).bits() : condition.select(term, 0);

function foldPiece(b: Builder, { load, combine, adds }: ReduceSegments, from: Expr, to: Expr): Expr[] {
  const join = (x: Expr[], y: Expr[]) => b.inline(combine, [...x, ...y]);
  const joinAll = ([w, x, y, z]: Expr[][]) => join(join(w, x), join(y, z));
  const loop = (state: Expr[], step: number, terms: (i: Expr) => Expr[]) =>
    b.while(
      state,
      ([i]) => i.add(step).le(to),
      ([i, ...total]) => [i.add(step), ...join(total, terms(i))],
    );
  const four = (i: Expr) => Array.from({ length: STEP }, (_, k) => i.add(k));
  const start = [from.add(1), ...b.inline(load, [from])];
  const isCheap = costOf(load.body) + costOf(combine.body) < 8;
  const state = isCheap ? loop(start, STEP, (i) => joinAll(four(i).map((each) => b.inline(load, [each])))) : start;
  if (!isCheap || !adds) return loop(state, 1, (i) => b.inline(load, [i])).slice(1);
  // The last three terms are masked, as a remainder loop would cost each segment another mispredicted branch.
  const rest = four(state[0])
    .slice(0, -1)
    .map((i) => b.inline(load, [i.min(to.sub(1))]).map((term) => termOrIdentity(i.lt(to), term)));
  return joinAll([state.slice(1), ...rest]);
}

export function planReduceSegments(primitive: ReduceSegments): KernelPlan<ReduceSegmentsRoutine> {
  const { load, combine, bounds, count, store } = primitive;
  const types = typesOf(load);
  const tasksOf = (length: number) => Math.ceil(length / GRAIN);

  const foldPieces = once((b, { from, to, p }) => {
    const keep = (isLast: boolean, total: Expr[]) => () => {
      for (const [k, cell] of keptPiece(types, p, from.shr(GRAIN_BITS), isLast).entries())
        cell.store(b, int(0), total[k]);
    };
    b.while(
      [segmentAt(b, bounds, count, from).max(0)],
      ([j]) => j.lt(count).and(b.load(bounds, j).lt(to)),
      ([j]) => {
        const [start, end] = [b.load(bounds, j), b.load(bounds, j.add(1))];
        b.if(start.lt(end), () => {
          const total = foldPiece(b, primitive, start.max(from), end.min(to));
          b.if(start.lt(from), keep(false, total), () =>
            b.if(end.gt(to), keep(true, total), () => b.inline(store, [j, ...total])),
          );
        });
        return [j.add(1)];
      },
    );
  });

  const joinPieces = once((b, { from, p }) => {
    const edge = from.add(1).shl(GRAIN_BITS);
    const j = segmentAt(b, bounds, count, edge);
    const piece = (task: Expr, isLast: boolean) =>
      keptPiece(types, p, task, isLast).map((cell) => cell.load(b, int(0)));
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
    notes: primitive.adds ? [] : [SCALAR_FOLD],
    routines: { [ReduceSegmentsRoutine.FoldPieces]: foldPieces, [ReduceSegmentsRoutine.JoinPieces]: joinPieces },
    needs: ({ length }) => ({ grain: GRAIN, shared: tasksOf(length) * 2 * recordBytes(types.length) }),
    finish: ({ kernels }, { length }) => kernels.joinSegments(tasksOf(length)),
  };
}
