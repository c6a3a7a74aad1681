import { fitsWord } from '../compiler/numbers/big.ts';
import { buildValue, flattenValue, inferLayout, parseType } from '../elements/layout.ts';
import type { ElementType, Storable, ValueOf } from '../elements/types.ts';
import { bindValue } from '../functors/bound-values.ts';
import { endless, type SequenceIterator } from '../sequences/iterator.ts';
import { placeIn } from '../sequences/place.ts';
import { generated, NO_LAYOUT, type Source, windowOf } from '../sequences/source.ts';
import { checkOptions } from '../support/errors.ts';
import { converted } from './transform.ts';

/** What a value is inferred as: literals widen, and arrays are tuples. */
export type Widened<V> = V extends number
  ? number
  : V extends bigint
    ? bigint
    : V extends boolean
      ? boolean
      : { -readonly [K in keyof V]: Widened<V[K]> };

/** An algorithm's `value` argument at every position. As a captured number does, it rounds to f32 where it meets one. */
export const repeated = (name: string, value: unknown): Source =>
  generated(Infinity, NO_LAYOUT, (binder) => bindValue(binder, name, value));

/** A sequence of one such value. */
export const single = (value: unknown): Source => windowOf(repeated('value', value), 0, 1);

/**
 * One value, endlessly. By default its type is i32 for an integer that fits it, and f64 for any other number.
 *
 * @example
 * innerProduct(host, [1, 2, 3], constantIterator(10)); // → 60
 */
export function constantIterator<const T extends ElementType>(
  value: Storable<ValueOf<T>>,
  options: { type: T },
): SequenceIterator<ValueOf<T>>;
export function constantIterator<const V>(value: V, options?: { type?: undefined }): SequenceIterator<Widened<V>>;
export function constantIterator(value: unknown, options?: { type?: ElementType }): SequenceIterator {
  checkOptions('constantIterator', options, ['type']);
  const what = 'constantIterator: value';
  const layout =
    options?.type === undefined ? inferLayout(what, value) : parseType('constantIterator: type', options.type);
  const scalars = flattenValue(what, layout, value);
  const tooLarge = options?.type === undefined && scalars.find((each) => typeof each === 'bigint' && !fitsWord(each));
  if (tooLarge)
    throw new RangeError(`${what} is ${tooLarge}n, which takes more than 64 bits. Give a type to let it wrap`);
  const unread = [...scalars];
  const copy = buildValue(layout, () => unread.shift() as number);
  return endless(converted('constantIterator: type', repeated('value', copy), layout), () =>
    placeIn([layout.key, ...scalars], 0, { isUniform: true }),
  );
}
