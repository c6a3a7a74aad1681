/** Scans and reductions of segments, as scans with head flags. Their work does not depend on the segments' sizes. */
import {
  type Buffer,
  type Builder,
  bool,
  buildFragment,
  constant,
  type Expr,
  int,
  type ReduceSegments,
  type Scan,
} from '@impeljs/core/backend';
import { type Kernel, typesOf } from './kernel.ts';
import { type Step, scanKernel } from './scan.ts';

// A spare column marks each element with one of these, or with its segment's number if it is the last in that.
const OUTSIDE = -2;
const INNER = -1;

/** The steps that fill in the marks. */
function marking(marks: Buffer, bounds: Buffer, count: Expr): Step[] {
  const clear = buildFragment(['i32'], (b, [i]) => {
    const isInside = i.ge(b.load(bounds, int(0))).and(i.lt(b.load(bounds, count)));
    b.store(marks, i, isInside.select(int(INNER), OUTSIDE));
    return [];
  });
  const markLast = buildFragment(['i32'], (b, [j]) => {
    const end = b.load(bounds, j.add(1));
    b.if(b.load(bounds, j).lt(end), () => b.store(marks, end.sub(1), j));
    return [];
  });
  return [
    { body: clear, length: ({ length }) => length },
    { body: markLast, length: ({ columns }) => columns[bounds.slot].length - 1 },
  ];
}

/** An element outside all segments is not loaded, and is a head, so that it is never combined either. */
export function segmentsKernel(primitive: ReduceSegments | Scan, columnCount: number): Kernel {
  const { load, combine, adds, store } = primitive;
  const isScan = primitive.kind === 'scan';
  const marks: Buffer = { space: 'call', slot: columnCount, type: 'i32' };
  const isInside = (b: Builder, i: Expr) => b.load(marks, i).ne(OUTSIDE);
  const scan: Scan = {
    kind: 'scan',
    mode: isScan ? primitive.mode : 'inclusive',
    combine,
    adds,
    head: buildFragment(['i32'], (b, [i]) => [b.load(marks, i.sub(1).max(0)).ne(INNER).or(i.eq(0))]),
    load: buildFragment(['i32'], (b, [i]) =>
      b.choose(
        isInside(b, i),
        () => b.inline(load, [i]),
        () => typesOf(load).map((type) => (type === 'bool' ? bool(false) : constant(type, 0))),
        true,
      ),
    ),
    store: buildFragment(['i32', 'bool', ...typesOf(load)], (b, [i, isFirst, ...total]) => {
      if (isScan) b.if(isInside(b, i), () => b.inline(store, [i, isFirst, ...total]));
      else {
        const j = b.load(marks, i);
        b.if(j.ge(0), () => b.inline(store, [j, ...total]));
      }
      return [];
    }),
  };
  const steps = marking(marks, primitive.bounds as Buffer, primitive.count as Expr);
  return { ...scanKernel(scan, columnCount + 1, isScan, steps), spares: [marks.type] };
}
