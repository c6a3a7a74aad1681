/** Counting by mask: the tests' results become bits, and the kernel counts those 64 at a time. */
import type { Reduce } from '@impeljs/core/backend';
import { RUNNING_COUNT, TaskKind } from '../../assembly/layout.ts';
import { SELECT_GRAIN, SELECT_WORKSPACE, SelectRoutine } from '../../assembly/layouts/select.ts';
import type { KernelPlan } from './plan.ts';
import { flagsRoutine } from './tiles.ts';

/** The plan for a reduction that only sums booleans, and gives the sum as it is. */
export function planCount({ adds, load, finish }: Reduce): KernelPlan<SelectRoutine.Test> | undefined {
  const [term] = load.results;
  const sumsFlags = adds && load.results.length === 1 && term.op === 'convert' && term.args[0].type === 'bool';
  const givesSum = finish.body.length === 0 && finish.results.length === 1 && finish.results[0] === finish.params[0];
  if (!sumsFlags || term.type !== 'i32' || !givesSum) return undefined;
  return {
    task: TaskKind.Count,
    routines: { [SelectRoutine.Test]: flagsRoutine({ ...load, results: term.args }) },
    needs: () => ({ grain: SELECT_GRAIN, workspace: SELECT_WORKSPACE }),
    finish: (runtime) => [runtime.word(RUNNING_COUNT)],
  };
}
