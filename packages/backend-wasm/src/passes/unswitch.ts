/** Loop unswitching: a test on the call's arguments, such as whether they are integers, gets a loop for each outcome. */
import {
  allStatements,
  type Builder,
  bool,
  type Expr,
  type If,
  type ParallelLoop,
  type Pass,
  type Statement,
  simplifyControl,
} from '@impeljs/core/backend';

import { replaceLoops } from './loops.ts';

export interface UnswitchOptions {
  /** Gets each test on the call's arguments that chooses a tuned loop over the general one. */
  readonly guards: Expr[];
}

/** Past this many statements a second copy costs more to compile than it can save. */
const MAX_STATEMENTS = 4000;

const isFixed = (each: Statement): each is If => each.kind === 'if' && each.inputs[0].newest === 0;
const isIntegerGuard = ({ op, args, argument }: Expr): boolean =>
  op === 'and' || op === 'not' ? args.every(isIntegerGuard) : op === 'argument' && argument?.encoding !== 'value';

function specialize(b: Builder, loop: Statement, conditions: readonly Expr[], holds: boolean): void {
  b.inline({ params: [], body: [loop], results: [] }, [], {
    statement(inner, original, copier) {
      const isKnown = original.kind === 'if' && conditions.includes(original.inputs[0]);
      simplifyControl(inner, isKnown ? { ...original, inputs: [bool(holds)] } : original, copier);
    },
  });
}

function unswitch(b: Builder, loop: ParallelLoop, guards: Expr[]): void {
  const statements = allStatements(loop.body);
  const tests = statements.filter(isFixed);
  // The functors and iterators of a loop each have a guard, and all are expected to pass.
  const guarded = tests.filter(({ inputs }) => isIntegerGuard(inputs[0]));
  const unexpected = new Set(guarded.flatMap(({ no }) => allStatements(no)));
  const chosen = guarded.length > 0 ? guarded.filter((each) => !unexpected.has(each)) : tests.slice(0, 1);
  const conditions = [...new Set(chosen.map(({ inputs }) => inputs[0]))];
  if (conditions.length === 0 || statements.length > MAX_STATEMENTS) return;
  const other: ParallelLoop = guarded.length > 0 ? { ...loop, leftovers: 'unknown' } : loop;
  const test = conditions.reduce((all, each) => all.and(each));
  if (guarded.length > 0) guards.push(test);
  b.if(
    test,
    () => specialize(b, loop, conditions, true),
    () => specialize(b, other, conditions.length === 1 ? conditions : [], false),
  );
}

export const unswitching = ({ guards }: UnswitchOptions): Pass => ({
  name: 'loop unswitching',
  run: (fragment) => replaceLoops(fragment, (b, loop) => unswitch(b, loop, guards)),
});
