/**
 * Lets vectors, iterators and policies work behind a Proxy, such as Vue's. A deep proxy wraps every object that is read
 * through it, and the library tells its own objects apart by identity, so it must get back to the original first.
 */

/** The key of a function that gives the object itself. A proxy wraps what a property holds, but not what a call returns. */
export const SELF: unique symbol = Symbol('self');

interface Original {
  readonly [SELF]: () => unknown;
}

export const unproxied = <T extends Original>(value: T): T => value[SELF]() as T;

type Method = (this: Original, ...args: unknown[]) => unknown;

function onOriginal(method: Method): Method {
  const wrapper: Method = function (...args) {
    return method.apply(this[SELF]() as Original, args);
  };
  return Object.defineProperty(wrapper, 'name', { value: method.name });
}

/** Makes the named methods and getters of a class run on the original when they are called through a proxy. */
export function seeThroughProxies({ prototype }: { readonly prototype: Original }): void {
  for (const key of Object.getOwnPropertyNames(prototype)) {
    const { get, value } = Object.getOwnPropertyDescriptor(prototype, key) as PropertyDescriptor;
    if (key !== 'constructor')
      Object.defineProperty(prototype, key, get ? { get: onOriginal(get) } : { value: onOriginal(value) });
  }
}
