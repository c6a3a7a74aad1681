/** Caches by `binder.key`. They are only right if everything that shapes the code was marked, which tests check. */
import { compiling } from '../compiler/ir/expr.ts';
import { RecentCache } from '../support/recent-cache.ts';

/** Sees a look-up in a cache, hit or miss. `compute` makes the value for this look-up afresh. */
export type KeyObserver = (cache: object, key: number, compute: () => unknown) => void;

export let keyObserver: KeyObserver | undefined;

/** For tests: sees every look-up by key. Gives the observer that it replaces. */
export function observeKeys(next: KeyObserver | undefined): KeyObserver | undefined {
  const previous = keyObserver;
  keyObserver = next;
  return previous;
}

/** Remembers a fact that takes a compilation to find. */
export class KeyCache<V> {
  private readonly values = new RecentCache<V>(512);

  get(key: number, compute: () => V): V {
    keyObserver?.(this, key, compute);
    return this.values.get(key) ?? this.values.set(key, compiling(compute));
  }
}
