import { lower } from '../compiler/frontend/lowering.ts';
import { argument, int } from '../compiler/ir/expr.ts';
import type { Fragment } from '../compiler/ir/statement.ts';
import type { Num } from '../compiler/numbers/num.ts';
import { type Eventual, whenReady } from '../contract/backend.ts';
import type { Scalar } from '../elements/layout.ts';
import { flagAt } from '../iterators/views.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';
import type { Source } from '../sequences/source.ts';

/** Binds the fragment that copies element i of `from` to a rank of `to`. */
export function bindMove(binder: Binder, from: Source, length: number, to: Source, capacity: number): () => Fragment {
  const input = from.bind(binder, 0, length);
  const output = to.bind(binder, 0, capacity);
  return () => lower(['own', 'rank'], (b, [i, rank]) => output.write(b, rank, input.read(b, i)));
}

export function tooMany(c: Call, name: string, count: number, capacity: number): RangeError {
  return new RangeError(`${c.name}: ${name} has room for ${capacity} elements, but there are ${count} results`);
}

/** The count that a compacting primitive gave, if that many fitted in the output called `name`. */
export function checkFit(
  c: Call,
  results: Eventual<readonly Scalar[]>,
  capacity: number,
  name: string,
): Eventual<number> {
  return whenReady(results, ([count = 0]) => {
    if ((count as number) > capacity) throw tooMany(c, name, count as number, capacity);
    return count as number;
  });
}

/** Copies the flagged elements to the start of `out`, in order, and gives their number. */
export function compact(c: Call, flags: Source, values: Source, out: Source, name = 'out'): Eventual<number> {
  const { length } = flags;
  const capacity = Math.min(length, out.length);
  const count = c.run('select', { length, capacity }, (binder) => {
    const test = flags.bind(binder, 0, length);
    const keep = bindMove(binder, values, length, out, capacity);
    return () => ({ kind: 'select', test: lower(['own'], (b, [i]) => [flagAt(b, test, i)]), keep: keep() });
  });
  return checkFit(c, count, capacity, name);
}

/** Where a partition puts the elements that fail: in `out`, from the position that `start` holds, or else from 0. */
export interface Rejects {
  readonly out: Source;
  readonly start?: Source;
}

/** As `compact`, but the other elements are copied too. Gives the number that pass, and leaves checking the fit to the caller. */
export function split(c: Call, flags: Source, values: Source, out: Source, rejects: Rejects): Eventual<number> {
  const { length } = flags;
  const [capacity, room] = [out, rejects.out].map((source) => Math.min(length, source.length));
  const count = c.run('split', { length, capacity }, (binder) => {
    const test = flags.bind(binder, 0, length);
    const keep = bindMove(binder, values, length, out, capacity);
    const [input, output, start] = [
      values.bind(binder, 0, length),
      rejects.out.bind(binder, 0, room),
      rejects.start?.bind(binder, 0, 1),
    ];
    const limit = binder.scalar(room);
    return () => {
      const reject = lower(['own', 'i32'], (b, [i, rank]) => {
        const position = start ? rank.add((start.read(b, int(0)) as Num).low(), true) : rank;
        b.if(position.to('u32').lt(argument('u32', limit)), () => output.write(b, position, input.read(b, i)));
      });
      return { kind: 'select', test: lower(['own'], (b, [i]) => [flagAt(b, test, i)]), keep: keep(), reject };
    };
  });
  return whenReady(count, ([passed = 0]) => passed as number);
}
