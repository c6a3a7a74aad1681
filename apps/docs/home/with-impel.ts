import type { Host } from '@impeljs/backend-wasm';
import { capture, histogram, type Input, zipIterator } from '@impeljs/core';
import { AXES, type Range } from './axes.ts';

/** Each histogram counts the flights that the other two brushes keep. */
export function countWithImpel(host: Host, columns: Input<number>[], ranges: Range[], counts: Int32Array[]): void {
  for (const [k, { low, high }] of AXES.entries()) {
    const [i, j] = [(k + 1) % 3, (k + 2) % 3];
    const [[x0, x1], [y0, y1]] = [ranges[i], ranges[j]];
    histogram(host, columns[k], counts[k], low, high, {
      stencil: zipIterator(columns[i], columns[j]),
      pred: capture({ x0, x1, y0, y1 }, (c) => (p) => p[0] >= c.x0 && p[0] < c.x1 && p[1] >= c.y0 && p[1] < c.y1),
    });
  }
}
