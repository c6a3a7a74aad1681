import type { RadixSort } from '@impeljs/core/backend';
import { THREADS } from '../../assembly/layout.ts';
import {
  leafLength,
  RADIX_BINS,
  RadixParameter,
  radixWorkspace,
  splitBytes,
} from '../../assembly/layouts/radix-sort.ts';
import { HeapArray } from '../heap-array.ts';
import { each } from '../routine.ts';
import { keysOnSide, placeSpares, spareBytes } from './ping-pong.ts';
import type { KernelPlan } from './plan.ts';

export function planRadixSort(primitive: RadixSort): KernelPlan<number, RadixParameter> {
  const { columns, words, flip, bounds } = primitive;
  const sortsColumn = flip !== undefined && columns.length === 1;
  const keyRoutines = words.map(({ word }) =>
    each((b, { i, offset, p, q }) =>
      new HeapArray('u32', p).store(b, offset, b.inline(word, keysOnSide(b, primitive, q, i))[0]),
    ),
  );
  return {
    parameters: {
      [RadixParameter.SortsColumn]: sortsColumn,
      [RadixParameter.KeyFlip]: flip ?? 0,
      [RadixParameter.KeyWords]: words.length,
    },
    cost: 48,
    columns: columns.map((source) => ({ type: source.type, source })),
    routines: sortsColumn ? {} : keyRoutines,
    needs({ length }, available) {
      const workspace = radixWorkspace(length, columns.length, sortsColumn);
      if (length <= leafLength(length)) return { workspace, threads: 1 };
      // More threads would take more than a tenth of the data's size in scratch.
      const spare = spareBytes(primitive, length);
      const threads = Math.min(available, Math.max(2, Math.floor(spare / 11 / (workspace + RADIX_BINS * 4))));
      return { workspace, threads, shared: splitBytes(threads) + spare };
    },
    finish(runtime, { length, columns: bound }, shared) {
      placeSpares(runtime, primitive, length, shared + splitBytes(runtime.word(THREADS)));
      if (!bounds) return runtime.kernels.radixSort(0, length);
      runtime.kernels.sortSegments(bound[bounds.slot].byteOffset, bound[bounds.slot].length - 1);
    },
  };
}
