import { Builder } from './builder.ts';
import { type Expr, make } from './expr.ts';
import {
  allStatements,
  childrenOf,
  type Fragment,
  type LabeledBlock,
  operandsOf,
  type Statement,
} from './statement.ts';
import { postOrder } from './walk.ts';

/** Replaces some statements, at any depth. Jumps keep their targets, as blocks are changed in place. */
export function rewrite(body: Statement[], replace: (statement: Statement) => Statement[] | undefined): void {
  const replaced = body.flatMap((statement) => {
    for (const child of childrenOf(statement)) rewrite(child, replace);
    return replace(statement) ?? statement;
  });
  body.splice(0, body.length, ...replaced);
}

/**
 * A copy of a fragment with the same temps. `replace` sees each statement, parents first. It may emit statements, and
 * gives true if those take its place.
 */
export function mapStatements(fragment: Fragment, replace: (b: Builder, statement: Statement) => boolean): Fragment {
  const b = new Builder();
  const blocks = new Map<LabeledBlock, LabeledBlock>();
  const list = (body: readonly Statement[]): Statement[] => {
    const outer = b.statements;
    const copies: Statement[] = [];
    b.statements = copies;
    for (let k = 0; k < body.length; k++) {
      const statement = body[k];
      if (replace(b, statement)) continue;
      const copy =
        statement.kind === 'jump'
          ? { ...statement, target: blocks.get(statement.target) as LabeledBlock }
          : { ...statement };
      if (copy.kind === 'block') blocks.set(statement as LabeledBlock, copy);
      if (copy.kind === 'if') {
        copy.yes = list(copy.yes);
        copy.no = list(copy.no);
      } else if ('body' in copy) copy.body = list(copy.body);
      copies.push(copy);
    }
    b.statements = outer;
    return copies;
  };
  return { ...fragment, body: list(fragment.body) };
}

/** A copy of a list with the same temps, whose statements may be changed in place. */
export const cloneBody = (body: readonly Statement[]): Statement[] =>
  mapStatements({ params: [], body, results: [] }, () => false).body as Statement[];

/** Changes what a statement itself reads, in place. */
export function replaceOperands(statement: Statement, replace: (operand: Expr) => Expr): void {
  statement.inputs = statement.inputs.map(replace);
  if (statement.kind === 'loop') statement.next = statement.next.map(replace);
}

/** Replaces the expressions for which `replace` gives another, operands first. `updated` gives an operand's new form. */
export function replaceExpressions(
  fragment: Fragment,
  replace: (expr: Expr, updated: (operand: Expr) => Expr) => Expr | undefined,
): Fragment {
  const known = new Map<Expr, Expr>();
  const updated = (expr: Expr) => known.get(expr) ?? expr;
  for (const expr of postOrder([...allStatements(fragment.body).flatMap(operandsOf), ...fragment.results])) {
    const replacement = replace(expr, updated);
    if (replacement) known.set(expr, replacement);
    else if (known.size > 0 && expr.args.some((arg) => known.has(arg)))
      known.set(expr, make(expr.op, expr.type, expr.args.map(updated), expr));
  }
  if (known.size === 0) return fragment;
  const body = cloneBody(fragment.body);
  for (const statement of allStatements(body)) replaceOperands(statement, updated);
  return { ...fragment, body, results: fragment.results.map(updated) };
}
