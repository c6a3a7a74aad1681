/** New storage with the contents that a user gives to `policy.vector`, `insert` or `assign`. */

import { flattenValue, type Layout, SCALAR_LAYOUTS, toColumns } from '../elements/layout.ts';
import { conversionTo } from '../elements/plain-arrays.ts';
import { bytesOf, isDetached, typeOfArray } from '../elements/scalars.ts';
import type { Storable, TypedArray } from '../elements/types.ts';
import { visit } from '../primitives/for-each.ts';
import { Call } from '../runtime/call.ts';
import { SETTINGS } from '../runtime/engine.ts';
import { isArrowVector, scalarTypeOf } from '../sequences/arrow.ts';
import { isHalfArray } from '../sequences/half.ts';
import { type Input, LazySequence, sourceOf } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import { checkInteger, describe } from '../support/errors.ts';
import { Storage } from './storage.ts';

/** Elements for a vector of `V`: a bounded sequence, or anything that lists them. */
export type Contents<V> = ArrayLike<Storable<V>> | Iterable<Storable<V>> | Input<Storable<V>>;

/** What the new storage is to be like. */
export type Model = Pick<Storage, 'policy' | 'layout' | 'clamps'>;

/** Storage that `write` has filled. If that fails, nothing is left allocated. */
export function written({ policy, layout, clamps }: Model, length: number, write: (storage: Storage) => void): Storage {
  const storage = new Storage(policy, layout, length);
  storage.clamps = clamps;
  try {
    write(storage);
  } catch (error) {
    storage.dispose();
    throw error;
  }
  return storage;
}

/** `length` copies of `value`, or zeros. `count` names the length in errors. */
export function copiesOf(name: string, count: string, model: Model, length: unknown, value: unknown): Storage {
  if (value !== undefined) flattenValue(`${name}: value`, model.layout, value);
  const n = checkInteger(`${name}: ${count}`, length);
  return written(model, n, (storage) => storage.fill(0, n, value));
}

/** Whether `given` lists elements, and is not one itself, as an array is if it fits a tuple type. */
export function isList(layout: Layout, given: unknown): boolean {
  if (given instanceof LazySequence) return true;
  if (typeof given !== 'object' || given === null) return false;
  if (layout.names) return Symbol.iterator in given;
  try {
    flattenValue('', layout, given);
    return false;
  } catch {
    return true;
  }
}

function computed(name: string, model: Model, source: Source): Storage {
  const { length } = source;
  if (length === Infinity) throw new RangeError(`${name}: values is unbounded. Give it a length with take(n)`);
  return written(model, length, (storage) =>
    new Call(name, model.policy[SETTINGS]).enqueue((c) =>
      visit(c, length, (binder) => {
        binder.argument = 'values';
        const input = source.bind(binder, 0, length);
        binder.argument = 'the vector';
        const output = storage.bind(binder, model.layout, 0, 0, length);
        return (b, i) => output.write(b, i, input.read(b, i));
      }),
    ),
  );
}

/** A copy of `values`, converted. It never waits for a device. */
export function copyOfValues(name: string, model: Model, values: unknown): Storage {
  const { policy, layout, clamps } = model;
  const arrayType = typeOfArray(values);
  const needsPrimitive =
    values instanceof LazySequence ||
    isHalfArray(values) ||
    (isArrowVector(values) && scalarTypeOf(values.type)) ||
    // The array does not hold the results of an earlier call yet. A primitive gets them on the device.
    (arrayType && policy[SETTINGS].engine.backend.isWriting?.(values as TypedArray));
  if (needsPrimitive) return computed(name, model, sourceOf(values, `${name}: values`) as Source);
  const isObject = typeof values === 'object' && values !== null;
  if (!isObject || !(Symbol.iterator in values || Array.isArray(values) || Object.hasOwn(values, 'length'))) {
    const rule = name === 'vector' ? 'the type must be followed by a length or' : 'values must be a sequence or';
    throw new TypeError(`${name}: ${rule} an array of values, got ${describe(values)}`);
  }
  if (arrayType && isDetached(values as TypedArray))
    throw new TypeError(`${name}: values is a typed array whose buffer is detached`);
  const list =
    arrayType || Array.isArray(values) ? (values as ArrayLike<unknown>) : Array.from(values as Iterable<unknown>);
  const what = `${name}: each of values`;
  const fix = layout.fields
    ? '. Leave such elements out, or give them every field'
    : `. Use ${conversionTo(layout.type === 'bool' ? 'boolean' : /[iu]64/.test(layout.key) ? 'bigint' : 'number')}`;
  const columns =
    arrayType === layout.type
      ? [values as TypedArray]
      : clamps
        ? [new Uint8ClampedArray(toColumns(what, SCALAR_LAYOUTS.f64, list, fix)[0] as Float64Array)]
        : toColumns(what, layout, list, fix);
  return written(model, list.length, (storage) => {
    for (const [k, column] of columns.entries())
      storage.backend.write(storage.region(k, 0, list.length), bytesOf(column));
  });
}
