/** Loop unswitching: a test on the call's arguments, such as whether they are integers, gets a loop for each outcome. */
import {
  allStatements,
  type Builder,
  type Expr,
  type Pass,
  type Statement,
  simplifyControl,
} from '@impeljs/core/backend';

import { replaceLoops } from './loops.ts';

/** Past this many statements a second copy costs more to compile than it can save. */
const MAX_STATEMENTS = 4000;

const isFixed = ({ kind, inputs }: Statement) => kind === 'if' && inputs[0].newest === 0;

function conditionIn(loop: Statement): Expr | undefined {
  const statements = loop.kind === 'for' ? allStatements(loop.body) : [];
  return statements.length <= MAX_STATEMENTS ? statements.find(isFixed)?.inputs[0] : undefined;
}

function specialize(b: Builder, loop: Statement, condition: Expr, holds: boolean): void {
  b.inline({ params: [], body: [loop], results: [] }, [], {
    statement(inner, original, copier) {
      const isKnown = original.kind === 'if' && original.inputs[0] === condition;
      simplifyControl(inner, isKnown ? { ...original, inputs: [condition.like(holds)] } : original, copier);
    },
  });
}

export const unswitching: Pass = {
  name: 'loop unswitching',
  run: (fragment) =>
    replaceLoops(fragment, (b, loop) => {
      const condition = conditionIn(loop);
      if (!condition) b.append([loop]);
      else
        b.if(
          condition,
          () => specialize(b, loop, condition, true),
          () => specialize(b, loop, condition, false),
        );
    }),
};
