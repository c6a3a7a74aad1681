/** A shader cannot stop at a failed check. The thread runs on with garbage values, and these passes make that harmless. */
import { allStatements, hasBarrier, type Pass } from '@impeljs/core/backend';
import { isVote } from '../wgsl/annotations.ts';
import { annotate } from './annotate.ts';

export const storeGuards: Pass = {
  name: 'store guards',
  run: (fragment) =>
    annotate(fragment, ({ kind }) => (kind === 'store' || kind === 'atomic' ? { isGuarded: true } : undefined)),
};

/** Garbage could make a loop endless. It must run after vote insertion. */
export const loopGuards: Pass = {
  name: 'loop guards',
  run: (fragment) =>
    annotate(fragment, (statement) => {
      if (statement.kind !== 'loop') return undefined;
      if (allStatements(statement.body).some(isVote)) return { endsOnFailure: 'workgroup' };
      // With barriers and no vote, the loop's exit does not depend on memory, and all threads must stay in it.
      return hasBarrier(statement) ? undefined : { endsOnFailure: 'thread' };
    }),
};
