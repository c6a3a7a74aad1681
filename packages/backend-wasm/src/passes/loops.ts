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

/** Replaces each parallel loop by what `replace` emits. */
export const replaceLoops = (fragment: Fragment, replace: (b: Builder, loop: ParallelLoop) => void): Fragment =>
  mapStatements(fragment, (b, statement) => {
    if (statement.kind === 'for') replace(b, statement);
    return statement.kind === 'for';
  });

/** Runs a pass of core on the body of each parallel loop that is expected to do the work. */
export const inMainLoops = ({ name, run }: Pass): Pass => ({
  name,
  run: (fragment) =>
    replaceLoops(fragment, (b, loop) => {
      const { body } = loop.leftovers ? loop : run({ params: loop.outputs, body: loop.body, results: [] });
      b.append([{ ...loop, body: [...body] }]);
    }),
});

/** Emits a copy of a loop's body for one position. */
export function inlineBody(b: Builder, { outputs, body }: ParallelLoop, position: Expr): void {
  b.inline({ params: outputs, body, results: [] }, [position]);
}

/** Emits a copy of a loop for the positions that a faster version leaves. */
export function emitLeftovers(
  b: Builder,
  loop: ParallelLoop,
  from: Expr,
  to: Expr,
  leftovers: 'few' | 'unknown',
): void {
  const [copy] = b.nested(() => b.parallel(from, to, loop.exclusive, (i) => inlineBody(b, loop, i)));
  b.append([{ ...(copy as ParallelLoop), leftovers }]);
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
