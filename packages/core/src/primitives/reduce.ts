import { type Lowering, lower } from '../compiler/frontend/lowering.ts';
import { int } from '../compiler/ir/expr.ts';
import type { Fragment } from '../compiler/ir/statement.ts';
import { Big, type Datum, layoutOf, leavesFor, toRegisters } from '../compiler/numbers/datum.ts';
import { type Eventual, whenReady } from '../contract/backend.ts';
import type { Reduce } from '../contract/primitive.ts';
import { buildValue, inferLayout, type Layout } from '../elements/layout.ts';
import { plus } from '../functors/ready-made.ts';
import { repeated } from '../iterators/constant.ts';
import { lowerFlags } from '../iterators/views.ts';
import type { Call } from '../runtime/call.ts';
import { type Source, windowOf } from '../sequences/source.ts';
import { Accumulator, type FoldSpec } from './accumulator.ts';
import { countIn, liveOf } from './counts.ts';
import { copyElements, visit } from './for-each.ts';

/** Runs a reduction. With `out`, the total is stored in its first element rather than brought back. */
function run(c: Call, values: Source, options: FoldSpec, out?: Source) {
  const { length } = values;
  return c.run('reduce', { length }, (binder) => {
    const accumulator = new Accumulator(binder, values, length, options);
    const output = out?.bind(binder, 0, 1);
    return () => {
      let result: Layout | undefined;
      const finish = (b: Lowering, total: Datum) => {
        const value = accumulator.withInit(b, total);
        if (output) return output.write(b, int(0), value);
        result ??= layoutOf(value);
        // The high words of the bigints follow, as a total may not fit its type.
        const highs = leavesFor(c.name, result, value).flatMap((leaf) => (leaf instanceof Big ? leaf.high : []));
        return [...toRegisters(c.name, result, value), ...highs];
      };
      const { types, unpack, ...fold } = accumulator.lower(output?.layout(), finish);
      result = undefined;
      return { kind: 'reduce', ...fold, finish: lower(types, (b, total) => finish(b, unpack(total))), result };
    };
  });
}

export const needsElements = ({ op, init }: FoldSpec): boolean =>
  init === undefined && op !== undefined && op.functor !== plus;

const noStart = (c: Call) => `${c.name}: s is empty, so op has nothing to start from. Pass init`;

/** What reducing no elements gives, in the kinds of value of the fold just compiled. An empty plain array may not tell those. */
export function totalOfNothing(c: Call, options: FoldSpec, out?: Source): unknown {
  const { init, accumulator } = options;
  const layout = c.result ?? (out && init === undefined ? out.layout() : inferLayout(`${c.name}: init`, init ?? 0));
  if (needsElements(options)) throw new RangeError(noStart(c));
  if (c.hasEmptyArray && !accumulator && (typeof init === 'bigint' || typeof init === 'boolean')) return init;
  const convert = ({ fields, names, type }: Layout, value: unknown): unknown => {
    if (!fields)
      return type === 'i64' || type === 'u64'
        ? BigInt(value as number)
        : type === 'bool'
          ? Boolean(value)
          : Number(value);
    const items = fields.map((field, i) => convert(field, (value as Record<string, unknown>)[names?.[i] ?? i]));
    return names ? Object.fromEntries(names.map((name, i) => [name, items[i]])) : items;
  };
  return convert(layout, init ?? buildValue(layout, () => 0));
}

export function reduceToValue<T>(c: Call, values: Source, options: FoldSpec): Eventual<T> {
  const scalars = run(c, values, options);
  if (values.length === 0) return totalOfNothing(c, options) as T;
  if (c.isRehearsal) return totalOfNothing(c, { init: options.init }) as T;
  const layout = c.result as Layout;
  return whenReady(scalars, (results) => {
    let [k, high] = [0, layout.leaves.length];
    return buildValue(layout, (type) => {
      const low = results[k++];
      return type === 'i64' || type === 'u64'
        ? ((results[high++] as bigint) << 64n) + BigInt.asUintN(64, low as bigint)
        : low;
    }) as T;
  });
}

export function reduceToSequence(c: Call, values: Source, options: FoldSpec, out: Source): void {
  const hasValues = c.fork('has values', values.length > 0);
  if (hasValues) run(c, values, options, out);
  const cell = liveOf(c)?.cell;
  c.live = undefined;
  const ofNothing = () => repeated('init', reduceToValue(c, windowOf(values, 0, 0), options));
  if (!hasValues) copyElements(c, 1, ofNothing(), out);
  else if (cell) {
    // With a live length of 0, the reduction has stored nothing.
    const sources = needsElements(options) ? [cell] : [cell, ofNothing(), out];
    visit(c, 1, (binder) => {
      const [length, start, output] = sources.map((source) => source.bind(binder, 0, 1));
      return (b, i) => {
        const isEmpty = countIn(b, length).eq(0);
        if (start) b.if(isEmpty, () => output.write(b, i, start.read(b, i)));
        else b.require(isEmpty.not(), noStart(c));
      };
    });
  }
}

/** Counts the positions that pass. The test is a boolean of its own, so that a backend can see that this sum is a count. */
export const counting = (test: Fragment, finish = lower(['i32'], (_, total) => total)): Reduce => ({
  kind: 'reduce',
  adds: true,
  load: { ...test, results: [test.results[0].to('i32')] },
  combine: lower(['i32', 'i32'], (_, [earlier, later]) => [earlier.add(later)]),
  finish,
});

export function countFlags(c: Call, flags: Source): Eventual<number> {
  const { length } = flags;
  const results = c.run('count', { length }, (binder) => {
    const input = flags.bind(binder, 0, length);
    return () => counting(lowerFlags(input));
  });
  return whenReady(results, ([count = 0]) => count as number);
}
