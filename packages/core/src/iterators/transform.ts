import type { Access } from '../compiler/frontend/access.ts';
import { Lowering } from '../compiler/frontend/lowering.ts';
import { argument, temp } from '../compiler/ir/expr.ts';
import { Bool, convertTo, layoutOf } from '../compiler/numbers/datum.ts';
import { type Layout, parseType, SCALAR_LAYOUTS } from '../elements/layout.ts';
import type { ElementType, Storable, ValueOf } from '../elements/types.ts';
import { type NamedFunctor, nameFunctor, Operator } from '../functors/operator.ts';
import type { Functor } from '../functors/types.ts';
import type { Binder } from '../runtime/binder.ts';
import { KeyCache } from '../runtime/key-cache.ts';
import { unlessEmpty } from '../runtime/rebinding.ts';
import type { SequenceIterator } from '../sequences/iterator.ts';
import { type ElementOf, type Input, internalsOf } from '../sequences/sequence.ts';
import { derived, readOnly, type Source, typedLength } from '../sequences/source.ts';
import { checkOptions } from '../support/errors.ts';
import { adapt } from './adaptor.ts';

/** What a functor can return. The empty tuple makes TypeScript infer array literals as tuples. */
export type Returnable = Part | readonly Part[] | { readonly [field: string]: Part };
type Part = number | bigint | boolean | [] | object;

/** A generic functor such as `square` tells TypeScript nothing, so it is taken to keep the element's type. */
export type Returned<R, V> = Returnable extends R ? V : R;

const inferred = new KeyCache<Layout>();

/** Compiles a read of the source, to see what type its elements need. */
export function inferElements(source: Source, from = 0, count = typedLength(source.length)): Layout {
  const infer = () =>
    inferred.get(undefined, (binder) => {
      binder.argument = 'the sequence under an iterator';
      const access = source.bind(binder, from, count);
      return () => layoutOf(access.read(new Lowering(), temp('i32')));
    });
  return unlessEmpty(infer, source.length === 0) ?? SCALAR_LAYOUTS.f64;
}

/** The elements `f(a[i], b[i], …)`, as booleans for a predicate or comparator. A destination affects the working float. */
export class Mapped implements Source {
  readonly length: number = Infinity;

  constructor(
    private readonly inputs: readonly Source[],
    private readonly f: NamedFunctor,
    private readonly destination?: Pick<Source, 'layout'> | 'test' | 'precedes',
  ) {
    for (const { length } of inputs) this.length = Math.min(this.length, length);
  }

  layout(from?: number, count?: number): Layout {
    return inferElements(this, from, count);
  }

  bind(binder: Binder, from: number, count: number): Access {
    const { destination } = this;
    binder.mark(typeof destination === 'string' ? destination : 'map');
    const inputs = this.inputs.map((input) => {
      binder.mark(',');
      return input.bind(binder, from, count);
    });
    const f = new Operator(binder, this.f);
    const first = binder.scalar(from);
    // In a call, the destination is bound too, and so is already in the key.
    if (!binder.call && typeof destination === 'object') binder.mark(destination.layout().key);
    /** Set by a read that assumed nothing, which saves compiling another only for its type. */
    let seen: Layout | undefined;
    return readOnly(
      binder,
      () => seen ?? this.layout(from, count),
      (b, i) => {
        const args = inputs.map((input) => input.read(b, i));
        const types = [...inputs, ...(typeof destination === 'object' ? [destination] : [])].map((each) =>
          each.layout(),
        );
        const at = { b, types, element: i.add(argument('i32', first)) };
        const value = typeof destination === 'string' ? new Bool(f[destination](at, args)) : f.value(at, args);
        if (i.op === 'temp' && b.isGeneral) seen ??= layoutOf(value);
        return value;
      },
    );
  }
}

/** The elements of `source`, as they would read back from memory of type `layout`. */
export const converted = (what: string, source: Source, layout: Layout): Source =>
  derived('as', source, layout, (value) => convertTo(what, layout, value));

/**
 * The elements `f(s[i])`, computed as they are read. `type` is what they convert to, by default a type that loses nothing.
 *
 * @example
 * reduce(host, transformIterator([1, 2, 3], (x) => x * x)); // → 14
 */
export function transformIterator<S extends Input, const T extends ElementType>(
  s: S,
  f: Functor<[ElementOf<S>], Storable<ValueOf<T>>>,
  options: { type: T },
): SequenceIterator<ValueOf<T>>;
export function transformIterator<S extends Input, R extends Returnable = number>(
  s: S,
  f: Functor<[ElementOf<S>], R>,
  options?: { type?: undefined },
): SequenceIterator<Returned<R, ElementOf<S>>>;
export function transformIterator(s: Input, f: unknown, options?: { type?: ElementType }): SequenceIterator {
  checkOptions('transformIterator', options, ['type']);
  const inner = internalsOf('transformIterator: s', s, true);
  const layout = options?.type === undefined ? undefined : parseType('transformIterator: type', options.type);
  const named = nameFunctor('transformIterator: f', f);
  const build = (inputs: Source[]) => {
    const mapped = new Mapped(inputs, named, layout && { layout: () => layout });
    return layout ? converted('transformIterator: type', mapped, layout) : mapped;
  };
  return adapt({ identity: [f], parts: [inner], build });
}
