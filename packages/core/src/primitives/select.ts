import { lower } from '../compiler/frontend/lowering.ts';
import { argument, int } from '../compiler/ir/expr.ts';
import type { Fragment } from '../compiler/ir/statement.ts';
import type { Num } from '../compiler/numbers/num.ts';
import type { Eventual } from '../contract/backend.ts';
import { lowerFlags } from '../iterators/views.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';
import type { Source } from '../sequences/source.ts';
import { runCompacting } from './counts.ts';

/** Binds the fragment that copies element i of `from` to a rank of `to`. */
export function bindMove(binder: Binder, from: Source, length: number, to: Source, capacity: number): () => Fragment {
  const input = from.bind(binder, 0, length);
  const output = to.bind(binder, 0, capacity);
  return () => lower(['own', 'rank'], (b, [i, rank]) => output.write(b, rank, input.read(b, i)));
}

/** Copies the flagged elements to the start of `out`, in order, and gives their number. */
export function compact(c: Call, flags: Source, values: Source, out: Source, name = 'out'): Eventual<number> {
  const { length } = flags;
  const capacity = Math.min(length, out.length);
  return runCompacting(c, 'select', { length, capacity }, name, (binder) => {
    const test = flags.bind(binder, 0, length);
    const keep = bindMove(binder, values, length, out, capacity);
    return () => ({ kind: 'select', test: lowerFlags(test), keep: keep() });
  });
}

/** Where a partition puts the elements that fail: in `out`, from the position that `start` holds, or else from 0. */
export interface Rejects {
  readonly out: Source;
  readonly start?: Source;
}

/** As `compact`, but the other elements are copied too. The caller checks that those fit. */
export function split(c: Call, flags: Source, values: Source, out: Source, rejects: Rejects): Eventual<number> {
  const { length } = flags;
  const [capacity, room] = [out, rejects.out].map((source) => Math.min(length, source.length));
  return runCompacting(c, 'split', { length, capacity }, 'outTrue', (binder) => {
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
      return { kind: 'select', test: lowerFlags(test), keep: keep(), reject };
    };
  });
}
