import type { RadixSort } from '@impeljs/core/backend';
import * as at from '../../assembly/layout.ts';
import { each } from '../emit/routine.ts';
import type { Plan } from './plan.ts';
import { keysOnSide, placeSpares, spareBytes } from './sides.ts';
import { HeapArray } from './tiles.ts';

const splitBytes = (parts: number) => 128 + at.RADIX_BUCKETS * 4 + at.RADIX_BINS * (2 + 4 * parts);
const leafLength = (length: number) => Math.min(length, length > 2 ** 21 ? 16384 : 8192);

export function planRadixSort(primitive: RadixSort): Plan {
  const { columns, words, flip, bounds } = primitive;
  const isBare = flip !== undefined && columns.length === 1;
  const keyRoutines = words.map(({ word }) =>
    each((b, { i, offset, p, q }) =>
      new HeapArray('u32', p).store(b, offset, b.inline(word, keysOnSide(b, primitive, q, i))[0]),
    ),
  );
  return {
    mode: isBare ? at.READS_DIRECTLY : 0,
    option: flip,
    extra: words.length,
    cost: 48,
    columns: columns.map((source) => ({ type: source.type, source })),
    routines: isBare ? {} : keyRoutines,
    needs({ length }, available) {
      const block = leafLength(length);
      const pending = (Math.floor(length / block) + 4) * 16;
      const scratch = Math.max(block * (isBare ? 10 : 19) + 512, 4 * at.RADIX_BUCKETS * (2 + columns.length));
      const workspace = splitBytes(1) + pending + scratch;
      if (length <= block) return { block, workspace, threads: 1 };
      // More threads would take more than a tenth of the data's size in scratch.
      const spare = spareBytes(primitive, length);
      const threads = Math.min(available, Math.max(2, Math.floor(spare / 11 / (workspace + at.RADIX_BINS * 4))));
      return { block, workspace, threads, shared: splitBytes(threads) + spare };
    },
    finish(runtime, { length, columns: bound }, shared) {
      placeSpares(runtime, primitive, length, shared + splitBytes(runtime.word(at.THREADS)));
      if (!bounds) return runtime.kernels.radixSort(0, length);
      runtime.setWord(at.BOUNDS, bound[bounds.slot].byteOffset);
      runtime.setWord(at.SEGMENT_COUNT, bound[bounds.slot].length - 1);
      runtime.kernels.sortSegments();
    },
  };
}
