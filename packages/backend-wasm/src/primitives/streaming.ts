/** The primitives that pass over the elements once, in order, without folding them. */

import type { Find, ForEach, Fragment, Select, Usage } from '@impeljs/core/backend';
import { RUNNING_COUNT, TaskKind } from '../../assembly/layout.ts';
import { FIND_GRAIN, FIND_WORKSPACE, FIRST_MATCH, FindRoutine } from '../../assembly/layouts/find.ts';
import { ForEachParameter, ForEachRoutine } from '../../assembly/layouts/for-each.ts';
import { SELECT_GRAIN, SELECT_WORKSPACE, SelectParameter, SelectRoutine } from '../../assembly/layouts/select.ts';
import { HeapArray } from '../heap-array.ts';
import { each, listed, type RoutineSpec } from '../routine.ts';
import { directMoves } from './direct.ts';
import type { KernelPlan } from './plan.ts';
import { flagsRoutine } from './tiles.ts';

const movedColumns = (moves: ReturnType<typeof directMoves>) =>
  moves?.map((move) => ({ type: move.source.type, ...move }));

export function planForEach({ body }: ForEach, usage: readonly Usage[]): KernelPlan<ForEachRoutine, ForEachParameter> {
  // With several columns, one could be overwritten before it is read, as in a swap.
  const moves = directMoves(body);
  const columns = moves?.length === 1 && !usage[moves[0].source.slot].written ? movedColumns(moves) : undefined;
  return {
    task: TaskKind.ForEach,
    columns,
    parameters: { [ForEachParameter.CopiesColumns]: !!columns },
    cost: 2,
    method: () => columns && 'direct copy',
    routines: { [ForEachRoutine.Body]: !columns && each((b, { i }) => void b.inline(body, [i])) },
    // Short tasks balance heavy work over threads.
    needs: ({ length }, threads) => ({ grain: threads > 1 && length < 1 << 18 ? 256 : 8192, leastGrain: 64 }),
  };
}

export function planFind({ test }: Find): KernelPlan<FindRoutine> {
  return {
    task: TaskKind.Find,
    routines: { [FindRoutine.Test]: flagsRoutine(test) },
    needs: () => ({ grain: FIND_GRAIN, workspace: FIND_WORKSPACE }),
    start: (runtime, { length }) => runtime.setWord(FIRST_MATCH, length),
    isDone: (runtime, position) => runtime.word(FIRST_MATCH) < position,
    finish: (runtime) => [runtime.word(FIRST_MATCH)],
  };
}

/** For each rank, runs `move` on the position that the list at p holds. */
const listedRoutine = (move: Fragment): RoutineSpec =>
  listed((b, { i, offset, p }) => void b.inline(move, [new HeapArray('i32', p).load(b, offset), i]));

export function planSelect({ test, keep, reject }: Select): KernelPlan<SelectRoutine, SelectParameter> {
  const columns = movedColumns(directMoves(keep));
  return {
    task: TaskKind.Select,
    streamsRanks: !reject,
    columns,
    parameters: { [SelectParameter.CopiesColumns]: !!columns, [SelectParameter.StoresRejects]: !!reject },
    cost: 4,
    routines: {
      [SelectRoutine.Test]: flagsRoutine(test),
      [SelectRoutine.Keep]: !columns && listedRoutine(keep),
      [SelectRoutine.Reject]: reject && listedRoutine(reject),
    },
    needs: () => ({ grain: SELECT_GRAIN, workspace: SELECT_WORKSPACE }),
    finish: (runtime) => [runtime.word(RUNNING_COUNT)],
  };
}
