/** A functor that has been bound to a call, ready to be emitted wherever a primitive needs it. */

import { callValue } from '../compiler/frontend/calls.ts';
import { explain, quote } from '../compiler/frontend/diagnostics.ts';
import type { Lowering } from '../compiler/frontend/lowering.ts';
import { Machine } from '../compiler/frontend/machine.ts';
import { Closure, Obj, type Value } from '../compiler/frontend/values.ts';
import { type Expr, int } from '../compiler/ir/expr.ts';
import { type Datum, Group } from '../compiler/numbers/datum.ts';
import { meansBefore } from '../compiler/numbers/order.ts';
import type { Layout } from '../elements/layout.ts';
import type { Binder } from '../runtime/binder.ts';
import { workingFloat } from '../runtime/working-float.ts';
import { replacements } from '../sequences/plain.ts';
import { describe, Unsupported } from '../support/errors.ts';
import { bindCaptures, type CaptureBinder } from './captured.ts';

/** A functor as the user gave it, with its name in messages, such as "transform: f". */
export interface NamedFunctor {
  readonly what: string;
  readonly functor: object | string;
}

export function nameFunctor(what: string, functor: unknown): NamedFunctor {
  if (typeof functor === 'function' || typeof functor === 'string') return { what, functor };
  throw new TypeError(`${what} must be a function, or its source as a string, got ${describe(functor)}`);
}

/** Where a functor is applied. */
export interface Application {
  readonly b: Lowering;
  /** The types of its inputs and its destination. */
  readonly types: readonly Layout[];
  /** The position that seeds `Math.random()`. */
  readonly element?: Expr;
  /** Whether differences of bigints keep their true value. They always do in a comparator. */
  readonly exactDifferences?: boolean;
  /** Whether it is the kernel of a launch. */
  readonly isKernel?: boolean;
}

export class Operator {
  private readonly captures: CaptureBinder;
  private readonly what: string;
  private readonly salt: number;

  constructor(binder: Binder, { what, functor }: NamedFunctor) {
    this.what = what;
    this.salt = binder.functors++;
    this.captures = bindCaptures(binder, what, functor);
  }

  value(at: Application, args: readonly Datum[]): Datum {
    return this.apply(at, (m, invoke) => {
      const result = invoke(args.map((arg) => m.thaw(arg)));
      if (result !== undefined) return m.freeze(result);
      throw new Unsupported(
        'the functor returns nothing',
        'Return a value. An arrow function gives an object as (x) => ({ x }).',
      );
    });
  }

  test(at: Application, args: readonly Datum[]): Expr {
    return this.apply(at, (m, invoke) => m.truthy(invoke(args.map((arg) => m.thaw(arg)))));
  }

  /** As a comparator: whether the first argument goes before the second. */
  precedes(at: Application, args: readonly Datum[]): Expr {
    return this.apply({ ...at, exactDifferences: true }, (m, invoke) => {
      const result = invoke(args.map((arg) => m.thaw(arg)));
      if (result === undefined)
        throw new Unsupported('the comparator returns nothing', 'Return a boolean or a number.');
      return meansBefore(m.leaf(result), m.float);
    });
  }

  /** Runs the functor for its effects, and gives the arguments as it left them. */
  perform(at: Application, args: readonly Datum[]): Datum[] {
    return this.apply(at, (m, invoke) => {
      const values = args.map((arg) => m.thaw(arg));
      const start = m.state.copy();
      invoke(values, false);
      const noteReplacements = (value: unknown, datum: Datum): Datum => {
        if (value instanceof Obj && datum instanceof Group)
          for (const [name, cell] of value.fields) {
            const [now, part] = [m.state.get(cell), datum.field(name) ?? datum.items[Number(name)]];
            if (now === start.get(cell)) noteReplacements(now, part);
            else if (part) replacements.add(part);
          }
        return datum;
      };
      return values.map((value) => noteReplacements(value, m.freeze(value)));
    });
  }

  apply<T>(
    { b, types, element = int(0), exactDifferences = false, isKernel = false }: Application,
    use: (m: Machine, invoke: (args: Value[], needed?: boolean) => Value) => T,
  ): T {
    const float = workingFloat([...types, ...this.captures.layouts.map((layout) => layout())]);
    const m = new Machine(b, float, this.what, { element, salt: this.salt });
    m.exactDifferences = exactDifferences;
    m.isKernel = isKernel;
    try {
      return use(m, (args, needed) => {
        const callee = this.captures.callee(m);
        const result = callValue(m, callee, args, undefined, needed);
        if (callee instanceof Closure) m.position = { source: callee.source, node: callee.node.body };
        return result;
      });
    } catch (error) {
      const overflowed = error instanceof Error && /call stack|too much recursion/.test(error.message);
      const problem = overflowed
        ? new Unsupported('the functor nests too deeply', 'Split it into loops or smaller steps.')
        : error;
      throw problem instanceof Unsupported
        ? explain(this.what, problem, m.position && quote(m.position), m.callers)
        : error;
    }
  }
}
