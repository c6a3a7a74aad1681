/** A plain array has no declared type, so arguments may have to be bound again once their functors have shown their needs. */

import type { Layout } from '../elements/layout.ts';
import { BLANK } from '../elements/plain-arrays.ts';
import { RecentCache } from '../support/recent-cache.ts';
import { Binder } from './binder.ts';
import type { Call } from './call.ts';
import type { Token } from './key-tree.ts';
import { Reshape } from './table.ts';

/** What the front end says when a functor takes a number for an object, a tuple or a bigint. */
const WRONG_KIND = /a number (has no|cannot be)|bigint|cannot store|different fields|the fields of/;

/** An empty plain array does not tell what it would hold, so a functor cannot be wrong about that. */
export function unlessEmpty<T>(compile: () => T, isEmpty: boolean, call?: Call): T | undefined {
  try {
    return compile();
  } catch (error) {
    if (!isEmpty || call?.hasEmptyArray === false || !WRONG_KIND.test((error as Error).message.split('\n')[0]))
      throw error;
    return undefined;
  }
}

/** Sees a look-up in a cache, hit or miss. `lower` compiles for this look-up afresh. */
export type KeyObserver = (cache: object, key: number, lower: () => unknown) => void;

let keyObserver: KeyObserver | undefined;

/** For tests: sees every look-up by key. Gives the observer that it replaces. */
export function observeKeys(next: KeyObserver | undefined): KeyObserver | undefined {
  const previous = keyObserver;
  keyObserver = next;
  return previous;
}

/** How to bind again: with columns for the `results` in one of the plain arrays, or with captured ones the next way. */
type Change = { readonly array: number; readonly results: Layout } | 'next way';

/** By key, the bindings that have proved to need a change. */
const changes = new RecentCache<Change>(512);

/**
 * Binds, and gives what `cache` holds for the key, or else what `make` makes of the lowering. That is only right if
 * everything that shapes the code was marked, which tests check.
 */
export function bindAndLookUp<T, V, Made extends V | undefined>(
  call: Call | undefined,
  kind: Token,
  bind: (binder: Binder) => () => T,
  cache: RecentCache<V>,
  make: (lower: () => T, binder: Binder) => Made,
): { binder: Binder; lower: () => T; value: V | Made } {
  let refused: number[] | undefined;
  let refusal: unknown;
  for (let way = 0; ; ) {
    const binder = new Binder(call, kind, way);
    let change: Change | undefined;
    try {
      const lower = bind(binder);
      const { key } = binder;
      const known = cache.get(key);
      if (known === undefined) change = changes.get(key);
      if (!change || (change === 'next way' && !binder.nextWay)) {
        const value = known ?? make(lower, binder);
        if (value !== undefined) {
          if (known === undefined) cache.set(key, value as V);
          keyObserver?.(cache, key, lower);
        }
        if (refused) for (const each of refused) changes.set(each, 'next way');
        return { binder, lower, value };
      }
    } catch (error) {
      if (error instanceof Reshape) {
        const array = binder.plainArrays.findIndex((each) => each.array === error.array);
        change = changes.set(binder.key, { array, results: error.results });
      } else {
        // Way 1 allows all that way 0 does, so its error is the one to fix. So is that of a way that allows writes.
        if (!refused || way === 1 || /would be lost/.test(`${refusal}`)) refusal = error;
        if (!binder.nextWay) throw refusal;
        refused = [...(refused ?? []), binder.key];
        change = 'next way';
      }
    }
    if (change === 'next way') way = binder.nextWay;
    else {
      const { what, array } = binder.plainArrays[change.array];
      call?.table(what, array, BLANK).reshape(change.results);
    }
  }
}
