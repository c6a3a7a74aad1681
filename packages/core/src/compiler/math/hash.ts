/** Counter-based random bits. */
import type { Expr } from '../ir/expr.ts';

/** Spreads every bit of a u32 over all the others. The multipliers are from Chris Wellons's hash prospector. */
export function mix(word: Expr): Expr {
  const a = word.xor(word.shr(16)).mul(0x7feb352d);
  const b = a.xor(a.shr(15)).mul(0x846ca68b);
  return b.xor(b.shr(16));
}

/** A keyed permutation of pairs of words, each within its mask: a Feistel network. */
export function scramble(
  pair: readonly [Expr, Expr],
  key: readonly Expr[],
  rounds: number,
  masks?: readonly Expr[],
): [Expr, Expr] {
  let [left, right] = pair;
  for (let round = 0; round < rounds; round++) {
    const noise = mix(right.add(mix(key[0].add(mix(key[1].add(round + 1))))));
    [left, right] = [right, left.xor(masks ? noise.and(masks[round % 2]) : noise)];
  }
  return [left, right];
}
