/** Pairs each accumulating store with the load that it updates, and finds where the two can become one atomic step. */

import type { Expr } from '../ir/expr.ts';
import { allStatements, childrenOf, type Fragment, operandsOf, type Statement, touches } from '../ir/statement.ts';
import { tempsOf } from '../ir/walk.ts';
import { analyzeDivergence } from './divergence.ts';
import { accumulatingStores } from './updates.ts';

export type Load = Statement & { readonly kind: 'load' };

export interface UpdateSite {
  readonly load: Load;
  /** At most one of them runs. Its index may differ from the load's, and it is then a plain store. */
  readonly stores: readonly Statement[];
  /** The statements in the load's own list, from the first use of its value to the last that holds a store. */
  readonly region: readonly Statement[];
  /** The indices of the stores to the column between the load and the region. */
  readonly overwritten: readonly Expr[];
  /** Whether nothing but the stores uses the loaded value. */
  readonly isPrivate: boolean;
}

/** For each of `wanted`, the loads that come before it on every path, each with the statements that follow it. */
function dominatingLoads(body: readonly Statement[], slot: number, wanted: readonly Statement[]) {
  const found = new Map<Statement, Load[]>();
  const after = new Map<Load, readonly Statement[]>();
  const visit = (list: readonly Statement[], outer: Load[]) => {
    let loads = outer;
    list.forEach((statement, k) => {
      if (wanted.includes(statement)) found.set(statement, loads);
      for (const child of childrenOf(statement)) visit(child, loads);
      if (!touches(statement, 'load', slot)) return;
      loads = [...loads, statement as Load];
      after.set(statement as Load, list.slice(k + 1));
    });
  };
  visit(body, []);
  return { found, after };
}

/** The most times that `stores` can run in a list. */
function mostRuns(list: readonly Statement[], stores: readonly Statement[]): number {
  return list.reduce((runs, statement) => {
    const inner = Math.max(0, ...childrenOf(statement).map((child) => mostRuns(child, stores)));
    return runs + Number(stores.includes(statement)) + (statement.kind === 'loop' ? 2 * inner : inner);
  }, 0);
}

function siteOf(
  fragment: Fragment,
  load: Load,
  stores: Statement[],
  after: readonly Statement[],
): UpdateSite | undefined {
  const [{ slot }, [value]] = [load.buffer, load.outputs];
  const uses = (statement: Statement) => tempsOf(operandsOf(statement)).includes(value);
  const holds = (statement: Statement, test: (each: Statement) => boolean) => allStatements([statement]).some(test);
  const isStore = (each: Statement) => stores.includes(each);
  const first = after.findIndex((statement) => holds(statement, (each) => uses(each) || isStore(each)));
  const region = after.slice(first, after.findLastIndex((statement) => holds(statement, isStore)) + 1);
  const writes = (list: readonly Statement[]) =>
    allStatements(list).filter((each) => touches(each, 'store', slot) || touches(each, 'atomic', slot));
  if (mostRuns(region, stores) > 1 || !writes(region).every(isStore)) return undefined;

  // The indices of the stores before the region must still be in scope where the region starts.
  const between = after.slice(0, first);
  const hidden = allStatements(between.flatMap(childrenOf).flat()).flatMap(({ outputs }) => outputs);
  const overwritten = writes(between).map(({ inputs }) => inputs[0]);
  const inner = [...hidden, ...between.flatMap(({ kind, outputs }) => (kind === 'loop' ? outputs : []))];
  if (tempsOf(overwritten).some((each) => inner.includes(each))) return undefined;
  const isPrivate =
    !tempsOf(fragment.results).includes(value) && allStatements(fragment.body).filter(uses).every(isStore);
  return { load, stores, region, overwritten, isPrivate };
}

/** Undefined if some accumulating store to the column is not a single step on one place. */
export function findUpdateSites(fragment: Fragment, slot: number): UpdateSite[] | undefined {
  const stores = accumulatingStores(fragment, slot);
  const { found, after } = dominatingLoads(fragment.body, slot, stores);
  const pairs = new Map<Load, Statement[]>();
  for (const store of stores) {
    const [index, value] = store.inputs;
    const loads = found.get(store) as Load[];
    const feeds = ({ outputs }: Load) => {
      const { varies, partial } = analyzeDivergence(fragment.body, outputs);
      return varies(value) || partial.has(store);
    };
    // The same index may have been computed twice, in a way that only shows at run time.
    const load = loads.findLast(({ inputs }) => inputs[0] === index) ?? loads.findLast(feeds);
    if (!load) return undefined;
    pairs.set(load, [...(pairs.get(load) ?? []), store]);
  }
  const sites = [...pairs].map(([load, paired]) => siteOf(fragment, load, paired, after.get(load) as Statement[]));
  return sites.includes(undefined) ? undefined : (sites as UpdateSite[]);
}
