import type { Histogram } from '@impeljs/core/backend';
import { TaskKind, TILE } from '../../assembly/layout.ts';
import { HistogramRoutine, histogramWorkspace } from '../../assembly/layouts/histogram.ts';
import { HeapArray } from '../heap-array.ts';
import { each } from '../routine.ts';
import type { KernelPlan } from './plan.ts';

export function planHistogram({ bin, columns: [source] }: Histogram): KernelPlan<HistogramRoutine> {
  return {
    task: TaskKind.Histogram,
    columns: [{ type: 'u32', source }],
    cost: 2,
    routines: {
      [HistogramRoutine.Bins]: each((b, { i, offset, p }) =>
        new HeapArray('i32', p).store(b, offset, b.inline(bin, [i])[0]),
      ),
    },
    // Each thread has counters of its own, which only pays while there are far more elements than bins.
    needs: ({ length, capacity }, available) => ({
      grain: TILE,
      workspace: histogramWorkspace(capacity, length),
      threads: Math.min(available, Math.ceil(length / capacity / 8)),
    }),
    start: ({ kernels }) => kernels.startHistogram(),
    finish: ({ kernels }) => kernels.finishHistogram(),
  };
}
