/** Estimates of run time, in about a quarter of a cycle, for choosing between vector and scalar code. */
import { childrenOf, type Expr, isFloat, operandsOf, type Statement } from '@impeljs/core/backend';

/** How often an inner loop is taken to run. */
const ITERATIONS = 8;
/** A branch on data is sometimes mispredicted. */
const BRANCH = 8;
/** Scalar code takes several steps to choose between floats. */
const FLOAT_CHOICE = 6;

export function operationCost({ op, type, instruction = '', coefficients }: Expr): number {
  if (op === 'div' || op === 'rem' || op === 'sqrt' || /div|sqrt/.test(instruction)) return 14;
  if (op === 'intrinsic') return /_lane/.test(instruction) ? 3 : 1.4;
  if (op === 'polynomial') return 3 * (coefficients?.length ?? 0);
  if (isFloat(type)) return op === 'select' || op === 'min' || op === 'max' ? FLOAT_CHOICE : 1.6;
  return op === 'convert' ? 0.5 : op === 'select' ? 2 : 1;
}

function statementCost(statement: Statement): number {
  if (statement.kind === 'load' || statement.kind === 'store')
    return statement.instruction?.includes('_lane') ? 3.5 : 2.5;
  return statement.kind === 'if' ? BRANCH : statement.kind === 'get' || statement.kind === 'set' ? 0.3 : 1;
}

/** `position` is the oldest temp that changes from one iteration to the next. */
export function estimate(body: readonly Statement[], position: Expr): number {
  const counted = new Set<Expr>();
  const operations = (roots: Expr[]) => {
    let cost = 0;
    for (let expr = roots.pop(); expr; expr = roots.pop()) {
      if (expr.op === 'temp' || expr.newest < position.id || counted.has(expr)) continue;
      counted.add(expr);
      cost += operationCost(expr);
      // The second side of a branch is rare.
      roots.push(...(expr.op === 'branch' ? expr.args.slice(0, 2) : expr.args));
    }
    return cost;
  };
  const list = (statements: readonly Statement[]): number =>
    statements.reduce((sum, statement) => {
      // An address is mostly computed by the instruction that uses it.
      const own = operations([...('buffer' in statement ? statement.inputs.slice(1) : statement.inputs)]);
      const index = 'buffer' in statement ? operations([statement.inputs[0]]) / 2 : 0;
      const inner =
        childrenOf(statement).reduce((total, child) => total + list(child), 0) + operations([...operandsOf(statement)]);
      return sum + statementCost(statement) + own + index + (statement.kind === 'loop' ? ITERATIONS : 1) * inner;
    }, 0);
  return list(body);
}
