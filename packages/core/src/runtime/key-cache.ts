import { compiling } from '../compiler/ir/expr.ts';
import { RecentCache } from '../support/recent-cache.ts';
import type { Binder } from './binder.ts';
import type { Call } from './call.ts';
import { bindAndLookUp } from './rebinding.ts';

let cacheCount = 0;

/** Remembers a fact about some arguments that takes a compilation to find. */
export class KeyCache<V> {
  private readonly kind = cacheCount++;
  private readonly values = new RecentCache<V>(512);

  /** `bind` binds the arguments, and gives a function that finds the fact. */
  get(call: Call | undefined, bind: (binder: Binder) => () => V): V {
    return bindAndLookUp<V, V, V>(call, this.kind, bind, this.values, compiling).value;
  }
}
