/**
 * Complete unrolling: a loop with a few iterations, whose number is known, becomes straight code. Its counter is then a
 * constant in each copy, and what it sums has a range.
 */
import { counterOf } from '../analyses/counters.ts';
import { type Builder, type Copier, rewriteFragment } from '../ir/builder.ts';
import type { Expr } from '../ir/expr.ts';
import { allStatements, type Loop, operandsOf, type Statement } from '../ir/statement.ts';
import { postOrder } from '../ir/walk.ts';
import type { Pass } from './pass.ts';
import { simplifyControl } from './simplify-control.ts';

const MAX_ITERATIONS = 16;
/** In statements and operations, after unrolling. A 5 × 5 filter on four channels fits. */
const MAX_SIZE = 700;

/** For an inner loop whose ends follow the counter of an outer one, as in a sort. */
const LIKELY_ITERATIONS = 5;

/** Infinity if it is not known, or too many. `value` gives what an end of the loop has become. */
function iterationsOf(loop: Loop, value = (end: Expr) => end): number {
  const counter = counterOf(loop);
  // An unsigned counter could wrap below zero, and never meet its limit.
  if (!counter || (counter.increment < 0 && loop.outputs[counter.index].type[0] === 'u')) return Infinity;
  const [start, limit] = [loop.inputs[counter.index], counter.limit].map((end) => Number(value(end).value));
  const steps = (limit - start) / counter.increment;
  const count = Math.max(0, counter.isInclusive ? Math.floor(steps) + 1 : Math.ceil(steps));
  return Number.isInteger(start) && Math.abs(start) < 2 ** 30 && count <= MAX_ITERATIONS ? count : Infinity;
}

/** `outer` has what becomes a constant once the loops around this one are unrolled. */
function unrolledSize(loop: Loop, outer: ReadonlySet<Expr> = new Set()): number {
  const counter = counterOf(loop);
  const statements = allStatements(loop.body);
  if (!counter || statements.some(({ kind }) => kind === 'barrier')) return Infinity;
  const folded = new Set([...outer, loop.outputs[counter.index]]);
  const folds = (expr: Expr) => expr.op === 'const' || folded.has(expr);
  const ends = [loop.inputs[counter.index], counter.limit];
  const iterations = ends.every(folds) && ends.some((end) => outer.has(end)) ? LIKELY_ITERATIONS : iterationsOf(loop);
  if (iterations === Infinity) return Infinity;
  const inner = statements.filter((each): each is Loop => each.kind === 'loop');
  const operations = postOrder(
    [loop, ...statements].flatMap(operandsOf),
    ({ op, newest }) => op === 'temp' || newest < loop.outputs[0].id,
  );
  for (const expr of operations) if (expr.args.every(folds)) folded.add(expr);
  // Choices by a counter, which index a local array, go. The innermost loop counts what remains of them.
  const isChoice = ({ op, args }: Expr) => op === 'select' && folds(args[0]);
  const isFree = (expr: Expr) =>
    isChoice(expr) || (expr.type === 'bool' && folds(expr)) || (inner.length > 0 && expr.op === 'select');
  const size = statements.length + operations.filter((expr) => !isFree(expr)).length;
  return Math.max(1, iterations) * Math.max(size, ...inner.map((each) => unrolledSize(each, folded)));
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
    const loops = new Set(allStatements(allStatements(fragment.body).filter(isUnrollable)));
    if (loops.size === 0) return fragment;
    return rewriteFragment(fragment, {
      statement: (b, original, copier) =>
        original.kind === 'loop' && loops.has(original) && iterationsOf(original, copier.value) < Infinity
          ? unroll(b, original, copier)
          : simplifyControl(b, original, copier),
    });
  },
};
