/**
 * Where each position walks along a row of its own, as in `m[i * columns + j]`, the inner loop takes four steps at a time.
 * The vectoriser then loads a vector from each row and transposes them, and sums keep their order.
 */
import {
  allStatements,
  analyzeDivergence,
  type Builder,
  counterOf,
  type Expr,
  type Loop,
  mapStatements,
  type ParallelLoop,
  type Statement,
  tempsOf,
} from '@impeljs/core/backend';
import { bodyOf, loopPass, operationsIn } from './loops.ts';
import { loadsRow } from './vectorize/access.ts';
import { strideOf } from './vectorize/strides.ts';

const STEPS = 4;
const MAX_SIZE = 80;

function walksRows(inner: Loop, position: Expr, varies: (expr: Expr) => boolean): boolean {
  const counter = counterOf(inner);
  if (counter?.increment !== 1 || counter.limit.type !== 'i32' || varies(counter.test.inputs[0])) return false;
  const column = inner.outputs[counter.index];
  const statements = allStatements(inner.body.slice(1));
  const isPlain = ({ kind }: Statement) => kind === 'load' || kind === 'store' || kind === 'require';
  if (column.type !== 'i32' || !statements.every(isPlain)) return false;
  if (statements.length + operationsIn([inner], inner.outputs[0]).length > MAX_SIZE) return false;
  const movesAlong = (index: Expr) =>
    strideOf(index, column, (expr) => tempsOf([expr]).includes(column))?.step.value === 1;
  return statements.some((each) => loadsRow(each, position, varies) && movesAlong(each.inputs[0]));
}

/** `max(max(peak, a), b)` as `max(peak, max(a, b))`, so that an iteration waits less for the one before. */
function regrouped(next: Expr, state: Expr): Expr {
  const { op } = next;
  const terms = (expr: Expr): Expr[] => (expr.op === op ? expr.args.flatMap(terms) : [expr]);
  const all = op === 'min' || op === 'max' ? new Set(terms(next)) : undefined;
  return all?.delete(state) && all.size > 0
    ? state.binary(
        op,
        [...all].reduce((a, b) => a.binary(op, b)),
      )
    : next;
}

function unrollRows(b: Builder, loop: ParallelLoop): void {
  const inners = allStatements(loop.body).filter((each) => each.kind === 'loop');
  if (inners.length === 0) return;
  const { varies } = analyzeDivergence(loop.body, loop.outputs);
  const chosen = new Set<Statement>(inners.filter((inner) => walksRows(inner, loop.outputs[0], varies)));
  /** Where each chosen loop now starts, by its first temp. It takes the steps that are left. */
  const starts = new Map<Expr, Expr[]>();
  const { body } = mapStatements(bodyOf(loop), (b, inner) => {
    const counter = chosen.has(inner) && counterOf(inner as Loop);
    if (!counter) return false;
    const step = { params: inner.outputs, body: (inner as Loop).body.slice(1), results: (inner as Loop).next };
    const margin = counter.isInclusive ? STEPS - 2 : STEPS - 1;
    // The subtraction saturates, so that a very low limit does not wrap round.
    const last = counter.limit.max(margin - 2 ** 31).sub(margin);
    const rest = b.while(
      inner.inputs,
      (state) => state[counter.index].lt(last),
      (state) =>
        Array.from({ length: STEPS })
          .reduce<Expr[]>((values) => b.inline(step, values), state)
          .map((next, k) => regrouped(next, state[k])),
    );
    starts.set(inner.outputs[0], rest);
    return false;
  });
  for (const each of allStatements(body))
    if (each.kind === 'loop') each.inputs = starts.get(each.outputs[0]) ?? each.inputs;
  b.append([{ ...loop, body: [...body] }]);
}

export const rowUnrolling = loopPass('row unrolling', unrollRows);
