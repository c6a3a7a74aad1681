import { type Input, type Policy, transformReduce, zipIterator } from 'impeljs';

/** Each point becomes a box with no area, and boxes merge in pairs. */
export async function boundingBox(policy: Policy, x: Input<number>, y: Input<number>) {
  return transformReduce(policy, zipIterator(x, y), ([x, y]) => ({ left: x, right: x, bottom: y, top: y }), {
    op: (a, b) => ({
      left: Math.min(a.left, b.left),
      right: Math.max(a.right, b.right),
      bottom: Math.min(a.bottom, b.bottom),
      top: Math.max(a.top, b.top),
    }),
  });
}
