/** IR for the memory that kernels and generated routines share. */

import {
  allStatements,
  type Builder,
  bool,
  type Expr,
  type Fragment,
  int,
  type RegisterType,
  rewriteFragment,
  type Statement,
  simplifyControl,
} from '@impeljs/core/backend';
import { tileOffset } from '../../assembly/layout.ts';
import { HeapArray } from '../heap-array.ts';
import { each, type Parameters, type RoutineSpec } from '../routine.ts';

/** Values of several scalars, one column for each. */
export class Tile {
  private readonly columns: HeapArray[];

  /** `offsetOf` tells where each column starts. With `recordBytes`, the tile is a record of one value. */
  constructor(types: readonly RegisterType[], address: Expr, offsetOf = tileOffset) {
    this.columns = types.map((type, k) => new HeapArray(type, address.add(offsetOf(k))));
  }

  load(b: Builder, index: Expr): Expr[] {
    return this.columns.map((column) => column.load(b, index));
  }

  /** With `wanted`, it stores only those columns. */
  store(b: Builder, index: Expr, values: readonly Expr[], wanted?: readonly boolean[]): void {
    this.columns.forEach((column, k) => {
      if (wanted?.[k] !== false) column.store(b, index, values[k]);
    });
  }
}

export const typesOf = ({ results }: Pick<Fragment, 'results'>): RegisterType[] =>
  results.map(({ type }) => type as RegisterType);

export const asMask = (flag: Expr): Expr => flag.select(int(-1), 0);

/**
 * A routine that hands the result of `test` to `use`. A test for the start of a run asks whether its position is 0, and
 * past the first few positions that question is left out.
 */
export function peelingFirst(
  style: 'each' | 'test',
  test: Fragment,
  use: (b: Builder, parameters: Parameters, flag: Expr) => unknown,
): RoutineSpec {
  const asksIfFirst = ({ kind, inputs: [condition] }: Statement) =>
    kind === 'if' && condition.op === 'eq' && condition.args[0] === test.params[0] && condition.args[1].value === 0;
  const using =
    (fragment: Fragment): RoutineSpec['build'] =>
    (b, parameters) =>
      use(b, parameters, b.inline(fragment, [parameters.i])[0]);
  if (!allStatements(test.body).some(asksIfFirst)) return { style, build: using(test) };
  const later = () =>
    rewriteFragment(test, {
      statement: (b, original, copier) =>
        simplifyControl(b, asksIfFirst(original) ? { ...original, inputs: [bool(false)] } : original, copier),
    });
  return { style, build: (b, parameters) => using(later())(b, parameters), buildFirst: using(test) };
}

/** Sets a bit at p for each element that passes. */
export const flagsRoutine = (test: Fragment): RoutineSpec =>
  peelingFirst('test', test, (_b, _parameters, flag) => flag);

/** Stores each element's value in the tile at p. */
export const loadRoutine = (load: Fragment): RoutineSpec =>
  each((b, { i, offset, p }) => new Tile(typesOf(load), p).store(b, offset, b.inline(load, [i])));
