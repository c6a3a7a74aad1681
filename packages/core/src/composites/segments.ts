/** Segments that offsets describe, and checking them. */

import type { Lowering } from '../compiler/frontend/lowering.ts';
import { argument, type Expr, int } from '../compiler/ir/expr.ts';
import type { Buffer } from '../compiler/ir/statement.ts';
import { type Datum, isLeaf, toNumber } from '../compiler/numbers/datum.ts';
import type { Eventual } from '../contract/backend.ts';
import { notNumbers, SCALAR_LAYOUTS } from '../elements/layout.ts';
import { visit, zeros } from '../primitives/for-each.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';
import { bindColumn, temporary } from '../sequences/memory.ts';
import { type Source, windowOf } from '../sequences/source.ts';
import { verdictOn } from './verdicts.ts';

export interface Segments {
  readonly count: number;
  /** The offsets as i32. If they are bad, a device goes on with zeros, so that every segment is empty. */
  readonly bounds: ReturnType<typeof temporary>;
  /** Its first element is not zero if the call fails. */
  readonly fault: Source;
  /** Fails if the offsets are bad. On the host, that has already been thrown. */
  readonly checked: Eventual<void>;
}

/** The offset as an i32, or −1 if it is not an integer from 0 to `length`. */
function boundOf(c: Call, offsets: Source, offset: Datum, length: Expr): Expr {
  if (!isLeaf(offset)) throw notNumbers(`${c.name}: offsets`, offsets.layout());
  const number = toNumber(offset);
  if (number.isSmall) return number.low().to('u32').le(length.to('u32')).select(number.low(), -1);
  const value = number.f64();
  const isValid = value
    .ge(0)
    .and(value.le(length.to('f64')))
    .and(value.unary('floor').eq(value));
  return isValid.select(value, -1).to('i32');
}

/** Room for the offsets as i32. */
export function boundsFor(c: Call, offsets: Source): Segments['bounds'] {
  if (offsets.length === 0) throw new RangeError(`${c.name}: offsets is empty, but n segments need n + 1 offsets`);
  return temporary(c, SCALAR_LAYOUTS.i32, offsets.length);
}

/** Gives a function that emits the check of offset j, and stores it in `bounds`. `isEmpty` is of the segment it ends. */
export function bindOffsetCheck(
  c: Call,
  binder: Binder,
  offsets: Source,
  length: number,
  bounds: Buffer,
  allowsEmpty: boolean,
): (b: Lowering, j: Expr) => Record<'isBad' | 'isEmpty' | 'fails', Expr> {
  const input = offsets.bind(binder, 0, offsets.length);
  const limit = binder.mark(allowsEmpty ? 'any' : 'filled').scalar(length);
  return (b, j) => {
    const read = (at: Expr) => boundOf(c, offsets, input.read(b, at), argument('i32', limit));
    const bound = read(j);
    const [previous] = b.choose(
      j.eq(0),
      () => [int(-1)],
      () => [read(j.sub(1, true))],
    );
    const [isBad, isEmpty] = [bound.lt(previous.max(0)), bound.eq(previous)];
    b.store(bounds, j, bound);
    return { isBad, isEmpty, fails: allowsEmpty ? isBad : isBad.or(isEmpty) };
  };
}

/** Checks offsets into the `length` elements of the argument called `name`, without waiting for the verdict. */
export function checkSegments(c: Call, offsets: Source, length: number, allowsEmpty = true, name = 's'): Segments {
  const count = offsets.length - 1;
  const bounds = boundsFor(c, offsets);
  const faults = zeros(c, SCALAR_LAYOUTS.i32, 2);
  visit(c, count + 1, (binder) => {
    const [output, flags] = [bindColumn(binder, bounds), bindColumn(binder, faults)];
    const check = bindOffsetCheck(c, binder, offsets, length, output, allowsEmpty);
    return (b, j) => {
      const { isBad, fails } = check(b, j);
      b.if(isBad, () => b.store(flags, int(1), int(1)));
      b.if(fails, () => b.store(flags, int(0), int(1)));
    };
  });
  const checked = verdictOn(faults.fetch(), ([fails, isBad]) => {
    if (isBad)
      throw new RangeError(
        `${c.name}: offsets must be integers from 0 to ${length}, the length of ${name}, that never fall`,
      );
    if (fails)
      throw new RangeError(`${c.name}: offsets has an empty segment, so op has nothing to start from. Pass init`);
  });
  const fault = windowOf(faults, 0, 1);
  if (checked instanceof Promise) {
    visit(c, count + 1, (binder) => {
      const [output, flag] = [bindColumn(binder.mark('void'), bounds), bindColumn(binder, fault)];
      return (b, j) => b.if(b.load(flag, int(0)).ne(0), () => b.store(output, j, int(0)));
    });
  }
  return { count, bounds, fault, checked };
}
