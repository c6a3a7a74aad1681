/**
 * WGSL only allows a barrier in control flow that it can prove uniform, and it takes every value from memory to be
 * non-uniform. This pass finds the control flow around barriers that is uniform although WGSL cannot prove it. That goes
 * through a vote: a broadcast from the first thread, whose result WGSL accepts as uniform.
 */
import {
  allStatements,
  analyzeDivergence,
  childrenOf,
  type Divergence,
  escapesOf,
  type Fragment,
  hasBarrier,
  type Pass,
  type Statement,
} from '@impeljs/core/backend';
import type { Annotations } from '../wgsl/annotations.ts';
import { annotate } from './annotate.ts';

export const voteInsertion = (canFail: boolean): Pass => ({
  name: 'vote insertion',
  run(fragment) {
    if (!fragment.body.some(hasBarrier)) return fragment;
    const votes = findVotes(fragment, canFail);
    return annotate(fragment, (statement) => votes.get(statement));
  },
});

const hasLoop = (statement: Statement) => allStatements([statement]).some(({ kind }) => kind === 'loop');

/** A loop guard lets one thread leave a loop without the others. */
const hasLoopGuard = (statement: Statement, canFail: boolean) =>
  canFail && !hasBarrier(statement) && hasLoop(statement);

/** Only the first parameter of a function with barriers is the same for a whole workgroup. */
const perThread = ({ params }: Fragment) => params.slice(1);

/** The divergence that WGSL assumes in a function with barriers. */
export function assumedDivergence(fragment: Fragment, canFail: boolean): Divergence {
  const unprovable = allStatements(fragment.body).flatMap((statement) => {
    if (!hasLoopGuard(statement, canFail)) return statement.kind === 'load' ? statement.outputs : [];
    return [statement, ...escapesOf(statement).map(({ target }) => target)].flatMap(({ outputs }) => outputs);
  });
  return analyzeDivergence(fragment.body, [...perThread(fragment), ...unprovable]);
}

function findVotes(fragment: Fragment, canFail: boolean): Map<Statement, Annotations> {
  const { body } = fragment;
  const votes = new Map<Statement, Annotations>();
  const [real, provable] = [analyzeDivergence(body, perThread(fragment)), assumedDivergence(fragment, canFail)];
  const isUnproven = ({ kind, inputs }: Statement) => kind === 'if' && provable.varies(inputs[0]);
  const visit = (statement: Statement): void => {
    if (hasBarrier(statement)) {
      if (isUnproven(statement)) votes.set(statement, { isVoted: true });
      childrenOf(statement).flat().forEach(visit);
    } else if (statement.kind !== 'jump') {
      const exits = escapesOf(statement);
      // If only some threads jump to a block, no barrier follows before its end.
      const divergent = new Set(exits.filter((jump) => real.partial.has(jump)).map(({ target }) => target));
      const uniform = exits.filter(({ target }) => !divergent.has(target));
      if (uniform.length === 0 || !(hasLoopGuard(statement, canFail) || allStatements([statement]).some(isUnproven)))
        return;
      votes.set(statement, { votesOnExit: true });
      for (const jump of uniform) votes.set(jump, { isVoted: true });
    }
  };
  body.forEach(visit);
  return votes;
}
