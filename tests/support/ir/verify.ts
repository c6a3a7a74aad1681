// The IR verifier: checks what every pass may assume of its input, and must keep true.
import { terminates } from '../../../packages/core/src/compiler/ir/builder.ts';
import type { Expr } from '../../../packages/core/src/compiler/ir/expr.ts';
import { printFragment } from '../../../packages/core/src/compiler/ir/print.ts';
import { allStatements, type Fragment, type Statement } from '../../../packages/core/src/compiler/ir/statement.ts';
import { postOrder } from '../../../packages/core/src/compiler/ir/walk.ts';
import { exprTypeError, statementTypeError } from './typing.ts';

class InvalidIr extends Error {}

function check(condition: unknown, message: string): asserts condition {
  if (!condition) throw new InvalidIr(message);
}

/** Throws if the fragment is malformed. One that has a `let` counts as scheduled, and must have one for all but constants. */
export function verify(fragment: Fragment, title = 'Invalid IR'): void {
  const verifier = new Verifier(allStatements(fragment.body).some(({ kind }) => kind === 'let'));
  try {
    verifier.fragment(fragment);
  } catch (error) {
    if (!(error instanceof InvalidIr)) throw error;
    const place = verifier.path.map(({ statement, index }) => `${statement.kind} #${index}`).join(' > ');
    throw new Error(`${title}: ${error.message}, at ${place || 'the top level'}\n${printFragment(fragment)}`);
  }
}

class Verifier {
  /** The statements around the one being checked, with their positions in their lists. */
  readonly path: { statement: Statement; index: number }[] = [];
  private readonly seen = new Set<Statement>();
  private readonly assigned = new Set<Expr>();
  private readonly typed = new Set<Expr>();
  /** What can be used here. `added` has the same in order, so that a scope can take its own out again. */
  private readonly available = new Set<Expr>();
  private readonly added: Expr[] = [];

  constructor(private readonly isScheduled: boolean) {}

  fragment({ params, body, results, own, rank }: Fragment): void {
    for (const position of [own, rank])
      check(!position || (params.includes(position) && position.type === 'i32'), 'a position is not an i32 parameter');
    this.scope(params, body, results);
  }

  private scope(params: readonly Expr[], body: readonly Statement[], results: readonly Expr[] = []): void {
    const outer = this.added.length;
    for (const param of params) this.assign(param);
    for (const [index, statement] of body.entries()) {
      this.path.push({ statement, index });
      check(index === 0 || !terminates([body[index - 1]]), 'the statement cannot be reached');
      this.statement(statement);
      this.path.pop();
    }
    this.use(results);
    for (const expr of this.added.splice(outer)) this.available.delete(expr);
  }

  private statement(statement: Statement): void {
    const { inputs, outputs } = statement;
    check(!this.seen.has(statement), 'the statement appears twice');
    this.seen.add(statement);
    this.use(inputs);
    const error = statementTypeError(statement);
    check(!error, error as string);
    switch (statement.kind) {
      case 'if':
        this.scope([], statement.yes);
        this.scope([], statement.no);
        return;
      case 'loop':
        this.scope(outputs, statement.body, statement.next);
        return;
      case 'for':
        this.scope(outputs, statement.body);
        return;
      case 'jump': {
        const depth = this.path.findIndex((step) => step.statement === statement.target);
        check(depth >= 0, 'the target is not an enclosing block');
        check(!this.path.slice(depth).some((step) => step.statement.kind === 'for'), 'a jump leaves a parallel loop');
        return;
      }
      case 'let':
        check(outputs[0].op !== 'temp' && outputs[0].op !== 'branch', `a let cannot compute a ${outputs[0].op}`);
        check(
          inputs.every((input, k) => input === outputs[0].args[k]),
          'the inputs are not the operands',
        );
        this.provide(outputs[0]);
        return;
      case 'block':
        this.scope([], statement.body);
        check(terminates(statement.body), 'control runs off the end of the block');
        break;
    }
    for (const output of outputs) {
      // Scheduling turns a `branch` into a block that gives it.
      if (statement.kind === 'block' && output.op === 'branch') this.provide(output);
      else this.assign(output);
    }
  }

  private assign(temp: Expr): void {
    check(temp.op === 'temp', `a ${temp.op} is assigned`);
    check(!this.assigned.has(temp), 'a temp is assigned twice');
    this.assigned.add(temp);
    this.provide(temp);
  }

  private provide(expr: Expr): void {
    if (!this.typed.has(expr)) {
      const error = exprTypeError(expr);
      check(!error, error as string);
      this.typed.add(expr);
    }
    if (this.available.has(expr)) return;
    this.available.add(expr);
    this.added.push(expr);
  }

  private use(roots: readonly Expr[]): void {
    if (roots.every((root) => this.available.has(root))) return;
    for (const expr of postOrder(roots, (each) => this.available.has(each))) {
      check(expr.op !== 'temp', 'a temp is used outside its scope');
      check(!this.isScheduled || expr.op === 'const', `a ${expr.op} is used before its let`);
      this.provide(expr);
    }
  }
}
