import { type Lowering, lower } from '../compiler/frontend/lowering.ts';
import { argument, type Expr, temp } from '../compiler/ir/expr.ts';
import { type Datum, layoutOf } from '../compiler/numbers/datum.ts';
import type { Layout } from '../elements/layout.ts';
import { repeated } from '../iterators/constant.ts';
import { flagAt } from '../iterators/views.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';
import type { Source } from '../sequences/source.ts';
import { Accumulator, type FoldSpec } from './accumulator.ts';
import { copyElements } from './for-each.ts';
import { totalOfNothing } from './reduce.ts';

/** Binds what places the elements. The result emits the bin of element i as an i32, which is `count` for none. */
export type Binning = (binder: Binder) => (b: Lowering, i: Expr, count: Expr) => Expr;

/** `binning` for the elements whose flag is set. The others have no bin, and are not looked at. */
export function binWhere(flags: Source | undefined, binning: Binning): Binning {
  if (!flags) return binning;
  return (binder) => {
    const [test, binOf] = [flags.bind(binder.mark('where'), 0, flags.length), binning(binder)];
    return (b, i, count) => {
      const flag = flagAt(b, test, i);
      let bin = count;
      const steps = b.nested(() => {
        bin = binOf(b, i, count);
      });
      // Loads ahead of any check are safe for every element, and in SIMD they are cheaper without a mask.
      while (steps[0]?.kind === 'load') b.append(steps.splice(0, 1));
      const taken = () => {
        b.append(steps);
        return [bin];
      };
      return b.choose(flag, taken, () => [count])[0];
    };
  };
}

/** Replaces each element of `out` by the fold of the values in its bin. An empty bin gets `init`, or zero. */
export function foldBins(c: Call, values: Source, binning: Binning, out: Source, options: FoldSpec): void {
  const [{ length }, bins] = [values, out.length];
  c.run('scatterReduce', { length, capacity: bins }, (binder) => {
    const binOf = binning(binder);
    const accumulator = new Accumulator(binder, values, length, options);
    const [output, slot] = [out.bind(binder, 0, bins), binder.scalar(bins)];
    return () => {
      let result: Layout | undefined;
      const write = (b: Lowering, total: Datum, bin: Expr = temp('i32')) => {
        const value = accumulator.withInit(b, total);
        result ??= layoutOf(value);
        output.write(b, bin, value);
      };
      const { types, unpack, ...fold } = accumulator.lower(output.layout(), write);
      result = undefined;
      const store = lower(['rank', 'bool', ...types], (b, [bin, isEmpty, ...scalars]) => {
        const total = unpack(scalars);
        if (fold.adds) write(b, total, bin);
        else
          b.if(
            isEmpty,
            () => output.write(b, bin, accumulator.start(b, total)),
            () => write(b, total, bin),
          );
      });
      const count = argument('i32', slot);
      const bin = lower(['own'], (b, [i]) => [binOf(b, i, count)]);
      return { kind: 'scatterReduce', ...fold, bin, count, store, result };
    };
  });
  if (c.fork('empty bins', length === 0))
    copyElements(c, bins, repeated('init', totalOfNothing(c, { ...options, op: undefined }, out)), out);
}
