/** What the device's passes decide about a statement, for the printer to follow. */
import type { Expr, Statement } from '@impeljs/core/backend';

/** Operations on f64 that are computed in one loop. */
export interface Batch {
  /** Operands come before their uses. */
  readonly values: readonly Expr[];
  /** Those that are used outside the batch. */
  readonly results: readonly Expr[];
  /** Those whose only use is a sum in the batch, and which share its step. */
  readonly fused: ReadonlySet<Expr>;
}

export interface Annotations {
  /** On an `if`: its condition goes through a vote. On a jump: it is taken by the vote of `votesOnExit`. */
  readonly isVoted?: boolean;
  /** All threads first leave this statement, then vote on its voted jumps, and only then take any jump out of it. */
  readonly votesOnExit?: boolean;
  /** On a store or an atomic: it is skipped once this thread has failed a check. */
  readonly isGuarded?: boolean;
  /** On a loop: it ends once this thread, or any thread of the workgroup, has failed a check. */
  readonly endsOnFailure?: 'thread' | 'workgroup';
  /** On a barrier: it orders the accesses to storage buffers, as well as those to workgroup memory. */
  readonly ordersStorage?: boolean;
  /** On a `let` of a float: the driver must not see that it comes from the uniforms. */
  readonly isHidden?: boolean;
  /** On each of several `let`s in a row. */
  readonly batch?: Batch;
}

export type Annotated = Statement & Annotations;

export const isVote = ({ kind, isVoted, votesOnExit }: Annotated): boolean =>
  Boolean(kind === 'if' && isVoted) || Boolean(votesOnExit);
