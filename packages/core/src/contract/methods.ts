import type { Primitive } from './primitive.ts';

/** What a trace calls each primitive, unless the backend has chosen something more particular. */
export const METHODS: Readonly<Record<Primitive['kind'], string>> = {
  forEach: 'elementwise',
  reduce: 'reduction',
  reduceSegments: 'segmented reduction',
  scatterReduce: 'scatter reduction',
  hashReduce: 'hash aggregation',
  extremes: 'extrema search',
  find: 'linear search',
  scan: 'scan',
  select: 'compaction',
  radixSort: 'radix sort',
  mergeSort: 'merge sort',
  merge: 'merge',
  search: 'binary search',
  launch: 'kernel launch',
};
