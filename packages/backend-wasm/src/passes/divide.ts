/**
 * In a loop that stays scalar, division by a value that the loop does not change becomes a multiplication and a shift.
 * The engine does the same for constants, and vector code has a way of its own.
 */
import { type Expr, type Pass, reciprocalOf, replaceDivisions } from '@impeljs/core/backend';
import { bodyOf, replaceLoops } from './loops.ts';

/** Of two i32 values. */
function quotient(x: Expr, divisor: Expr): Expr {
  const { factor, bits } = reciprocalOf(divisor, 31);
  const truncated = x.to('i64').mul(factor).shr(bits.add(31)).to('i32').sub(x.shr(31));
  return truncated.mul(divisor.min(1).max(-1));
}

export const invariantDivision: Pass = {
  name: 'division by invariants',
  run: (fragment) =>
    replaceLoops(fragment, (b, loop) => {
      if (loop.step || loop.leftovers === 'few') return;
      const [{ id }] = loop.outputs;
      const chosen = ({ type, newest, args: [, divisor] }: Expr) =>
        type === 'i32' && newest >= id && divisor.op !== 'const' && divisor.newest < id;
      b.append([{ ...loop, body: [...replaceDivisions(bodyOf(loop), chosen, quotient).body] }]);
    }),
};
