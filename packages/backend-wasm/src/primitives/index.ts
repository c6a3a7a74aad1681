import type { Primitive, Usage } from '@impeljs/core/backend';
import { planCount } from './count.ts';
import { planDoubleExtremes, planExtremes } from './extremes.ts';
import { planHashReduce } from './hash-reduce.ts';
import { planLaunch } from './launch.ts';
import { planMerge, planMergeSort, planSearch } from './merging.ts';
import { planOperatorScan } from './operator-scan.ts';
import type { KernelPlan } from './plan.ts';
import { planRadixSort } from './radix-sort.ts';
import { planReduce } from './reduce.ts';
import { planReduceRuns } from './reduce-runs.ts';
import { planReduceSegments } from './reduce-segments.ts';
import { planScan } from './scan.ts';
import { planScatterReduce } from './scatter-reduce.ts';
import { planFind, planForEach, planSelect } from './streaming.ts';

export function planFor(primitive: Primitive, usage: readonly Usage[]): KernelPlan {
  switch (primitive.kind) {
    case 'forEach':
      return planForEach(primitive, usage);
    case 'reduce':
      return planCount(primitive) ?? planDoubleExtremes(primitive) ?? planReduce(primitive);
    case 'reduceSegments':
      return planReduceSegments(primitive);
    case 'scatterReduce':
      return planScatterReduce(primitive);
    case 'hashReduce':
      return planHashReduce(primitive);
    case 'extremes':
      return planExtremes(primitive);
    case 'find':
      return planFind(primitive);
    case 'scan':
      if (primitive.mode === 'runs') return planReduceRuns(primitive);
      return primitive.adds ? planScan(primitive) : planOperatorScan(primitive);
    case 'select':
      return planSelect(primitive);
    case 'radixSort':
      return planRadixSort(primitive);
    case 'mergeSort':
      return planMergeSort(primitive);
    case 'merge':
      return planMerge(primitive);
    case 'launch':
      return planLaunch(primitive);
    case 'search':
      return planSearch(primitive);
  }
}
