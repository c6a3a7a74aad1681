/** What all iterators that are made from other sequences share. */
import { SequenceIterator } from '../sequences/iterator.ts';
import { coordinates, joined, moved } from '../sequences/place.ts';
import type { Internals } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';

interface Adaptor {
  /** Equal for adaptors of one kind with equal settings. Functors are equal if their source text is. */
  readonly identity: readonly unknown[];
  /** The sequences that it moves along. It has all their counts. */
  readonly parts: readonly Internals[];
  /** How many of their elements it moves at each step. */
  readonly stride?: number;
  /** A sequence that it only looks things up in. */
  readonly table?: Internals;
  build(sources: Source[]): Source;
}

function internalsFor(adaptor: Adaptor): Internals {
  const { identity, parts, stride = 1, table } = adaptor;
  return {
    counts: parts.some((part) => part.counts) ? parts.flatMap((part) => part.counts ?? []) : undefined,
    source: adaptor.build(parts.map(({ source }) => source)),
    behind: Math.floor(parts.reduce((least, { behind = 0 }) => Math.min(least, behind), Infinity) / stride),
    place() {
      const fixed = table?.place();
      const family = [
        ...identity.map((part) => (typeof part === 'function' ? String(part) : part)),
        ...(fixed ? [...fixed.family, coordinates(fixed)] : []),
      ];
      const places = parts.map((part) => part.place());
      return moved(joined(family, places), 0, stride);
    },
    owners: () => [...(table ? [table] : []), ...parts].flatMap((part) => part.owners()),
    asPosition: () => {
      const positions = parts.map((part) => part.asPosition?.() ?? part);
      return positions.some((part, k) => part !== parts[k])
        ? internalsFor({ ...adaptor, parts: positions })
        : undefined;
    },
  };
}

export const adapt = <V, Mode>(adaptor: Adaptor): SequenceIterator<V, Mode> =>
  new SequenceIterator(internalsFor(adaptor));
