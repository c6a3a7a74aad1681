/** Walks over the graph under an expression. */
import { type Expr, make } from './expr.ts';

/** Rebuilds `expr` with the replacements in `known`, which also serves as the memo. */
export function substitute(expr: Expr, known: Map<Expr, Expr>): Expr {
  if (expr.newest === 0 || known.has(expr)) return known.get(expr) ?? expr;
  const order = postOrder([expr], (each) => each.newest === 0 || known.has(each));
  for (let n = 0; n < order.length; n++) {
    const node = order[n];
    let args: Expr[] | undefined;
    for (let k = 0; k < node.args.length; k++) {
      const arg = known.get(node.args[k]);
      if (!arg || arg === node.args[k]) continue;
      args ??= node.args.slice();
      args[k] = arg;
    }
    known.set(node, args ? make(node.op, node.type, args, node) : node);
  }
  return known.get(expr) as Expr;
}

let isWalking = false;

/** Every node under `roots`, operands first. It does not recurse, as a long functor is a deep graph. */
export function postOrder(roots: readonly Expr[], skip?: (expr: Expr) => boolean): Expr[] {
  const order: Expr[] = [];
  // A walk that `skip` starts must leave the marks of the outer one alone.
  const seen = isWalking ? new Set<Expr>() : undefined;
  // Not a count, which another copy of this module could repeat.
  const mark = {};
  const path: Expr[] = [];
  const positions: number[] = [];
  let list = roots;
  let position = 0;
  let depth = 0;
  isWalking = true;
  try {
    while (depth > 0 || position < list.length) {
      if (position === list.length) {
        order.push(path[--depth]);
        position = positions[depth];
        list = depth > 0 ? path[depth - 1].args : roots;
        continue;
      }
      const node = list[position++];
      if (seen ? seen.has(node) : node.mark === mark) continue;
      if (seen) seen.add(node);
      else node.mark = mark;
      if (skip?.(node)) continue;
      path[depth] = node;
      positions[depth++] = position;
      list = node.args;
      position = 0;
    }
  } finally {
    isWalking = seen !== undefined;
  }
  return order;
}

export const tempsOf = (roots: readonly Expr[]): Expr[] =>
  postOrder(roots, (expr) => expr.newest === 0).filter((expr) => expr.op === 'temp');
