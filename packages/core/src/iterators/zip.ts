import type { Access } from '../compiler/frontend/access.ts';
import type { Buffer } from '../compiler/ir/statement.ts';
import { Group, isUnchanged, layoutOf } from '../compiler/numbers/datum.ts';
import { formatType, groupLayout } from '../elements/layout.ts';
import type { SequenceIterator } from '../sequences/iterator.ts';
import { type ElementOf, internalsOf, type ModeOf, type Sequence } from '../sequences/sequence.ts';
import { type Source, typedLength } from '../sequences/source.ts';
import { adapt } from './adaptor.ts';

/** Not a getter: V8 keeps one on an object literal in its old space, where it would hold on to every call's garbage. */
function buffersOf(parts: readonly Access[]): Access['buffers'] {
  const buffers: Buffer[] = [];
  for (const part of parts) {
    if (!part.buffers) return undefined;
    for (const buffer of part.buffers) buffers.push(buffer);
  }
  return buffers;
}

export function zipped(sources: readonly Source[]): Source {
  const length = sources.reduce((shortest, source) => Math.min(shortest, source.length), Infinity);
  return {
    length,
    layout: (from = 0, count = typedLength(length)) => groupLayout(sources.map((source) => source.layout(from, count))),
    bind(binder, from, count) {
      const { what } = binder;
      binder.mark('zip(');
      const parts = sources.map((source) => {
        binder.mark(',');
        return source.bind(binder, from, count);
      });
      binder.mark(')');
      return {
        layout: () => groupLayout(parts.map((part) => part.layout())),
        clamps: parts.some((part) => part.clamps),
        isWriteOnly: parts.some((part) => part.isWriteOnly),
        buffers: buffersOf(parts),
        read: (b, index) => new Group(parts.map((part) => part.read(b, index))),
        write(b, index, value, before) {
          if (!(value instanceof Group) || value.names || value.items.length !== parts.length) {
            throw new TypeError(
              `${what} is a zip of ${parts.length} sequences, which cannot store ${formatType(layoutOf(value))}`,
            );
          }
          parts.forEach((part, k) => {
            const old = (before as Group | undefined)?.items[k];
            if (!isUnchanged(value.items[k], old)) part.write(b, index, value.items[k], old);
          });
        },
      };
    },
  };
}

/**
 * Tuples of the sequences' elements, as long as the shortest. It is writable and sortable if they all are.
 *
 * @example
 * toArray(host, zipIterator([1, 2], [10, 20])); // → [[1, 10], [2, 20]]
 */
export function zipIterator<S extends [Sequence, ...Sequence[]] | Sequence[]>(
  ...sequences: S
): SequenceIterator<{ [K in keyof S]: ElementOf<S[K]> }, ModeOf<S[number]>> {
  if (sequences.length === 0) throw new TypeError('zipIterator: it needs at least one sequence');
  const parts = sequences.map((sequence, k) => internalsOf(`zipIterator: argument ${k + 1}`, sequence, true));
  return adapt({ identity: ['zip'], parts, build: zipped });
}
