/**
 * In a loop that stays scalar, division by a value that the loop does not change becomes a multiplication and a shift
 * (Granlund and Montgomery, 1994). The engine does the same for constants, and vector code has a way of its own.
 */
import { allStatements, cloneBody, constant, type Expr, make, type Pass, replaceOperands } from '@impeljs/core/backend';
import { operationsIn, replaceLoops } from './loops.ts';

/** Of two i32 values. It is zero for a zero divisor, as the IR defines it. */
function quotient(x: Expr, divisor: Expr): Expr {
  const size = divisor.to('i64').abs();
  const shift = size.sub(1).to('i32').unary('clz').neg().add(63);
  const factor = constant('i64', 1).shl(shift).div(size).add(1);
  const truncated = x.to('i64').mul(factor).shr(shift).to('i32').sub(x.shr(31));
  return truncated.mul(divisor.min(1).max(-1));
}

export const invariantDivision: Pass = {
  name: 'division by invariants',
  run: (fragment) =>
    replaceLoops(fragment, (b, loop) => {
      const [position] = loop.outputs;
      const isReplaced = ({ op, type, args: [, divisor] }: Expr) =>
        (op === 'div' || op === 'rem') && type === 'i32' && divisor.op !== 'const' && divisor.newest < position.id;
      const operations = loop.step || loop.leftovers === 'few' ? [] : operationsIn(loop.body, position);
      if (!operations.some(isReplaced)) {
        b.append([loop]);
        return;
      }
      const known = new Map<Expr, Expr>();
      const value = (expr: Expr) => known.get(expr) ?? expr;
      for (const expr of operations) {
        const [x, y] = expr.args.map(value);
        if (!isReplaced(expr)) known.set(expr, make(expr.op, expr.type, expr.args.map(value), expr));
        else known.set(expr, expr.op === 'div' ? quotient(x, y) : y.eq(0).select(0, x.sub(quotient(x, y).mul(y))));
      }
      const body = cloneBody(loop.body);
      for (const statement of allStatements(body)) replaceOperands(statement, value);
      b.append([{ ...loop, body }]);
    }),
};
