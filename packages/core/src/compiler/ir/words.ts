/** Scalars as 32-bit words. */
import { type Expr, isFloat, isWide, type Type } from './expr.ts';

export function toWords(value: Expr): Expr[] {
  const bits = isFloat(value.type) ? value.bits() : value;
  return (isWide(value.type) ? [bits, bits.shr(32)] : [bits]).map((word) => word.to('u32'));
}

/** Takes the words that it needs from the front of `words`. */
export function fromWords(type: Type, words: Expr[]): Expr {
  const low = words.shift() as Expr;
  const bits = isWide(type) ? (words.shift() as Expr).to('u64').shl(32).or(low.to('u64')) : low;
  return isFloat(type) ? bits.bits() : type === 'bool' ? bits.ne(0) : bits.to(type);
}
