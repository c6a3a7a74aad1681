/**
 * Each block of elements folds its pieces of segments. The pieces of a segment that crosses blocks are kept, and joined
 * at the end. Blocks depend only on the length, so a float total has the same bits on any number of threads.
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
import * as at from '../../assembly/layout.ts';
import { costOf, once } from '../emit/routine.ts';
import type { Plan } from './plan.ts';
import { HeapArray, typesOf } from './tiles.ts';

const BLOCK_BITS = 12;
const BLOCK = 1 << BLOCK_BITS;
const STEP = 4;

/** A block keeps two pieces: the one that continues a segment, and the one that the next block continues. */
function keptPiece(types: readonly RegisterType[], shared: Expr, block: Expr, isLast: boolean): HeapArray[] {
  const address = shared.add(
    block
      .mul(2)
      .add(Number(isLast))
      .mul(8 * types.length),
  );
  return types.map((type, k) => new HeapArray(type, address.add(8 * k)));
}

/** The term, or what adds nothing. Selecting among integers needs no branch. */
const termIf = (isReal: Expr, term: Expr): Expr =>
  isFloat(term.type) ? isReal.select(term.bits(), term.like(-0).bits()).bits() : isReal.select(term, 0);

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
  // A second loop would be a second mispredicted branch for each segment.
  const rest = four(state[0])
    .slice(0, -1)
    .map((i) => b.inline(load, [i.min(to.sub(1))]).map((term) => termIf(i.lt(to), term)));
  return joinAll([state.slice(1), ...rest]);
}

export function planReduceSegments(primitive: ReduceSegments): Plan {
  const { load, combine, bounds, count, store } = primitive;
  const types = typesOf(load);
  const blocksOf = (length: number) => Math.ceil(length / BLOCK);

  const foldBlock = once((b, { from, to, p }) => {
    const keep = (isLast: boolean, total: Expr[]) => () => {
      for (const [k, cell] of keptPiece(types, p, from.shr(BLOCK_BITS), isLast).entries())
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

  // Here `from` is a block. If a segment starts in it and goes on, this joins its pieces.
  const joinPieces = once((b, { from, p }) => {
    const edge = from.add(1).shl(BLOCK_BITS);
    const j = segmentAt(b, bounds, count, edge);
    const piece = (block: Expr, isLast: boolean) =>
      keptPiece(types, p, block, isLast).map((cell) => cell.load(b, int(0)));
    b.if(j.ge(0).and(j.lt(count)), () => {
      const end = b.load(bounds, j.add(1));
      b.if(b.load(bounds, j).shr(BLOCK_BITS).eq(from), () => {
        const [, ...total] = b.while(
          [from.add(1), ...piece(from, true)],
          ([block]) => block.shl(BLOCK_BITS).lt(end),
          ([block, ...sofar]) => [block.add(1), ...b.inline(combine, [...sofar, ...piece(block, false)])],
        );
        b.inline(store, [j, ...total]);
      });
    });
  });

  return {
    task: at.REDUCE_SEGMENTS,
    cost: 4 + costOf(load.body) + costOf(combine.body),
    routines: { [at.BODY]: foldBlock, [at.FINISH]: joinPieces },
    needs: ({ length }) => ({ block: BLOCK, shared: blocksOf(length) * 16 * types.length }),
    finish: ({ kernels }, { length }) => kernels.finishBlocks(blocksOf(length) - 1),
  };
}
