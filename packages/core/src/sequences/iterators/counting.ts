import { isInt32, type Layout, parseType, SCALAR_LAYOUTS } from '../../elements/layout.ts';
import type { NumericType, ValueOf } from '../../elements/types.ts';
import { checkOptions, describe } from '../../errors.ts';
import { argument } from '../../ir/expr.ts';
import { indexNumber, MAX_LENGTH } from '../../runtime/lowering.ts';
import { afterStore, Big, type Leaf } from '../../values/datum.ts';
import { INT32_MAX, INT32_MIN, Num } from '../../values/num.ts';
import { SequenceIterator } from '../iterator.ts';
import { readOnly, type Source } from '../source.ts';

type Numeric = number | bigint;

export function checkNumeric(what: string, value: unknown): void {
  if (typeof value !== 'number' && typeof value !== 'bigint')
    throw new TypeError(`${what} must be a number or a bigint, got ${describe(value)}`);
}

/** `start + i * step`, stored as `layout`. Without one, the values are exact. */
export function counting(start: Numeric, step: Numeric, layout?: Layout): Source {
  const type = layout?.type as NumericType | undefined;
  const isWhole = [start, step].every((each) => typeof each === 'bigint' || Number.isInteger(each));
  const isBig = isWhole && (type === 'i64' || type === 'u64' || typeof start === 'bigint' || typeof step === 'bigint');
  const elements = () => layout ?? SCALAR_LAYOUTS[isBig ? 'i64' : 'f64'];
  const stored = (value: Leaf) => (type ? afterStore(type, value) : value);
  return {
    length: Infinity,
    layout: elements,
    bind(binder, from, count) {
      binder.mark('counting').mark(type);
      if (isBig) {
        binder.mark('big');
        const [first, stride] = [BigInt(start) + BigInt(from) * BigInt(step), BigInt(step)].map((each) =>
          binder.scalar(each),
        );
        return readOnly(binder, elements, (_, i) =>
          stored(new Big(argument('i64', first).add(i.to('i64').mul(argument('i64', stride))))),
        );
      }
      const ends = [from, from + Math.max(count - 1, 0)].map((i) => Number(start) + i * Number(step));
      const stride = binder.scalar(Number(step));
      if (isWhole && ((binder.call && ends.every(isInt32)) || (type === 'i32' && isInt32(start as number)))) {
        // An inferred type must hold for every window, so only a real call may rely on this one's values.
        const isIndex = binder.call && step === 1 && ends[0] >= 0 && ends[1] <= MAX_LENGTH;
        const first = binder.scalar(ends[0]);
        binder.mark(isIndex ? 'index' : 'int');
        return readOnly(binder, elements, (_, i) => {
          const offset = argument('i32', first);
          if (isIndex) return stored(indexNumber(i.add(offset, true)));
          return stored(Num.integer(i.mul(argument('i32', stride)).add(offset), [INT32_MIN, INT32_MAX]));
        });
      }
      const [origin, skipped] = [binder.scalar(Number(start)), binder.scalar(from)];
      return readOnly(binder, elements, (_, i) => {
        const position = i.to('f64').add(argument('f64', skipped));
        return stored(Num.float(argument('f64', origin).add(position.mul(argument('f64', stride)))));
      });
    },
  };
}

export const positions: Source = counting(0, 1, SCALAR_LAYOUTS.i32);

/**
 * The endless sequence `start + i * step`. Its type is i32 if both are integers that fit it, i64 for bigints, else f64.
 *
 * @example
 * toArray(host, countingIterator(10, { step: 5 }).take(3)); // → Int32Array.of(10, 15, 20)
 */
export function countingIterator<T extends NumericType>(
  start: Numeric | undefined,
  options: { step?: Numeric; type: T },
): SequenceIterator<ValueOf<T>>;
export function countingIterator(start?: number, options?: { step?: number }): SequenceIterator<number>;
export function countingIterator(start: bigint, options?: { step?: Numeric }): SequenceIterator<bigint>;
export function countingIterator(
  start: Numeric = 0,
  options?: { step?: Numeric; type?: NumericType },
): SequenceIterator {
  checkOptions('countingIterator', options, ['step', 'type']);
  const { step = 1, type } = options ?? {};
  checkNumeric('countingIterator: start', start);
  checkNumeric('countingIterator: step', step);
  const isBig = typeof start === 'bigint' || typeof step === 'bigint';
  const natural = isBig ? (start < 1n << 63n ? 'i64' : 'u64') : isInt32(start + 0) && isInt32(step + 0) ? 'i32' : 'f64';
  const layout = parseType('countingIterator: type', type ?? natural);
  if (layout.fields) throw new TypeError('countingIterator: type must be a scalar type');
  const place = () =>
    step
      ? { family: ['counting', Number(step)], at: Number(start) / Number(step) }
      : { family: ['counting', 0, start], at: 0 };
  return new SequenceIterator({ source: counting(start, step, layout), place, owners: () => [] });
}
