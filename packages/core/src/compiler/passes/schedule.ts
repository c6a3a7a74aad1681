/**
 * Scheduling and loop-invariant code motion: places every expression as a `let` before its first use, outside any loop
 * that does not change it. A `branch` becomes an `if`.
 */
import type { Expr } from '../ir/expr.ts';
import type { Fragment, LabeledBlock, Statement } from '../ir/statement.ts';
import { postOrder } from '../ir/walk.ts';
import { eliminateDeadCode } from './dead-code.ts';
import type { Pass } from './pass.ts';

interface Scope {
  readonly statements: Statement[];
  readonly parent: Scope | undefined;
  readonly depth: number;
  /** The innermost loop's body: this scope, or one around it. */
  loop: Scope | undefined;
  isOpen: boolean;
}

export const scheduling: Pass = { name: 'scheduling', run: schedule };

export function schedule(source: Fragment): Fragment {
  const fragment = eliminateDeadCode(source);
  const scheduler = new Scheduler();
  scheduler.open(false, fragment.params);
  return { ...fragment, body: scheduler.fill(fragment.body, fragment.results) };
}

const NONE: readonly never[] = [];

class Scheduler {
  private scope!: Scope;
  /** The depth of the innermost scope that defines a temp under each expression. */
  private readonly depths = new Map<Expr, number>();
  /** Where each expression was last computed. It is ready for as long as that scope is open. */
  private readonly homes = new Map<Expr, Scope>();
  private readonly hasDepth = (expr: Expr) => expr.newest === 0 || this.depths.has(expr);

  open(isLoop: boolean, params: readonly Expr[] = NONE): this {
    const parent: Scope | undefined = this.scope;
    this.scope = { statements: [], parent, depth: parent ? parent.depth + 1 : 0, loop: parent?.loop, isOpen: true };
    if (isLoop) this.scope.loop = this.scope;
    this.define(params);
    return this;
  }

  /** Places a body and the values needed after it in the innermost scope, and closes that. */
  fill(body: readonly Statement[], needs: readonly Expr[] = NONE): Statement[] {
    const { scope } = this;
    for (let k = 0; k < body.length; k++) this.place(body[k]);
    for (let k = 0; k < needs.length; k++) this.demand(needs[k]);
    scope.isOpen = false;
    this.scope = scope.parent as Scope;
    return scope.statements;
  }

  private define(temps: readonly Expr[]): void {
    for (let k = 0; k < temps.length; k++) this.depths.set(temps[k], this.scope.depth);
  }

  private place(statement: Statement): void {
    const { inputs, outputs } = statement;
    for (let k = 0; k < inputs.length; k++) this.demand(inputs[k]);
    // Dead-code elimination made these statements afresh, so they are ours to fill in.
    if (statement.kind === 'if') {
      statement.yes = this.open(false).fill(statement.yes);
      statement.no = this.open(false).fill(statement.no);
    } else if (statement.kind === 'block') statement.body = this.open(false).fill(statement.body);
    else if (statement.kind === 'loop') statement.body = this.open(true, outputs).fill(statement.body, statement.next);
    else if (statement.kind === 'for') statement.body = this.open(true, outputs).fill(statement.body);
    if (statement.kind !== 'loop') this.define(outputs);
    this.scope.statements.push(statement);
  }

  private isReady(expr: Expr): boolean {
    return expr.op === 'temp' || this.homes.get(expr)?.isOpen === true;
  }

  private demand(root: Expr): void {
    if (this.isReady(root)) return;
    const { depths } = this;
    const fresh = this.hasDepth(root) ? NONE : postOrder([root], this.hasDepth);
    for (let n = 0; n < fresh.length; n++) {
      const { args } = fresh[n];
      let depth = 0;
      for (let k = 0; k < args.length; k++) depth = Math.max(depth, depths.get(args[k]) ?? 0);
      depths.set(fresh[n], depth);
    }
    const stack = [root];
    while (stack.length > 0) {
      const { op, args } = stack[stack.length - 1];
      const needed = op === 'branch' ? 1 : args.length;
      let k = 0;
      while (k < needed && this.isReady(args[k])) k++;
      if (k < needed) stack.push(args[k]);
      else this.compute(stack.pop() as Expr);
    }
  }

  private compute(expr: Expr): void {
    const inner = this.scope;
    const depth = this.depths.get(expr) ?? 0;
    while (this.scope.loop && this.scope.loop.depth > depth) this.scope = this.scope.loop.parent as Scope;
    this.scope.statements.push(
      expr.op === 'branch' ? this.branch(expr) : { kind: 'let', inputs: expr.args.slice(), outputs: [expr] },
    );
    this.homes.set(expr, this.scope);
    this.scope = inner;
  }

  private branch(expr: Expr): LabeledBlock {
    const block: LabeledBlock = { kind: 'block', inputs: [], outputs: [expr], body: [] };
    const side = (arm: Expr) =>
      this.open(false)
        .fill(NONE, [arm])
        .concat({ kind: 'jump', target: block, inputs: [arm], outputs: [] });
    block.body.push({
      kind: 'if',
      inputs: [expr.args[0]],
      outputs: [],
      yes: side(expr.args[1]),
      no: side(expr.args[2]),
    });
    return block;
  }
}
