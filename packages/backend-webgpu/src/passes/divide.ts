/**
 * A GPU divides integers in tens of instructions. Division by a number that follows from the call's arguments becomes a
 * multiplication, whose factor is computed once for the call and passed as a further argument. Constants are left to
 * the shader compiler, which does the same with a wide product that WGSL cannot spell.
 */
import {
  atCall,
  type Expr,
  isFloat,
  isWord,
  type Pass,
  postOrder,
  reciprocalOf,
  replaceDivisions,
} from '@impeljs/core/backend';

/** The device might round a float otherwise than the caller does. */
const isKnownAtCall = (divisor: Expr) =>
  divisor.op !== 'const' && divisor.newest === 0 && !postOrder([divisor]).some(({ type }) => isFloat(type));

/** Of two i32 or two u32 values. */
function quotient(x: Expr, divisor: Expr): Expr {
  const isSigned = x.type === 'i32';
  const { factor, bits } = reciprocalOf(divisor, 32);
  const size = (isSigned ? x.abs() : x).to('u32');
  const high = size
    .to('u64')
    .mul(atCall(factor.to('u32')).to('u64'))
    .shr(32)
    .to('u32');
  // The factor's 33rd bit adds the dividend. Halving first keeps the sum within a word.
  const halved = high.add(size.sub(high).shr(atCall(bits.min(1))));
  const whole = halved.shr(atCall(bits.sub(1).max(0))).to(x.type);
  const sign = isSigned ? divisor.min(1).max(-1) : divisor.min(1);
  return (isSigned ? x.lt(0).select(whole.neg(), whole) : whole).mul(atCall(sign));
}

export const uniformDivision: Pass = {
  name: 'division by invariants',
  run: (fragment) => replaceDivisions(fragment, (each) => isWord(each) && isKnownAtCall(each.args[1]), quotient),
};
