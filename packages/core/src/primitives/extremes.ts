import { type Lowering, lower } from '../compiler/frontend/lowering.ts';
import { type Datum, type Group, type Leaf, toRegister, toRegisters } from '../compiler/numbers/datum.ts';
import { type Eventual, whenReady } from '../contract/backend.ts';
import type { Extremes } from '../contract/primitive.ts';
import { SCALARS } from '../elements/scalars.ts';
import { defaultOrder, extremesBy } from '../functors/combinators.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import { positions } from '../iterators/counting.ts';
import { zipped } from '../iterators/zip.ts';
import type { Call } from '../runtime/call.ts';
import type { Source } from '../sequences/source.ts';
import { Accumulator } from './accumulator.ts';
import { radixWords } from './sort.ts';

const FOLDS = { min: extremesBy(false), max: extremesBy(true), both: extremesBy(false, true) };

/** The positions of the first smallest and the first largest element. One that is not `wanted` may be wrong. */
export function findExtremes(
  c: Call,
  values: Source,
  wanted: keyof typeof FOLDS,
  compare: NamedFunctor,
): Eventual<[number, number]> {
  const { length } = values;
  const found = c.run('extremes', { length }, (binder) => {
    const elements = values.bind(binder, 0, length);
    const order = compare.functor === defaultOrder ? undefined : new Operator(binder, compare);
    const byWord = (): Extremes | undefined => {
      const layout = elements.layout();
      const words = radixWords(layout, order)?.words;
      if (words?.length !== 1) return undefined;
      return {
        kind: 'extremes',
        ordersColumn: !order && elements.buffers?.length === 1,
        word: lower(['own'], (b, [i]) => b.inline(words[0].word, toRegisters(c.name, layout, elements.read(b, i)))),
      };
    };
    if (!order && elements.buffers?.length === 1 && SCALARS[elements.buffers[0].type].bytes <= 4)
      return byWord as () => Extremes;

    const numbered = zipped([values, positions]);
    const op = { what: compare.what, functor: FOLDS[wanted](compare.functor) };
    const accumulator = new Accumulator(binder, zipped(wanted === 'both' ? [numbered, numbered] : [numbered]), length, {
      op,
    });
    return () => {
      const simple = byWord();
      if (simple) return simple;
      const positionsOf = (_: Lowering, total: Datum) =>
        (total as Group).items.map((pair) => toRegister('i32', (pair as Group).items[1] as Leaf));
      const { types, unpack, ...fold } = accumulator.lower(undefined, positionsOf);
      const findsExtrema = !order && elements.layout().type === 'f64';
      return {
        kind: 'reduce',
        ...fold,
        findsExtrema,
        finish: lower(types, (b, total) => positionsOf(b, unpack(total))),
      };
    };
  });
  return whenReady(found, (results) => [Number(results[0] ?? 0), Number(results.at(-1) ?? 0)]);
}
