/** Binds the getters and methods of captured objects. Only those that a functor mentions are looked at. */

import { isClass, namesMentionedIn, ownerOf } from '../compiler/frontend/instances.ts';
import { Closure, Poison, Scope } from '../compiler/frontend/values.ts';
import { Unsupported } from '../support/errors.ts';
import type { CaptureBinder } from './captured.ts';
import { protect, type Thunk } from './captured-state.ts';

/** Bounds the walk through getters, as each may give a new instance with getters of its own. */
const MAX_GETTER_CHAIN = 4;

export const CAPTURABLE =
  'Capture numbers, bigints, booleans, structs, sequences and functions. For a Set, capture [...set] and use includes. For a Map, capture [...map.keys()] and [...map.values()], and use indexOf.';

export type Members = Map<string, Thunk | Poison>;

interface Instance {
  readonly object: object;
  /** What its getters get as `this`. It differs from the object for `super`. */
  readonly receiver: object;
  readonly names: readonly string[];
  readonly members: Members;
  /** How many getters led to it. */
  readonly chain: number;
}

export class InstanceBinder {
  private readonly instances: Instance[] = [];
  private chain = 0;

  constructor(private readonly captures: CaptureBinder) {}

  /** `settle` fills the result with those of `names` that are mentioned. */
  add(object: object, receiver: object, names: readonly string[]): Members {
    const members: Members = new Map();
    this.instances.push({ object, receiver, names, members, chain: this.chain });
    return members;
  }

  /** Runs once the rest of the functor is bound. A method may mention further members. */
  settle(): void {
    const { mentions } = this.captures;
    for (let met = 0; met < mentions.length; ) {
      met = mentions.length;
      for (const [k, instance] of this.instances.entries()) this.bindMembers(instance, k);
    }
  }

  /** An unsupported member is only an error if the functor uses it. */
  tolerating(name: string, bind: () => Thunk): Thunk | Poison {
    const { binder } = this.captures;
    const { argument } = binder;
    try {
      return bind();
    } catch (error) {
      const [reason] = String((error as Error)?.message ?? error).split('\n');
      binder.mark('^^').argument = argument;
      return new Poison(new Unsupported(`\`${name}\` cannot be used: ${reason}`, CAPTURABLE));
    }
  }

  /** Getters are read now, once. */
  private bindMembers({ object, receiver, names, members, chain }: Instance, number: number): void {
    const { captures } = this;
    for (const name of names) {
      if (members.has(name) || !captures.isMentioned(name)) continue;
      captures.binder.mark('^').mark(number).mark(name);
      this.chain = chain + 1;
      const bind = () => {
        if (chain >= MAX_GETTER_CHAIN) throw new Error(`it lies behind more than ${MAX_GETTER_CHAIN} getters`);
        const [owner, value] = [ownerOf(object, name), Reflect.get(object, name, receiver)];
        const isMethod = typeof value === 'function' && !Object.getOwnPropertyDescriptor(owner, name)?.get;
        return isMethod && !isClass(value) ? this.method(name, value, owner, receiver) : captures.value(name, value, 0);
      };
      members.set(name, this.tolerating(name, bind));
    }
  }

  /** A method sees two things outside itself: `super`, and its class by name. */
  private method(name: string, method: object, owner: object, receiver: object): Thunk {
    const { captures } = this;
    const thunk = captures.function(method, 0, name, 'method');
    const source = captures.mentions.at(-1)?.[1];
    if (typeof source !== 'object' || source.text !== Function.prototype.toString.call(method)) return thunk;
    const outer = new Map<string, Thunk>();
    const home = typeof owner === 'function' ? owner : owner.constructor;
    const className = isClass(home) && /^class\s+([\w$]+)/.exec(Function.prototype.toString.call(home))?.[1];
    if (className && source.text.split(/[^\w$]+/).includes(className))
      outer.set(className, captures.value(className, home, 0));
    if (namesMentionedIn(source.node).has('super')) {
      this.chain--;
      outer.set('super', captures.group('super', Object.create(Object.getPrototypeOf(owner)), false, 0, receiver));
    }
    for (const variable of outer.keys()) captures.binder.mark('@').mark(variable);
    return (m) => {
      const [closure, scope] = [thunk(m) as Closure, new Scope()];
      for (const [variable, value] of outer) {
        const cell = m.variable(value(m), true);
        protect(m, m.read(cell), variable);
        scope.cells.set(variable, cell);
      }
      return new Closure(closure.node, closure.source, scope);
    };
  }
}
