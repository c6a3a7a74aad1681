/** Puts the graph of each `call` in line, where it shares work with its neighbours and the other passes can see it. */
import type { Callee, Expr } from '../ir/expr.ts';
import { replaceExpressions } from '../ir/rewrite.ts';
import type { Fragment } from '../ir/statement.ts';
import type { Pass } from './pass.ts';

/** About how many operations a call becomes. */
const CALL_SIZE = 48;

/** How many operations these will be, once their calls are in line. */
export const inlinedSize = (operations: readonly Expr[]): number =>
  operations.reduce((size, { op }) => size + (op === 'call' ? CALL_SIZE : 1), 0);

export const inlineCalls = (fragment: Fragment): Fragment =>
  replaceExpressions(fragment, ({ op, args, callee }, updated) =>
    op === 'call' ? (callee as Callee).build(...args.map(updated)) : undefined,
  );

export const callInlining: Pass = { name: 'call inlining', run: inlineCalls };
