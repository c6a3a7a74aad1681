/** A segmented scan whose last value in each segment is stored. Its work does not depend on the segments' sizes. */
import { type Builder, bool, buildFragment, type Expr, type ReduceSegments, segmentAt } from '@impeljs/core/backend';
import { type Kernel, typesOf } from './kernel.ts';
import { scanKernel } from './scan.ts';

export function reduceSegmentsKernel(
  { load, combine, adds, bounds, count, store }: ReduceSegments,
  columnCount: number,
): Kernel {
  /** The segment of element i, and whether it lies in one. */
  const locate = (b: Builder, i: Expr) => {
    const j = segmentAt(b, bounds, count, i);
    return [j, j.ge(0).and(j.lt(count))];
  };
  const head = buildFragment(['i32'], (b, [i]) => {
    const [j, isInside] = locate(b, i);
    return b.choose(
      isInside,
      () => [b.load(bounds, j).eq(i)],
      () => [bool(true)],
    );
  });
  const storeLast = buildFragment(['i32', 'bool', ...typesOf(load)], (b, [i, , ...total]) => {
    const [j, isInside] = locate(b, i);
    b.if(isInside, () => b.if(b.load(bounds, j.add(1)).eq(i.add(1)), () => b.inline(store, [j, ...total])));
    return [];
  });
  return scanKernel(
    { kind: 'scan', mode: 'inclusive', load, combine, adds, head, store: storeLast },
    columnCount,
    false,
  );
}
