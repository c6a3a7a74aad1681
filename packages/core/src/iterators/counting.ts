import { indexNumber, MAX_LENGTH } from '../compiler/frontend/lowering.ts';
import { argument, type Expr } from '../compiler/ir/expr.ts';
import { wordTypeOf } from '../compiler/numbers/big.ts';
import { afterStore, Big, type Leaf } from '../compiler/numbers/datum.ts';
import { INT32_MAX, INT32_MIN, Num } from '../compiler/numbers/num.ts';
import { isInt32, type Layout, parseType, SCALAR_LAYOUTS } from '../elements/layout.ts';
import type { NumericType, ValueOf } from '../elements/types.ts';
import { endless, type SequenceIterator } from '../sequences/iterator.ts';
import { isWhole, type Numeric, placeIn } from '../sequences/place.ts';
import { readOnly, type Source } from '../sequences/source.ts';
import { checkOptions, describe } from '../support/errors.ts';
import { bindStep } from './step.ts';

type Wide = 'i64' | 'u64';

export function checkNumeric(what: string, value: unknown): asserts value is Numeric {
  if (typeof value !== 'number' && typeof value !== 'bigint')
    throw new TypeError(`${what} must be a number or a bigint, got ${describe(value)}`);
}

/** `start + i * step` in bigints. Without a named type, it takes the 64-bit type that holds the elements in use. */
function countingBigints(start: bigint, step: bigint, named?: Layout): Source {
  const at = (i: number) => start + BigInt(i) * step;
  const natural = wordTypeOf(start);
  const holds = (type: Wide, i: number) => BigInt[type === 'i64' ? 'asIntN' : 'asUintN'](64, at(i)) === at(i);
  const holding = (from: number, count: number) =>
    ([natural, 'i64', 'u64'] as const).find(
      (type) => count === 0 || (holds(type, from) && holds(type, from + count - 1)),
    );
  const layout = (from = 0, count = 1) => named ?? SCALAR_LAYOUTS[holding(from, count) ?? natural];
  /** How many elements from `from` on fit the natural type. */
  const fitting = (from: number) => {
    const least = natural === 'i64' ? -(1n << 63n) : 0n;
    return holds(natural, from) ? Number(((step < 0n ? least : least + (1n << 64n) - 1n) - at(from)) / step) + 1 : 0;
  };
  return {
    length: Infinity,
    layout,
    bind(binder, from, count) {
      const elements = layout(from, count);
      const type = elements.type as NumericType;
      const overflows = !named && binder.call !== undefined && !holding(from, count);
      const problem = overflows
        ? `${binder.what} counts beyond 64 bits. Give countingIterator a type to let it wrap`
        : '';
      // A gather binds MAX_LENGTH elements but may read few, so it checks each one as it is read.
      if (overflows && count < MAX_LENGTH) throw new RangeError(problem);
      binder
        .mark('counting')
        .mark(type)
        .mark(overflows ? 'checked' : 'big');
      const [first, stride, limit] = [at(from), step, overflows ? fitting(from) : 0].map((each) => binder.scalar(each));
      return readOnly(
        binder,
        () => elements,
        (b, i) => {
          if (overflows) b.require(i.lt(argument('i32', limit)), problem);
          return afterStore(type, new Big(argument('i64', first).add(i.to('i64').mul(argument('i64', stride)))));
        },
      );
    },
  };
}

/** `start + i * step` in numbers. Without a named type, it is i32 while all in use fit that, else f64. */
function countingNumbers(start: number, step: number, named?: Layout): Source {
  const isSmall = isInt32(start + 0) && isInt32(step + 0);
  const at = (i: number) => start + i * step + 0;
  const areWhole = isWhole(start) && isWhole(step);
  const fitsInt32 = (from: number, count: number) =>
    areWhole && (count === 0 || (isInt32(at(from)) && isInt32(at(from + count - 1))));
  const layout = (from = 0, count = 1) => named ?? SCALAR_LAYOUTS[isSmall && fitsInt32(from, count) ? 'i32' : 'f64'];
  return {
    length: Infinity,
    layout,
    bind(binder, from, count) {
      const elements = layout(from, count);
      const type = elements.type as NumericType;
      const reading = (read: (i: Expr) => Leaf) =>
        readOnly(
          binder,
          () => elements,
          (_, i) => afterStore(type, read(i)),
        );
      binder.mark('counting').mark(type);
      // Only a real call may narrow the range by the values in use. Type inference must not depend on them.
      if ((binder.call && fitsInt32(from, count)) || (type === 'i32' && areWhole && isInt32(start + 0))) {
        const isIndex = binder.call && step > 0 && at(from) >= 0 && at(from + count - 1) <= MAX_LENGTH;
        const isDistinct = step !== 0 && binder.call !== undefined && fitsInt32(from, count);
        const first = binder
          .mark(isIndex ? 'index' : 'int')
          .mark(isDistinct)
          .scalar(at(from));
        const stride = bindStep(binder, step, isDistinct ? 'nonZero' : 'value');
        return reading((i) => {
          const offset = argument('i32', first);
          if (isIndex) return indexNumber(i.mul(stride(), true).add(offset, true));
          return Num.integer(i.mul(stride()).add(offset), [INT32_MIN, INT32_MAX]);
        });
      }
      const [origin, stride, skipped] = [start, step, from].map((each) => binder.scalar(each));
      return reading((i) => {
        const position = i.to('f64').add(argument('f64', skipped));
        return Num.float(argument('f64', origin).add(position.mul(argument('f64', stride))));
      });
    },
  };
}

/** `start + i * step`, stored as `named`. Without it, the values are exact. */
export function counting(start: Numeric, step: Numeric, named?: Layout): Source {
  const hasBigint = typeof start === 'bigint' || typeof step === 'bigint';
  if (isWhole(start) && isWhole(step) && (hasBigint || named?.type === 'i64' || named?.type === 'u64'))
    return countingBigints(BigInt(start), BigInt(step), named);
  return countingNumbers(Number(start), Number(step), named);
}

export const positions: Source = counting(0, 1, SCALAR_LAYOUTS.i32);

/**
 * The endless sequence `start + i * step`. It wraps only if it is given a `type`. Otherwise it is i32 if both are
 * integers and the elements in use fit that, i64 or u64 for bigints, and else f64.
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
  const named = type === undefined ? undefined : parseType('countingIterator: type', type);
  if (named?.fields) throw new TypeError('countingIterator: type must be a scalar type');
  const areWhole = isWhole(start) && isWhole(step);
  // The elements of a bigint sequence are bigints even if its other number is a fraction.
  const truncates = !areWhole && (typeof start === 'bigint' || typeof step === 'bigint');
  return endless(counting(start, step, named ?? (truncates ? SCALAR_LAYOUTS[wordTypeOf(start)] : undefined)), () =>
    placeIn(['counting', isWhole(step) ? BigInt(step) : step], 0, { counts: [start, step] }),
  );
}
