/**
 * Complete unrolling: a loop with a few iterations, whose number is known, becomes straight code. Its counter is then a
 * constant in each copy, and what it sums has a range.
 */
import { counterOf } from '../analyses/counters.ts';
import { type Builder, type Copier, rewriteFragment } from '../ir/builder.ts';
import { type Expr, postOrder } from '../ir/expr.ts';
import { allStatements, type Loop, operandsOf, type Statement } from '../ir/statement.ts';
import type { Pass } from './pass.ts';
import { simplifyControl } from './simplify-control.ts';

const MAX_ITERATIONS = 16;
/** In statements and operations, after unrolling. A 5 × 5 filter on four channels fits. */
const MAX_SIZE = 700;

/** Infinity if it is not known, or too many. */
function iterationsOf(loop: Loop): number {
  const counter = counterOf(loop);
  // An unsigned counter could wrap below zero, and never meet its limit.
  if (!counter || (counter.increment < 0 && loop.outputs[counter.index].type[0] === 'u')) return Infinity;
  const [start, limit] = [Number(loop.inputs[counter.index].value), Number(counter.limit.value)];
  const steps = (limit - start) / counter.increment;
  const count = Math.max(0, counter.isInclusive ? Math.floor(steps) + 1 : Math.ceil(steps));
  return Number.isInteger(start) && Math.abs(start) < 2 ** 30 && count <= MAX_ITERATIONS ? count : Infinity;
}

function unrolledSize(loop: Loop): number {
  const iterations = iterationsOf(loop);
  const statements = allStatements(loop.body);
  if (iterations === Infinity || statements.some(({ kind }) => kind === 'barrier')) return Infinity;
  const inner = statements.filter((each): each is Loop => each.kind === 'loop');
  const operations = postOrder(
    [loop, ...statements].flatMap(operandsOf),
    ({ op, newest }) => op === 'temp' || newest < loop.outputs[0].id,
  );
  return Math.max(1, iterations) * Math.max(statements.length + operations.length, ...inner.map(unrolledSize));
}

const isUnrollable = (statement: Statement): statement is Loop =>
  statement.kind === 'loop' && unrolledSize(statement) <= MAX_SIZE;

function unroll(b: Builder, loop: Loop, copier: Copier): void {
  const temps = allStatements([loop]).flatMap(({ outputs }) => outputs);
  // The test at the top folds, and its jump ends the code after the last iteration.
  for (let values: Expr[] = loop.inputs; b.reachable; values = loop.next) {
    const state = values.map(copier.value);
    copier.forget(temps);
    for (const [k, value] of state.entries()) copier.bind(loop.outputs[k], value);
    copier.list(b, loop.body);
  }
}

export const completeUnrolling: Pass = {
  name: 'complete unrolling',
  run(fragment) {
    const loops = new Set<Statement>(allStatements(fragment.body).filter(isUnrollable));
    if (loops.size === 0) return fragment;
    return rewriteFragment(fragment, {
      statement: (b, original, copier) =>
        loops.has(original) ? unroll(b, original as Loop, copier) : simplifyControl(b, original, copier),
    });
  },
};
