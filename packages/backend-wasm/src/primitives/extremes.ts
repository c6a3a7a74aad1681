/** The search for the first smallest and largest element. */
import {
  type Buffer,
  type Extremes,
  type Fragment,
  type Reduce,
  type RegisterType,
  SCALARS,
} from '@impeljs/core/backend';
import { TaskKind } from '../../assembly/layout.ts';
import {
  EXTREMES_GRAIN,
  EXTREMES_WORKSPACE,
  ExtremesParameter,
  ExtremesRoutine,
  LARGEST,
  SMALLEST,
} from '../../assembly/layouts/extremes.ts';
import { HeapArray } from '../heap-array.ts';
import { each } from '../routine.ts';
import { directSources } from './direct.ts';
import type { KernelPlan } from './plan.ts';

/** The key is the first result of `key`, unless the kernel can compare the elements of `source` as they are. */
function planSearch(key: Fragment, source: Buffer | undefined): KernelPlan<ExtremesRoutine, ExtremesParameter> {
  const type = key.results[0].type as RegisterType;
  return {
    task: TaskKind.Extremes,
    parameters: { [ExtremesParameter.ReadsColumn]: !!source },
    columns: [{ type: source?.type ?? type, source }],
    cost: 2,
    method: () => 'extrema search',
    routines: {
      [ExtremesRoutine.Keys]:
        !source && each((b, { i, offset, p }) => new HeapArray(type, p).store(b, offset, b.inline(key, [i])[0])),
    },
    needs: () => ({ grain: EXTREMES_GRAIN, workspace: EXTREMES_WORKSPACE }),
    start: ({ kernels }) => kernels.startExtremes(),
    finish(runtime) {
      runtime.kernels.finishExtremes();
      return [runtime.word(SMALLEST), runtime.word(LARGEST)];
    },
  };
}

export function planExtremes({ word, ordersColumn }: Extremes): KernelPlan {
  const [load] = word.body;
  const isDirect = ordersColumn && word.body.length === 1 && load.kind === 'load' && load.inputs[0] === word.params[0];
  return planSearch(word, isDirect && SCALARS[load.buffer.type].bytes === 4 ? load.buffer : undefined);
}

/** The plan for a reduction that finds the extrema of f64, which no word can hold. */
export function planDoubleExtremes({ load, findsExtrema }: Reduce): KernelPlan | undefined {
  if (!findsExtrema || load.results[0].type !== 'f64') return undefined;
  return planSearch(load, directSources({ ...load, results: load.results.slice(0, 1) })?.[0]);
}
