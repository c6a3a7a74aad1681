/**
 * Finds the stores by which a functor accumulates into a column: those that depend on what the column held, such as
 * `bins[k]++` or `if (x > most[k]) most[k] = x`. Unless each element has places of its own, such a column is contended,
 * and running elements side by side would lose updates.
 */

import type { Expr } from '../ir/expr.ts';
import {
  allStatements,
  childrenOf,
  type Fragment,
  type Loop,
  positionOf,
  type Statement,
  touches,
} from '../ir/statement.ts';
import { postOrder, tempsOf } from '../ir/walk.ts';
import { type Affine, affineForm, areDisjoint } from './affine.ts';
import { analyzeDivergence } from './divergence.ts';

/** The columns that a body both loads and stores. */
export function loadedAndStored(body: readonly Statement[]): number[] {
  const statements = allStatements(body);
  const [loaded, stored] = (['load', 'store'] as const).map(
    (kind) =>
      new Set(
        statements.flatMap((each) => (each.kind === kind && each.buffer.space === 'call' ? each.buffer.slot : [])),
      ),
  );
  return [...stored].filter((slot) => loaded.has(slot));
}

/**
 * The stores to a column that accumulate. One that only tests the old value, as in `if (level[v] < 0) level[v] = 3`,
 * does not: any order of elements gives a result that some order in JavaScript would, unless the test decides more.
 */
export function accumulatingStores({ body, results }: Fragment, slot: number): Statement[] {
  const statements = allStatements(body);
  const loaded = statements.filter((each) => touches(each, 'load', slot)).map(({ outputs }) => outputs[0]);
  const { varies, partial } = analyzeDivergence(body, loaded);
  const tests = statements.flatMap(({ kind, inputs }) => (kind === 'if' || kind === 'jump' ? inputs : []));
  const comparesWithData = postOrder(tests).some(
    (expr) => ['lt', 'le', 'eq'].includes(expr.op) && varies(expr) && tempsOf([expr]).length > 1,
  );
  const updated = loadedAndStored(body).filter((other) => other !== slot);
  const decidesMore =
    results.some(varies) ||
    [...partial].some((each) => each.kind === 'atomic' || updated.some((other) => touches(each, 'store', other)));
  return statements.filter((each) => {
    if (!touches(each, 'store', slot)) return false;
    const [, value] = each.inputs;
    return varies(value) || (partial.has(each) && (decidesMore || (comparesWithData && value.newest > 0)));
  });
}

interface StoreIndex {
  readonly form: Affine | undefined;
  /** The outcomes of the tests on the call's arguments that lead to it. */
  readonly path: ReadonlyMap<Expr, boolean>;
}

function storeIndicesOf(
  body: readonly Statement[],
  stores: readonly Statement[],
  position: Expr | undefined,
  offsets: Expr[],
): StoreIndex[] {
  const visit = (list: readonly Statement[], loops: Loop[], path: StoreIndex['path']): StoreIndex[] =>
    list.flatMap((statement) => {
      if (stores.includes(statement)) return { form: affineForm(statement.inputs[0], position, loops, offsets), path };
      const test = statement.kind === 'if' && statement.inputs[0].newest === 0 ? statement.inputs[0] : undefined;
      return childrenOf(statement).flatMap((child, side) =>
        visit(
          child,
          statement.kind === 'loop' ? [...loops, statement] : loops,
          test ? new Map(path).set(test, side === 0) : path,
        ),
      );
    });
  return visit(body, [], new Map());
}

function mayCollide(a: StoreIndex, b: StoreIndex): boolean {
  if ([...a.path].some(([test, outcome]) => b.path.get(test) === !outcome)) return false;
  return !(a.form && b.form && areDisjoint(a.form, b.form));
}

/**
 * Whether two elements may update one place of a column. Repeated loads must have been merged, so that equal indices look
 * equal. `offsets` is as for `affineForm`.
 */
export function isContended(fragment: Fragment, slot: number, offsets: Expr[] = []): boolean {
  const places = storeIndicesOf(fragment.body, accumulatingStores(fragment, slot), positionOf(fragment), offsets);
  return places.some((a, k) => places.slice(k).some((b) => mayCollide(a, b)));
}
