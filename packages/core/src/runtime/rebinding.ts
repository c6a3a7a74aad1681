/** A plain array has no declared type, so a primitive may have to be bound again once its functors have shown their needs. */

import type { Layout } from '../elements/layout.ts';
import { BLANK } from '../elements/plain-arrays.ts';
import { RecentCache } from '../support/recent-cache.ts';
import type { Binder } from './binder.ts';
import type { Binding, Call } from './call.ts';
import type { Compiled } from './engine.ts';
import { keyObserver } from './key-cache.ts';
import { Reshape } from './table.ts';

/** What the front end says when a functor takes a number for an object, a tuple or a bigint. */
const WRONG_KIND = /a number (has no|cannot be)|bigint|cannot store|different fields/;

/** How to bind again: with columns for the `results` in one of the plain arrays, or with captured ones the next way. */
type Change = { readonly array: number; readonly results: Layout } | 'flip';

/** By key, the bindings that have proved to need a change. */
const changes = new RecentCache<Change>(512);

/** Goes up as each call starts. What is known of a plain array only holds until then. */
export let callsSoFar = 0;
export const countCall = (): number => callsSoFar++;
let flippedAt = -1;
let flippedTo = 0;

/** Captured plain arrays can be bound in several ways. This is 0 until the functor has refused the usual one. */
export const captureWay = (): number => (flippedAt === callsSoFar ? flippedTo : 0);

/** An empty plain array does not tell what it would hold, so a functor cannot be wrong about that. */
export function unlessEmpty<T>(compile: () => T, isEmpty: boolean): T | undefined {
  try {
    return compile();
  } catch (error) {
    if (!isEmpty || !WRONG_KIND.test((error as Error).message.split('\n')[0])) throw error;
    return undefined;
  }
}

export function bindAndCompile(
  c: Call,
  kind: string,
  bind: Binding,
  isEmpty: boolean,
): { binder: Binder; lowerPrimitive: ReturnType<Binding>; compiled: Compiled | undefined } {
  const { engine } = c.settings;
  const refused: { key: number | undefined; error: unknown }[] = [];
  // A getter that makes a call of its own resets the way, so only one past the last that was tried counts as new.
  let tried = -1;
  const hasAnotherWay = ({ nextCaptureWay }: Binder) => nextCaptureWay > tried && nextCaptureWay < Infinity;
  for (;;) {
    const binder = c.binder(kind);
    let change: Change | undefined;
    let key: number | undefined;
    try {
      const lowerPrimitive = bind(binder);
      key = binder.key;
      let compiled = engine.programs.get(key);
      change = compiled ? undefined : changes.get(key);
      if (change === 'flip' && !hasAnotherWay(binder)) change = undefined;
      if (!change) {
        compiled ??= unlessEmpty(() => c.compile(binder, lowerPrimitive), isEmpty && c.hasEmptyArray);
        if (compiled) keyObserver?.(engine, binder.key, lowerPrimitive);
        for (const each of refused) if (each.key !== undefined) changes.set(each.key, 'flip');
        return { binder, lowerPrimitive, compiled };
      }
    } catch (error) {
      if (error instanceof Reshape) {
        const array = binder.plainArrays.findIndex((each) => each.array === error.array);
        change = changes.set(binder.key, { array, results: error.results });
      } else if (hasAnotherWay(binder)) {
        refused.push({ key, error });
        change = 'flip';
      } else throw refused[0]?.error ?? error;
    }
    if (change === 'flip') {
      tried = binder.nextCaptureWay;
      [flippedAt, flippedTo] = [callsSoFar, tried];
    } else {
      const { what, array } = binder.plainArrays[change.array];
      c.table(what, array, BLANK).reshape(change.results);
    }
  }
}
