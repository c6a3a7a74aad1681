import type { Builder } from '../compiler/ir/builder.ts';
import { type Expr, int } from '../compiler/ir/expr.ts';
import type { Bounds } from './primitive.ts';

/** The last segment that starts at or before element `i`, or −1. It is `count` past the last segment. */
export function segmentAt(b: Builder, bounds: Bounds, count: Expr, i: Expr): Expr {
  return b.while(
    [int(-1), count.add(2)],
    ([, choices]) => choices.gt(1),
    ([found, choices]) => {
      const probe = found.add(choices.shr(1));
      return [b.load(bounds, probe).le(i).select(probe, found), choices.sub(choices.shr(1))];
    },
  )[0];
}
