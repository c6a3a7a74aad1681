/** Binds numbers, and tuples and structs of them, as a kernel's arguments. */

import type { Lowering } from '../compiler/frontend/lowering.ts';
import { argument } from '../compiler/ir/expr.ts';
import { fitsWord, highWordOf, wordTypeOf } from '../compiler/numbers/big.ts';
import { Big, Bool, type Datum, Group, type Leaf } from '../compiler/numbers/datum.ts';
import { INT32, Num } from '../compiler/numbers/num.ts';
import { ANY_VALUE, isInt32, MAX_DEPTH, opaque } from '../elements/layout.ts';
import { MAX_ROW_DEPTH } from '../elements/plain-arrays.ts';
import type { Binder } from '../runtime/binder.ts';
import { sourceOf } from '../sequences/sequence.ts';
import { describe } from '../support/errors.ts';

export type BoundValue = (b: Lowering) => Datum;

function bindBigint(binder: Binder, value: bigint, byKind: boolean): () => Big {
  const [slot, type] = [binder.scalar(value), wordTypeOf(value)];
  const isSafe = byKind && Number.isSafeInteger(Number(value));
  binder.mark('#').mark(type).mark(isSafe).mark(fitsWord(value));
  if (fitsWord(value)) return () => new Big(argument(type, slot), { isSafe });
  const [high, rounded] = [binder.scalar(highWordOf(value)), binder.scalar(Number(value))];
  return () => new Big(argument(type, slot), { high: argument('i64', high), rounded: argument('f64', rounded) });
}

/** With `byKind`, a small integer gets code of its own. Otherwise one program serves every number. */
export function bindScalar(binder: Binder, value: unknown, byKind: boolean): ((b: Lowering) => Leaf) | undefined {
  if (typeof value === 'bigint') return bindBigint(binder, value, byKind);
  if (typeof value !== 'number' && typeof value !== 'boolean') return undefined;
  const slot = binder.scalar(value);
  if (typeof value === 'boolean') {
    binder.mark('#b');
    return () => new Bool(argument('bool', slot));
  }
  const isInteger = byKind && isInt32(value);
  binder.mark(isInteger ? '#i' : '#n');
  return (b) => (isInteger ? Num.integer(argument('i32', slot), INT32) : b.passedNumber(slot, binder.wasInt32(slot)));
}

/** An element value passed to an algorithm, such as `init` or the value to look for. */
export function bindValue(
  binder: Binder,
  name: string,
  value: unknown,
  byKind = false,
  outer: unknown[] = [],
): BoundValue {
  const scalar = bindScalar(binder, value, byKind);
  if (scalar) return scalar;
  const isTooDeep = binder.call?.tables && outer.length > MAX_ROW_DEPTH;
  const isData =
    typeof value === 'object' && value !== null && !isTooDeep && (Array.isArray(value) || !sourceOf(value));
  const names = isData && !Array.isArray(value) ? Object.keys(value) : undefined;
  if (!isData || outer.length > MAX_DEPTH || outer.includes(value) || (names ?? (value as [])).length === 0) {
    binder.argument = name;
    const message = `${binder.what} must be ${ANY_VALUE}, got ${describe(value)}`;
    // Beside the rows of a plain array, it may be such a row, with fields that nothing reads.
    if (outer.length === 0 || !binder.call?.tables) throw new TypeError(message);
    binder.mark('opaque');
    return () => new Group([], opaque(() => new TypeError(message)).names);
  }
  binder.mark('(');
  for (const field of names ?? []) binder.mark('.').mark(field);
  const path = [...outer, value];
  const items = Object.values(value).map((item) => bindValue(binder, name, item, byKind, path));
  binder.mark(')');
  return (b) =>
    new Group(
      items.map((item) => item(b)),
      names,
    );
}
