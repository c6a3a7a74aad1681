/**
 * Interleaves the parts of a vector. The scheduler finishes one part before it starts the next, and V8 keeps that order
 * across branches. A chain of `Math` functions is then too long for the processor to overlap with its twin. The input
 * must be scheduled.
 */
import { allStatements, childrenOf, mapStatements, type Pass, type Statement } from '@impeljs/core/backend';

/** A `let`, or the block of a `branch`. */
const isPure = ({ kind, outputs }: Statement) => kind === 'let' || (kind === 'block' && outputs[0]?.op === 'branch');

const isVectorMath = ({ outputs: [output] }: Statement) =>
  output?.type === 'v128' && (output.op === 'fallback' || output.op === 'branch');

/**
 * Orders expressions by age, which puts operands first. The vectoriser makes all parts of one operation together.
 * Stores go last, as no expression reads memory that they write.
 */
function interleave(body: readonly Statement[]): Statement[] {
  const ordered: Statement[] = [];
  let [pure, stores]: Statement[][] = [[], []];
  const flush = () => {
    for (const each of [...pure.sort((a, b) => a.outputs[0].id - b.outputs[0].id), ...stores]) ordered.push(each);
    [pure, stores] = [[], []];
  };
  for (const statement of body) {
    if (isPure(statement)) pure.push(statement);
    else if (statement.kind === 'store') stores.push(statement);
    else {
      flush();
      ordered.push(statement);
    }
  }
  flush();
  return ordered;
}

export const interleaving: Pass = {
  name: 'interleaving',
  run(fragment) {
    if (!allStatements(fragment.body).some(isVectorMath)) return fragment;
    const copy = mapStatements(fragment, () => false);
    for (const list of allStatements(copy.body).flatMap(childrenOf)) {
      if (!list.some(isVectorMath)) continue;
      for (const [k, statement] of interleave(list).entries()) list[k] = statement;
    }
    return copy;
  },
};
