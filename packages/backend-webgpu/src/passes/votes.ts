/**
 * WGSL only allows a barrier in control flow that it can prove uniform, and it takes every value from memory to be
 * non-uniform. This pass finds the control flow around barriers that is uniform although WGSL cannot prove it. That goes
 * through a vote: a broadcast from the first thread, whose result WGSL accepts as uniform.
 */
import {
  allStatements,
  analyzeDivergence,
  childrenOf,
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

function findVotes({ params, body }: Fragment, canFail: boolean): Map<Statement, Annotations> {
  const votes = new Map<Statement, Annotations>();
  // Only the first parameter of a function with barriers is the same for a whole workgroup.
  const perThread = params.slice(1);
  // A loop guard lets one thread leave a loop without the others.
  const hasLoopGuard = (statement: Statement) => canFail && !hasBarrier(statement) && hasLoop(statement);
  const unprovable = allStatements(body).flatMap((statement) => {
    if (!hasLoopGuard(statement)) return statement.kind === 'load' ? statement.outputs : [];
    return [statement, ...escapesOf(statement).map(({ target }) => target)].flatMap(({ outputs }) => outputs);
  });
  const [real, provable] = [perThread, [...perThread, ...unprovable]].map((seeds) => analyzeDivergence(body, seeds));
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
      if (uniform.length === 0 || !(hasLoopGuard(statement) || allStatements([statement]).some(isUnproven))) return;
      votes.set(statement, { votesOnExit: true });
      for (const jump of uniform) votes.set(jump, { isVoted: true });
    }
  };
  body.forEach(visit);
  return votes;
}
