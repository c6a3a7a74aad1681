/**
 * Loop-invariant code motion for loads from columns that are only read, each with its bounds check. The limit in
 * `e < offsets[v + 1]` moves in front of its loop, and so can the weight in `sum += a[j] * weights[row]`.
 */
import { Builder, terminates } from '../ir/builder.ts';
import { constant, type Expr } from '../ir/expr.ts';
import { cloneBody, rewrite } from '../ir/rewrite.ts';
import { allStatements, type Fragment, type Loop, type Statement } from '../ir/statement.ts';
import { substitute, tempsOf } from '../ir/walk.ts';
import type { Pass } from './pass.ts';

const isRead = ({ kind }: Statement) => kind === 'load' || kind === 'require';
const outputsOf = (statements: readonly Statement[]) => statements.flatMap(({ outputs }) => outputs);

/** The loads and checks that a list starts with. */
function leadingReads(list: readonly Statement[]): Statement[] {
  const end = list.findIndex((each) => !isRead(each));
  return list.slice(0, end < 0 ? list.length : end);
}

/**
 * Of statements that run in every iteration of `loop`, the reads that nothing in the `body` of its fragment changes.
 * Checks alone stay.
 */
export function invariantReads(list: readonly Statement[], loop: Statement, body: readonly Statement[]): Statement[] {
  if (!list.some(({ kind }) => kind === 'load')) return [];
  const statements = allStatements(body);
  if (statements.some(({ kind }) => kind === 'log' || kind === 'barrier')) return [];
  // A column that is written may be a view of the same array as another such, but never of one that is only read.
  const written = statements.flatMap((each) =>
    each.kind === 'store' || each.kind === 'atomic' ? each.buffer.slot : [],
  );
  const changing = new Set(outputsOf(allStatements([loop])));
  const found: Statement[] = [];
  for (const each of list) {
    const mayChange = each.kind === 'load' && (each.buffer.space !== 'call' || written.includes(each.buffer.slot));
    if (!isRead(each) || mayChange || tempsOf(each.inputs).some((temp) => changing.has(temp))) continue;
    found.push(each);
    changing.delete(each.outputs[0]);
  }
  return found.some(({ kind }) => kind === 'load') ? found : [];
}

/** Takes the reads that `list` starts with out of `loop`, if it does not change them. */
function take(list: readonly Statement[], loop: Loop, body: readonly Statement[]): Statement[] {
  const moved = invariantReads(leadingReads(list), loop, body);
  loop.body = loop.body.filter((each) => !moved.includes(each));
  return moved;
}

/** As `take`, for the reads that follow a loop's test. They run only if the loop is entered. */
function takePastTest(loop: Loop, body: readonly Statement[]): Statement[] {
  const [test, ...rest] = loop.body;
  if (test?.kind !== 'if' || test.yes.length > 0 || !terminates(test.no)) return [];
  const isEntered = substitute(test.inputs[0], new Map(loop.outputs.map((state, k) => [state, loop.inputs[k]])));
  const moved = isEntered.value === false ? [] : take(rest, loop, body);
  if (moved.length === 0 || isEntered.value) return moved;
  const results = outputsOf(moved);
  const b = new Builder();
  const unused = (): Expr[] => results.map(({ type }) => constant(type, 0));
  b.choose(isEntered, () => b.inline({ params: [], body: moved, results }, []), unused, true);
  b.statements[0].outputs = results;
  return b.statements;
}

/** For the sequential loops of a functor. */
export const loadHoisting: Pass = {
  name: 'load hoisting',
  run(fragment: Fragment) {
    if (!allStatements(fragment.body).some(({ kind }) => kind === 'loop')) return fragment;
    const body = cloneBody(fragment.body);
    let hasMoved = false;
    rewrite(body, (loop) => {
      if (loop.kind !== 'loop') return undefined;
      const moved = [...take(loop.body, loop, fragment.body), ...takePastTest(loop, fragment.body)];
      hasMoved ||= moved.length > 0;
      return [...moved, loop];
    });
    return hasMoved ? { ...fragment, body } : fragment;
  },
};
