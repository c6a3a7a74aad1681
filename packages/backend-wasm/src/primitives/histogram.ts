import type { Histogram } from '@impeljs/core/backend';
import * as at from '../../assembly/layout.ts';
import { each } from '../emit/routine.ts';
import type { Plan } from './plan.ts';
import { HeapArray } from './tiles.ts';

export function planHistogram({ bin, columns: [source] }: Histogram): Plan {
  return {
    task: at.HISTOGRAM,
    columns: [{ type: 'u32', source }],
    cost: 2,
    routines: {
      [at.LOAD]: each((b, { i, offset, p }) => new HeapArray('i32', p).store(b, offset, b.inline(bin, [i])[0])),
    },
    // Each thread has counters of its own, which only pays while there are far more elements than bins.
    needs: ({ length, capacity }, available) => ({
      block: at.TILE,
      workspace: 4 * (at.TILE + capacity + 4),
      threads: Math.min(available, Math.ceil(length / capacity / 8)),
    }),
    start: ({ kernels }) => kernels.startHistogram(),
    finish: ({ kernels }) => kernels.finishHistogram(),
  };
}
