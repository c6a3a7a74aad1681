import type { Builder } from './builder.ts';
import { type Expr, int } from './expr.ts';

/**
 * Emits a binary search for the last position from 0 to `last` that passes, or −1. Those that pass must come first. It
 * takes the same steps whatever the test says, so lanes stay together.
 */
export function lastPassing(b: Builder, last: Expr, passes: (position: Expr) => Expr): Expr {
  return b.while(
    [int(-1), last.add(2)],
    ([, choices]) => choices.gt(1),
    ([found, choices]) => {
      const probe = found.add(choices.shr(1));
      return [passes(probe).select(probe, found), choices.sub(choices.shr(1))];
    },
  )[0];
}
