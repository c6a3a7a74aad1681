import type { Access } from '../compiler/frontend/access.ts';
import { argument } from '../compiler/ir/expr.ts';
import { isUnchanged, layoutOf } from '../compiler/numbers/datum.ts';
import type { Storable } from '../elements/types.ts';
import { type NamedFunctor, nameFunctor, Operator } from '../functors/operator.ts';
import type { Functor } from '../functors/types.ts';
import type { Binder } from '../runtime/binder.ts';
import type { MutableIterator, SequenceIterator } from '../sequences/iterator.ts';
import { type ElementOf, internalsOf, type Mutable, type Output, type Writable } from '../sequences/sequence.ts';
import { type Source, writeOnly } from '../sequences/source.ts';
import { adapt } from './adaptor.ts';
import { inferElements, type Returnable } from './transform.ts';

/** Binds the step that stores `f(value)` in `inner`. */
function writingThrough(binder: Binder, inner: Access, f: NamedFunctor, from: number): Access['write'] {
  const operator = new Operator(binder, f);
  const first = binder.scalar(from);
  return (b, i, value, before) => {
    const at = { b, types: [layoutOf(value), inner.layout()], element: i.add(argument('i32', first)) };
    if (!isUnchanged(value, before)) inner.write(b, i, operator.value(at, [value]));
  };
}

/**
 * An output that stores `f(value)` in `s`.
 *
 * @example
 * const out = new Float32Array(2);
 * copy(host, [9, 16], transformOutputIterator(out, (x) => Math.sqrt(x)));
 * out; // → Float32Array.of(3, 4)
 */
export function transformOutputIterator<S extends Output>(
  s: S,
  f: Functor<[ElementOf<S>], Storable<ElementOf<S>>>,
): SequenceIterator<ElementOf<S>, Writable>;
export function transformOutputIterator<S extends Output, V = ElementOf<S>>(
  s: S,
  f: Functor<[V], Storable<ElementOf<S>>>,
): SequenceIterator<NoInfer<V>, Writable>;
export function transformOutputIterator(s: Output, f: unknown): SequenceIterator<unknown, Writable> {
  const inner = internalsOf('transformOutputIterator: s', s, true);
  const named = nameFunctor('transformOutputIterator: f', f);
  const build = ([out]: Source[]): Source => ({
    length: out.length,
    layout: () => out.layout(),
    bind(binder, from, count) {
      binder.mark('through(');
      const access = out.bind(binder, from, count);
      return writeOnly(binder, access.layout, writingThrough(binder, access, named, from));
    },
  });
  return adapt({ identity: [f], parts: [inner], build });
}

/**
 * Reads as `read(s[i])`, and stores `write(value)`.
 *
 * @example
 * const cents = Int32Array.of(150, 250);
 * const dollars = transformInputOutputIterator(cents, (c) => c / 100, (d) => Math.round(d * 100));
 * transform(host, dollars, dollars, (d) => d + 0.25);
 * cents; // → Int32Array.of(175, 275)
 */
export function transformInputOutputIterator<S extends Mutable, V extends Returnable = number>(
  s: S,
  read: Functor<[ElementOf<S>], V>,
  write: Functor<[V], Storable<ElementOf<S>>>,
): MutableIterator<V> {
  const inner = internalsOf('transformInputOutputIterator: s', s, true);
  const [reading, writing] = [
    nameFunctor('transformInputOutputIterator: read', read),
    nameFunctor('transformInputOutputIterator: write', write),
  ];
  return adapt({ identity: [read, write], parts: [inner], build: ([both]) => bothWays(both, reading, writing) });
}

function bothWays(inner: Source, reading: NamedFunctor, writing: NamedFunctor): Source {
  const source: Source = {
    length: inner.length,
    layout: (from, count) => inferElements(source, from, count),
    bind(binder, from, count) {
      binder.mark('both(');
      const access = inner.bind(binder, from, count);
      const reader = new Operator(binder, reading);
      return {
        layout: () => source.layout(from, count),
        read: (b, i) => reader.value({ b, types: [access.layout()], element: i }, [access.read(b, i)]),
        write: writingThrough(binder, access, writing, from),
      };
    },
  };
  return source;
}
