import { type Fragment, isFloat, type RadixSort, SCALARS } from '@impeljs/core/backend';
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
  const { columns, words, bounds, onlyRanks = false } = primitive;
  const { leading = { key: words[0].word, descending: false } } = primitive;
  const [key] = leading.key.results;
  const floatBytes = isFloat(key.type) ? SCALARS[key.type].bytes : 0;
  const column = leading.key.params.indexOf(key);
  const type = columns[column]?.type;
  const integerBytes = /^[iu](8|16|32)$/.test(type) ? SCALARS[type].bytes : 0;
  const keyColumn = floatBytes || integerBytes ? column : -1;
  const sortsColumn = integerBytes === 4 && columns.length === 1 && words.length === 1;
  const sign = integerBytes && type[0] === 'i' ? 1 << (8 * integerBytes - 1) : 0;
  const listing = (fragment: Fragment) =>
    each((b, { i, offset, p, q }) => {
      const [value] = b.inline(fragment, keysOnSide(b, primitive, q, i));
      new HeapArray(isFloat(value.type) ? value.type : 'u32', p).store(b, offset, value);
    });
  const listed = [...words.map(({ word }) => word), ...(floatBytes && column < 0 ? [leading.key] : [])];
  return {
    parameters: {
      [RadixParameter.SortsColumn]: sortsColumn,
      [RadixParameter.KeyColumn]: keyColumn,
      [RadixParameter.KeyFlip]: sign ^ (leading.descending ? 2 ** (8 * (integerBytes || 4)) - 1 : 0),
      [RadixParameter.KeyWords]: words.length,
      [RadixParameter.FloatBytes]: floatBytes,
      [RadixParameter.OnlyRanks]: onlyRanks,
    },
    cost: 48,
    columns: columns.map((source) => ({ type: source.type, source })),
    routines: sortsColumn ? {} : listed.map(listing),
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
