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

/** Finds the reads that can leave the loops of one body. */
export class InvariantReads {
  private readonly written: number[];
  private readonly isOrdered: boolean;

  constructor(private readonly body: readonly Statement[]) {
    const statements = allStatements(body);
    this.isOrdered = statements.some(({ kind }) => kind === 'log' || kind === 'barrier');
    // A column that is written may be a view of the same array as another such, but never of one that is only read.
    this.written = statements.flatMap((each) =>
      each.kind === 'store' || each.kind === 'atomic' ? each.buffer.slot : [],
    );
  }

  /** Of statements that run in every iteration of `loop`, the reads that it does not change. Checks alone stay. */
  among(list: readonly Statement[], loop: Statement): Statement[] {
    if (this.isOrdered || !list.some(({ kind }) => kind === 'load')) return [];
    const changing = new Set(outputsOf(allStatements([loop])));
    const found: Statement[] = [];
    for (const each of list) {
      const mayChange =
        each.kind === 'load' && (each.buffer.space !== 'call' || this.written.includes(each.buffer.slot));
      if (!isRead(each) || mayChange || tempsOf(each.inputs).some((temp) => changing.has(temp))) continue;
      found.push(each);
      changing.delete(each.outputs[0]);
    }
    return found.some(({ kind }) => kind === 'load') ? found : [];
  }

  /**
   * The body with such reads in front of its sequential loops, or undefined if there are none. It takes those ahead of
   * a loop's test, and with `pastTest` also those that follow it, which then run only if the loop is entered.
   */
  hoisted(pastTest: boolean): Statement[] | undefined {
    if (!allStatements(this.body).some(({ kind }) => kind === 'loop')) return undefined;
    const body = cloneBody(this.body);
    let hasMoved = false;
    rewrite(body, (loop) => {
      if (loop.kind !== 'loop') return undefined;
      const moved = this.take(leadingReads(loop.body), loop);
      if (pastTest) moved.push(...this.takePastTest(loop));
      hasMoved ||= moved.length > 0;
      return [...moved, loop];
    });
    return hasMoved ? body : undefined;
  }

  private take(list: readonly Statement[], loop: Loop): Statement[] {
    const moved = this.among(list, loop);
    loop.body = loop.body.filter((each) => !moved.includes(each));
    return moved;
  }

  private takePastTest(loop: Loop): Statement[] {
    const [test, ...rest] = loop.body;
    if (test?.kind !== 'if' || test.yes.length > 0 || !terminates(test.no)) return [];
    const isEntered = substitute(test.inputs[0], new Map(loop.outputs.map((state, k) => [state, loop.inputs[k]])));
    const body = isEntered.value === false ? [] : this.take(leadingReads(rest), loop);
    if (body.length === 0 || isEntered.value) return body;
    const results = outputsOf(body);
    const b = new Builder();
    const unused = (): Expr[] => results.map(({ type }) => constant(type, 0));
    b.choose(isEntered, () => b.inline({ params: [], body, results }, []), unused, true);
    b.statements[0].outputs = results;
    return b.statements;
  }
}

/** For a backend that runs a fragment as it is, with no loop around it. */
export const loadHoisting: Pass = {
  name: 'load hoisting',
  run(fragment: Fragment) {
    const body = new InvariantReads(fragment.body).hoisted(true);
    return body ? { ...fragment, body } : fragment;
  },
};
