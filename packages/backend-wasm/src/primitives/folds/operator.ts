/** A fold's operator, as the pieces of IR that loops over a range are built from. */
import { type Builder, type Expr, type Fragment, int, type ParallelLoop, substitute } from '@impeljs/core/backend';
import { bitsOf, extractLane, shapeOf, simd, splat } from '../../passes/vectorize/simd.ts';
import { accumulate } from '../../routine.ts';
import { Tile, typesOf } from '../tiles.ts';
import { type Part, partsOf, type Selection } from './parts.ts';

/** Emits the reading of the element at a position. */
export type Read = (position: Expr) => Expr[];

export const LANES = 4;
const LANE_BYTES = 8 * LANES;

/** The scratch through which lanes hand over what they kept, which is at most four scalars for each column. */
export const laneScratchBytes = (columns: number): number => 4 * columns * LANE_BYTES;

/** Room in that scratch for each lane's value, whose scalars have the types of `like`. */
export const laneCells = (like: readonly Expr[], scratch: Expr): Tile =>
  new Tile(typesOf({ results: like }), scratch, (k) => k * LANE_BYTES);

/** A loop over the lanes, whose gathers a user cannot avoid. Marked as leftovers, it is kept small and gets no notes. */
export function gatherInLanes(b: Builder, body: (lane: Expr) => void): void {
  const [loop] = b.nested(() => b.parallel(int(0), int(LANES), true, body));
  b.append([{ ...(loop as ParallelLoop), leftovers: 'unknown' }]);
}

/** A range that is not empty, and what folding it takes. `read` may run more than once for an element. */
export interface Range {
  readonly b: Builder;
  readonly operator: FoldOperator;
  readonly read: Read;
  readonly from: Expr;
  readonly to: Expr;
  readonly scratch: Expr;
}

export const inPairs = <T>([w, x, y, z]: readonly T[], join: (x: T, y: T) => T): T => join(join(w, x), join(y, z));

/** `Math.min` or `Math.max` of floats. The engine's scalar instructions branch, which short ranges mispredict. */
export function extremeOf(op: 'min' | 'max', x: Expr, y: Expr): Expr {
  const shape = shapeOf(x.type);
  const signed = (vector: Expr) => (op === 'max' ? simd(`${shape}.neg`, vector) : vector);
  const [a, b] = [x, y].map((scalar) => signed(splat(shape, scalar)));
  const least = simd('v128.or', simd(`${shape}.pmin`, a, b), simd(`${shape}.pmin`, b, a));
  return extractLane(x.type, [signed(least)], bitsOf(x.type), 0);
}

/** Whether `x` is a strictly better key than `y`. */
export const beats = ({ wins }: Selection, x: Expr, y: Expr): Expr => (wins === 'min' ? x.lt(y) : y.lt(x));

export class FoldOperator {
  private found?: readonly Part[];

  constructor(readonly fragment: Fragment) {}

  /** A plain sum never asks. */
  get parts(): readonly Part[] {
    this.found ??= partsOf(this.fragment);
    return this.found;
  }

  /** Whether every part has a law that lets lanes take turns at the elements. */
  get hasLaws(): boolean {
    return this.parts.every(({ law }) => law !== 'none');
  }

  combine(b: Builder, earlier: readonly Expr[], later: readonly Expr[]): Expr[] {
    return b.inline(this.fragment, [...earlier, ...later]);
  }

  keyOf({ key }: Selection, value: readonly Expr[]): Expr {
    return substitute(key, new Map(value.map((scalar, k) => [this.fragment.params[k], scalar])));
  }

  /** Adds the elements from `from` up to `to` to a total, one by one. */
  foldInOrder(b: Builder, read: Read, start: readonly Expr[], from: Expr, to: Expr): Expr[] {
    return accumulate(b, from, to, 1, start, (i, total) => this.extend(b, total, read(i)));
  }

  /** As `combine`. A running total usually beats the next element, so a selection tests that first, in a branch. */
  private extend(b: Builder, total: readonly Expr[], element: readonly Expr[]): Expr[] {
    const results = this.combine(b, total, element);
    for (const part of this.parts) {
      const [column] = part.columns;
      if (part.law === 'min' || part.law === 'max')
        results[column] = extremeOf(part.law, total[column], element[column]);
      if (part.law !== 'selects') continue;
      const pick = (value: readonly Expr[]) => () => part.columns.map((k) => value[k]);
      const [held, next] = [this.keyOf(part, total), this.keyOf(part, element)];
      const changed = () => b.choose(beats(part, next, held), pick(element), pick(results), true);
      const chosen = b.choose(beats(part, held, next), pick(total), changed, true);
      for (const [n, k] of part.columns.entries()) results[k] = chosen[n];
    }
    return results;
  }
}
