/** The primitives that pass over the elements once, block by block, without folding them. */
import type { Find, ForEach, Fragment, Select, Usage } from '@impeljs/core/backend';
import * as at from '../../assembly/layout.ts';
import { each, type RoutineSpec } from '../emit/routine.ts';
import { directMoves } from './direct.ts';
import type { Plan } from './plan.ts';
import { flagsRoutine, HeapArray, tileBytes } from './tiles.ts';

const movedColumns = (moves: ReturnType<typeof directMoves>) =>
  moves?.map((move) => ({ type: move.source.type, ...move }));

export function planForEach({ body }: ForEach, usage: readonly Usage[]): Plan {
  // With several columns, one could be overwritten before it is read, as in a swap.
  const moves = directMoves(body);
  const columns = moves?.length === 1 && !usage[moves[0].source.slot].written ? movedColumns(moves) : undefined;
  return {
    task: at.FOR_EACH,
    columns,
    mode: columns ? at.READS_DIRECTLY : 0,
    cost: 2,
    routines: { [at.BODY]: !columns && each((b, { i }) => void b.inline(body, [i])) },
    // Short blocks balance heavy work over threads.
    needs: ({ length }, threads) => ({ block: threads > 1 && length < 1 << 18 ? 256 : 8192 }),
  };
}

export function planFind({ test }: Find): Plan {
  return {
    task: at.FIND,
    routines: { [at.FLAGS]: flagsRoutine(test) },
    needs: () => ({ block: 8192, workspace: 256 }),
    isDone: (runtime, position) => runtime.word(at.RESULT) < position,
    finish: (runtime) => [runtime.word(at.RESULT)],
  };
}

/** For each rank, runs `move` on the position that the list at p holds. */
const listedRoutine = (move: Fragment): RoutineSpec =>
  each((b, { i, offset, p }) => void b.inline(move, [new HeapArray('i32', p).load(b, offset), i]));

export function planSelect({ test, keep, reject }: Select): Plan {
  const columns = movedColumns(directMoves(keep));
  return {
    task: at.SELECT,
    streamsRanks: !reject,
    columns,
    mode: (columns ? at.READS_DIRECTLY : 0) | (reject ? at.REJECTS : 0),
    cost: 4,
    routines: {
      [at.FLAGS]: flagsRoutine(test),
      [at.EMIT]: !columns && listedRoutine(keep),
      [at.REJECT]: reject && listedRoutine(reject),
    },
    needs: () => ({ block: at.SELECT_BLOCK, workspace: tileBytes(1) }),
    finish: (runtime) => [runtime.word(at.RUNNING_COUNT)],
  };
}
