/** What can be learnt about the keys of a grouping, from their type or from one pass over them. */

import { defaultKeys, wordsOf } from '../compiler/analyses/sort-keys.ts';
import { type Lowering, lower } from '../compiler/frontend/lowering.ts';
import { bool, type Expr, int } from '../compiler/ir/expr.ts';
import type { Layout } from '../elements/layout.ts';
import { SCALARS } from '../elements/scalars.ts';
import type { Grouping, Reader } from './group-rows.ts';

/** The integers that one field of the keys can be. */
export interface Span {
  readonly least: number;
  readonly size: number;
}

/** Most keys show within this many rows that a survey of the rest would be in vain. */
const GLANCE = 256;

export const volumeOf = (spans: readonly Span[]): number => spans.reduce((product, { size }) => product * size, 1);

/** Undefined unless every field is a boolean or an integer of at most 32 bits. */
export function spansOfType({ leaves }: Layout): Span[] | undefined {
  const spans = leaves.flatMap((type) => {
    const range = type === 'bool' ? [0, 1] : SCALARS[type].range;
    return range ? { least: range[0], size: range[1] - range[0] + 1 } : [];
  });
  return spans.length === leaves.length ? spans : undefined;
}

/** Each word that the sort sees in key i, beside that of the key before. */
function wordPairs(b: Lowering, layout: Layout, keyAt: Reader, i: Expr): [previous: Expr, current: Expr][] {
  const [previous, current] = [i.sub(1, true), i].map((at) => defaultKeys(layout, keyAt(b, at)).flatMap(wordsOf));
  return previous.map(({ word }, k) => [word, current[k].word]);
}

const unlessFirst = (b: Lowering, i: Expr, first: boolean, later: () => Expr) =>
  b.choose(
    i.eq(0),
    () => [bool(first)],
    () => [later()],
  )[0];

/** Whether key i is the first, or is present and does not tie with the one before. */
export const startsGroup = (
  b: Lowering,
  layout: Layout,
  keyAt: Reader,
  i: Expr,
  isPresent: (b: Lowering, i: Expr) => Expr,
): Expr =>
  unlessFirst(b, i, true, () =>
    wordPairs(b, layout, keyAt, i)
      .reduce((differs, [x, y]) => differs.or(x.ne(y)), bool(false))
      .and(isPresent(b, i)),
  );

const falls = (b: Lowering, layout: Layout, keyAt: Reader, i: Expr) =>
  unlessFirst(b, i, false, () =>
    wordPairs(b, layout, keyAt, i).reduceRight((later, [x, y]) => y.lt(x).or(x.eq(y).and(later)), bool(false)),
  );

/**
 * Whether all rows take part and are in order, or else the spans of the keys if those hold no more values than there
 * are rows. It needs its results at once, so a queued backend cannot use it.
 */
export function surveyKeys(g: Grouping): 'in order' | Span[] | undefined {
  const { c, layout, length } = g;
  const widest = spansOfType(layout);
  if (g.rows.flags && !widest) return undefined;
  function survey(rows: number): ReturnType<typeof surveyKeys> {
    const [fell, ...bounds] = c.run('survey', { length: rows }, (binder) => {
      const [takesPart, keyAt] = [g.bindTest(binder), g.bindKeys(binder)];
      return () => {
        // Each result is a maximum: of whether a key falls, and of how far each field lies from both ends of its type.
        const measure = (b: Lowering, i: Expr) =>
          keyAt(b, i).flatMap((field, k) => {
            const above = widest && field.to('i32').sub(widest[k].least | 0);
            return above ? [above, int((widest[k].size - 1) | 0).sub(above)].map((each) => each.to('u32')) : [];
          });
        const types = Array.from({ length: 1 + 2 * (widest?.length ?? 0) }, () => 'u32' as const);
        const nothing = () => types.slice(1).map((type) => int(0).to(type));
        return {
          kind: 'reduce',
          adds: false,
          load: lower(['own'], (b, [i]) => [
            (g.rows.flags ? bool(true) : falls(b, layout, keyAt, i)).to('u32'),
            ...b.choose(takesPart(b, i), () => measure(b, i), nothing),
          ]),
          combine: lower([...types, ...types], (_, both) =>
            types.map((_type, k) => both[k].max(both[types.length + k])),
          ),
          finish: lower(types, (_, total) => total),
        };
      };
    }) as readonly number[];
    if (!g.rows.flags && c.fork('in order', !fell)) return 'in order';
    const spans = widest?.map(({ least, size }, k) => {
      const [last, first] = [bounds[2 * k], size - 1 - bounds[2 * k + 1]];
      return { least: least + first, size: Math.max(1, last - first + 1) };
    });
    return spans && c.fork('dense', volumeOf(spans) <= length) ? spans : undefined;
  }
  return survey(GLANCE) && survey(length);
}
