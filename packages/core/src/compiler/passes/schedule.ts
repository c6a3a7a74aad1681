/**
 * Scheduling and loop-invariant code motion: places every expression as a `let` before its first use, outside any loop
 * that does not change it. A `branch` becomes an `if`.
 */
import { type Expr, postOrder } from '../ir/expr.ts';
import type { Fragment, LabeledBlock, Statement } from '../ir/statement.ts';
import { eliminateDeadCode } from './dead-code.ts';
import type { Pass } from './pass.ts';

interface Scope {
  readonly statements: Statement[];
  readonly ready: Set<Expr>;
  readonly isLoop: boolean;
}

const scope = (isLoop: boolean, ready: readonly Expr[] = []): Scope => ({
  statements: [],
  ready: new Set(ready),
  isLoop,
});

export const scheduling: Pass = { name: 'scheduling', run: schedule };

export function schedule(source: Fragment): Fragment {
  const fragment = eliminateDeadCode(source);
  return { ...fragment, body: new Scheduler().nested(scope(false, fragment.params), fragment.body, fragment.results) };
}

class Scheduler {
  private scopes: Scope[] = [];
  /** The depth of the innermost scope that defines a temp under each expression. */
  private readonly depths = new Map<Expr, number>();

  nested(inner: Scope, body: readonly Statement[], needs: readonly Expr[] = [], last?: Statement): Statement[] {
    this.scopes.push(inner);
    for (const expr of inner.ready) this.depths.set(expr, this.scopes.length - 1);
    for (const statement of body) this.place(statement);
    for (const expr of needs) this.demand(expr);
    if (last) inner.statements.push(last);
    this.scopes.pop();
    return inner.statements;
  }

  private place(statement: Statement): void {
    for (const input of statement.inputs) this.demand(input);
    // Dead-code elimination made these statements afresh, so they are ours to fill in.
    if (statement.kind === 'if') {
      statement.yes = this.nested(scope(false), statement.yes);
      statement.no = this.nested(scope(false), statement.no);
    } else if (statement.kind === 'block') statement.body = this.nested(scope(false), statement.body);
    else if (statement.kind === 'loop') {
      statement.body = this.nested(scope(true, statement.outputs), statement.body, statement.next);
    } else if (statement.kind === 'for') statement.body = this.nested(scope(true, statement.outputs), statement.body);
    if (statement.kind !== 'loop')
      for (const output of statement.outputs) this.depths.set(output, this.scopes.length - 1);
    this.emit(statement);
  }

  private emit(statement: Statement): void {
    const { statements, ready } = this.scopes[this.scopes.length - 1];
    statements.push(statement);
    for (const output of statement.outputs) ready.add(output);
  }

  private isReady(expr: Expr): boolean {
    return expr.op === 'temp' || this.scopes.some(({ ready }) => ready.has(expr));
  }

  private demand(root: Expr): void {
    for (const expr of postOrder([root], (each) => this.depths.has(each))) {
      this.depths.set(expr, Math.max(0, ...expr.args.map((arg) => this.depths.get(arg) as number)));
    }
    const stack = [root];
    while (stack.length > 0) {
      const expr = stack[stack.length - 1];
      const needed = expr.op === 'branch' ? expr.args.slice(0, 1) : expr.args;
      const missing = this.isReady(expr) ? undefined : needed.find((arg) => !this.isReady(arg));
      if (missing) stack.push(missing);
      else if (!this.isReady(stack.pop() as Expr)) this.compute(expr);
    }
  }

  private compute(expr: Expr): void {
    const all = this.scopes;
    const firstLoop = all.findIndex(({ isLoop }, depth) => isLoop && depth > (this.depths.get(expr) as number));
    if (firstLoop > 0) this.scopes = all.slice(0, firstLoop);
    if (expr.op === 'branch') {
      const block: LabeledBlock = { kind: 'block', inputs: [], outputs: [expr], body: [] };
      const [yes, no] = expr.args
        .slice(1)
        .map((arm) =>
          this.nested(scope(false), [], [arm], { kind: 'jump', target: block, inputs: [arm], outputs: [] }),
        );
      block.body.push({ kind: 'if', inputs: [expr.args[0]], outputs: [], yes, no });
      this.emit(block);
    } else this.emit({ kind: 'let', inputs: [...expr.args], outputs: [expr] });
    this.scopes = all;
  }
}
