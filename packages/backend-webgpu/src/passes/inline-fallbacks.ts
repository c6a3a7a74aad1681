/**
 * Puts the callee of each `fallback` in line, as a shader compiler would anyway. A complete callee also replaces the
 * fast path, and shortcuts are dropped, as the time to compile software f64 grows
 * faster than its length.
 */
import {
  allStatements,
  type Callee,
  type Expr,
  make,
  mapStatements,
  operandsOf,
  type Pass,
  postOrder,
} from '@impeljs/core/backend';

function inlined({ build, isComplete, op }: Callee, [condition, usual, ...operands]: Expr[]): Expr {
  if (op) return operands[0].binary(op, operands[1]);
  return isComplete ? build(...operands) : condition.branch(usual, build(...operands));
}

export const fallbackInlining: Pass = {
  name: 'fallback inlining',
  run(fragment) {
    const changed = new Map<Expr, Expr>();
    const updated = (exprs: readonly Expr[]) => exprs.map((expr) => changed.get(expr) ?? expr);
    for (const expr of postOrder([...allStatements(fragment.body).flatMap(operandsOf), ...fragment.results])) {
      if (!expr.callee && !expr.isShortcut && !expr.args.some((arg) => changed.has(arg))) continue;
      const args = updated(expr.args);
      if (expr.isShortcut) changed.set(expr, args[2]);
      else changed.set(expr, expr.callee ? inlined(expr.callee, args) : make(expr.op, expr.type, args, expr));
    }
    if (changed.size === 0) return fragment;
    const { body } = mapStatements(fragment, () => false);
    for (const statement of allStatements(body)) {
      statement.inputs = updated(statement.inputs);
      if (statement.kind === 'loop') statement.next = updated(statement.next);
    }
    return { ...fragment, body, results: updated(fragment.results) };
  },
};
