import { indexNumber, MAX_LENGTH } from '../compiler/frontend/lowering.ts';
import { argument, type Expr } from '../compiler/ir/expr.ts';
import { scramble } from '../compiler/math/hash.ts';
import { SCALAR_LAYOUTS } from '../elements/layout.ts';
import { freshSeed, parseSeed, type Seed } from '../runtime/engine.ts';
import { SequenceIterator } from '../sequences/iterator.ts';
import { placeIn } from '../sequences/place.ts';
import { generated, type Source } from '../sequences/source.ts';
import { checkInteger, checkOptions } from '../support/errors.ts';

const ROUNDS = 6;
/** A cipher on fewer bits than this mixes poorly. */
const MIN_BITS = 8;

/** A keyed permutation of the next power of two, applied again until it lands below `length`. */
export function shuffled(length: number, seed: Seed): Source {
  const bits = Math.max(MIN_BITS, 32 - Math.clz32(Math.max(length - 1, 0)));
  return generated(length, SCALAR_LAYOUTS.i32, (binder, from) => {
    binder.mark('shuffle');
    const slots = [from, length, bits >> 1, bits - (bits >> 1), ...seed].map((value) => binder.scalar(value));
    return (b, i) => {
      const [first, limit, lowBits, highBits, ...key] = slots.map((slot) => argument('u32', slot));
      const masks = [highBits, lowBits].map((width) => width.like(1).shl(width).sub(1));
      const permute = (x: Expr) => {
        const [high, low] = scramble([x.shr(lowBits), x.and(masks[1])], key, ROUNDS, masks);
        return [high.shl(lowBits).or(low)];
      };
      const [position] = b.while(
        permute(i.to('u32').add(first)),
        ([x]) => x.ge(limit),
        ([x]) => permute(x),
      );
      return indexNumber(position.to('i32'));
    };
  });
}

/**
 * A random permutation of 0 … n − 1, computed as it is read. A seed gives the same one on every backend.
 *
 * @example
 * reduce(host, shuffleIterator(5, { seed: 1 })); // → 10
 */
export function shuffleIterator(n: number, options?: { seed?: number | bigint }): SequenceIterator<number> {
  checkOptions('shuffleIterator', options, ['seed']);
  const seed = parseSeed('shuffleIterator: seed', options?.seed) ?? freshSeed();
  const source = shuffled(checkInteger('shuffleIterator: n', n, 0, MAX_LENGTH), seed);
  return new SequenceIterator({ source, place: () => placeIn(['shuffle', n, ...seed]), owners: () => [] });
}
