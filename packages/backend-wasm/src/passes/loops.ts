/** What the passes on parallel loops share. */
import {
  allStatements,
  type Builder,
  type Expr,
  type Fragment,
  mapStatements,
  operandsOf,
  type ParallelLoop,
  type Pass,
  postOrder,
  type Statement,
} from '@impeljs/core/backend';

/** Replaces each parallel loop by what `replace` emits. If that is nothing, the loop stays. */
export const replaceLoops = (fragment: Fragment, replace: (b: Builder, loop: ParallelLoop) => void): Fragment =>
  mapStatements(fragment, (b, statement) => {
    if (statement.kind !== 'for') return false;
    const replacement = b.nested(() => replace(b, statement));
    b.append(replacement.length > 0 ? replacement : [statement]);
    return true;
  });

/** A pass that replaces the loops which are expected to do the work, and leaves those for leftovers. */
export const loopPass = (name: string, replace: (b: Builder, loop: ParallelLoop) => void): Pass => ({
  name,
  run: (fragment) => replaceLoops(fragment, (b, loop) => loop.leftovers || replace(b, loop)),
});

/** Runs a pass of core on the bodies of those loops. */
export const inMainLoops = ({ name, run }: Pass): Pass =>
  loopPass(name, (b, loop) => b.append([{ ...loop, body: [...run(bodyOf(loop)).body] }]));

export const bodyOf = ({ outputs, body }: ParallelLoop): Fragment => ({ params: outputs, body, results: [] });

/** Emits a copy of a loop. That numbers its temps anew, so that all which it does not change are older than its own. */
export function emitCopy(b: Builder, loop: ParallelLoop): void {
  b.inline({ params: [], body: [loop], results: [] }, []);
}

/** Emits a copy of a loop for the positions that a faster version leaves. */
export function emitLeftovers(
  b: Builder,
  loop: ParallelLoop,
  from: Expr,
  to: Expr,
  leftovers: 'few' | 'unknown',
): void {
  emitCopy(b, { ...loop, inputs: [from, to], leftovers });
}

/** The operations in a body that are not computed ahead of it. `first` is the oldest temp that changes. */
export const operationsIn = (body: readonly Statement[], first: Expr): Expr[] =>
  postOrder(allStatements(body).flatMap(operandsOf), ({ op, newest }) => op === 'temp' || newest < first.id);

export const sizeOf = ({ body, outputs }: ParallelLoop): number =>
  allStatements(body).length + operationsIn(body, outputs[0]).length;

/** Where the last whole group of `count` positions ends. `count` is a power of two, and `to` is not below `from`. */
export function endOfGroups(from: Expr, to: Expr, count: number): Expr {
  const length = to.op === 'add' && to.args[0] === from ? to.args[1] : to.sub(from);
  const isWhole = length.op === 'and' && (length.args[1].value as number) % count === 0;
  return isWhole ? to : from.add(length.and(-count));
}
