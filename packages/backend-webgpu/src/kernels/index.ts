import { type Buffer, buildFragment, int, type Primitive } from '@impeljs/core/backend';
import { atomicBinsKernel, atomicWords } from './atomic-bins.ts';
import { findKernel, forEachKernel, searchKernel } from './for-each.ts';
import type { Kernel } from './kernel.ts';
import { launchKernel } from './launch.ts';
import { mergeKernel, mergeSortKernel } from './merge.ts';
import { orderedBinsKernel } from './ordered-bins.ts';
import { radixSortKernel } from './radix-sort.ts';
import { extremesKernel, reduceKernel } from './reduce.ts';
import { scanKernel } from './scan.ts';
import { segmentsKernel } from './segments.ts';
import { selectKernel } from './select.ts';

export function kernelFor(primitive: Primitive, columnCount: number): Kernel {
  switch (primitive.kind) {
    case 'forEach':
      return forEachKernel(primitive, columnCount);
    case 'find':
      return findKernel(primitive, columnCount);
    case 'reduce':
      return reduceKernel(primitive, columnCount);
    case 'reduceSegments':
      return segmentsKernel(primitive, columnCount);
    case 'scatterReduce': {
      const words = atomicWords(primitive);
      return words ? atomicBinsKernel(primitive, words, columnCount) : orderedBinsKernel(primitive, columnCount);
    }
    case 'hashReduce':
      throw new Error('Impel bug: a queued backend was asked to hash');
    case 'extremes':
      return extremesKernel(primitive, columnCount);
    case 'scan':
      return (primitive.bounds ? segmentsKernel : scanKernel)(primitive, columnCount);
    case 'select':
      return selectKernel(primitive, columnCount);
    case 'radixSort':
      return radixSortKernel(primitive, columnCount);
    case 'mergeSort':
      return mergeSortKernel(primitive, columnCount);
    case 'merge':
      return mergeKernel(primitive, columnCount);
    case 'launch':
      return launchKernel(primitive, columnCount);
    case 'search':
      return searchKernel(primitive, columnCount);
  }
}

const column = (slot: number, type: Buffer['type']): Buffer => ({ space: 'call', slot, type });

/** Copies column 0 to column 1. WebGPU's own copies only move whole words that follow each other. */
export function copyKernel(type: Buffer['type']): Kernel {
  const body = buildFragment(['i32'], (b, [i]) => {
    b.store(column(1, type), i, b.load(column(0, type), i));
    return [];
  });
  return forEachKernel({ kind: 'forEach', body }, 2);
}

/** Sorts column 0, of u32 that are at most the job's capacity. Column 1, of i32, follows it. */
export function pairSortKernel(): Kernel {
  const key = buildFragment(['u32'], (_, params) => params);
  const columns = [column(0, 'u32'), column(1, 'i32')];
  return radixSortKernel(
    {
      kind: 'radixSort',
      columns,
      keyColumns: 1,
      words: [{ word: key, bits: 32 }],
      leading: { key, descending: false },
    },
    2,
    (job) => 32 - Math.clz32(job.capacity),
  );
}

/** Replaces the counts in column 0 by their exclusive sums, and stores the total in column 1. */
export function countSumKernel(): Kernel {
  const counts = column(0, 'u32');
  const store = buildFragment(['i32', 'bool', 'u32'], (b, [i, , sum]) => {
    b.store(counts, i, sum);
    return [];
  });
  const finish = buildFragment(['u32'], (b, [total]) => {
    b.store(column(1, 'u32'), int(0), total);
    return [];
  });
  const load = buildFragment(['i32'], (b, [i]) => [b.load(counts, i)]);
  const combine = buildFragment(['u32', 'u32'], (_, [a, b]) => [a.add(b)]);
  return scanKernel({ kind: 'scan', mode: 'exclusive', adds: true, load, combine, store, finish }, 2);
}
