/** Where an iterator stands, and how far it is from another. Positions are bigints, so that distances are exact. */

export type Numeric = number | bigint;

/** A position in one of the sequences under an iterator. */
interface Axis {
  readonly at: bigint;
  /** How far `at` moves for one element of the iterator. */
  readonly stride: bigint;
  /** For a counting iterator, the value at position 0 and the step. */
  readonly counts?: readonly [start: Numeric, step: Numeric];
  /** Set if every position is alike, as in a constant iterator. A zip then measures by its other parts. */
  readonly isUniform?: boolean;
}

/** An iterator's position, in a form that can be compared. */
export interface Place {
  /** Identifies the sequence: two places lie in the same one if these items are equal. */
  readonly family: readonly unknown[];
  /** One for each sequence that moves along, as the parts of a zip do. */
  readonly axes: readonly Axis[];
  /** The positions at which the iterators under it were cut by `take` or `slice`. */
  readonly cuts: string;
  /** One for each reverse iterator in it. */
  readonly reversals: readonly Reversal[];
}

/** Describes the sequence that a reverse iterator was made from. */
interface Reversal {
  readonly end: Place;
  /** Absent if it was a vector or an array. */
  readonly length: number | undefined;
}

export const isWhole = (value: Numeric): boolean => typeof value === 'bigint' || Number.isInteger(value);

export function placeIn(family: readonly unknown[], at = 0, kind?: Pick<Axis, 'counts' | 'isUniform'>): Place {
  return { family, axes: [{ ...kind, at: BigInt(at), stride: 1n }], cuts: '', reversals: [] };
}

/** The place `n` elements on, from where it takes `factor` elements at each step. */
export function moved(place: Place, n: number, factor = 1): Place {
  const axes = place.axes.map((axis) => ({
    ...axis,
    at: axis.at + BigInt(n) * axis.stride,
    stride: axis.stride * BigInt(factor),
  }));
  return { ...place, axes };
}

/** The place of an iterator that moves through all of `parts` in step. */
export function joined(family: readonly unknown[], parts: readonly Place[]): Place {
  const axes = parts.flatMap((part) => part.axes);
  const telling = axes.filter(({ isUniform }) => !isUniform);
  return {
    family: [...family, ...parts.flatMap((part) => part.family)],
    axes: telling.length > 0 ? telling : axes,
    cuts: parts.map((part) => part.cuts).join(''),
    reversals: parts.flatMap((part) => part.reversals),
  };
}

/** Equal for equal positions in one sequence. */
export const coordinates = ({ axes }: Place): string => axes.map(({ at, counts }) => `${at}+${counts?.[0]}`).join();

/** The number of steps from one start of a counting iterator to another, if it is whole. */
function stepsBetween(from: Numeric, to: Numeric, step: Numeric): bigint | undefined {
  if (Object.is(from, to)) return 0n;
  if ([from, to, step].every(isWhole)) {
    const difference = BigInt(to) - BigInt(from);
    return difference ? divided(difference, BigInt(step)) : 0n;
  }
  const [a, b, size] = [from, to, step].map(Number);
  const steps = Math.round((b - a) / size);
  // 0.3 counts as three steps of 0.1, though it is not 3 * 0.1 to the last bit.
  const tolerance = Math.min(Math.abs(size) / 8, 2 ** -46 * Math.max(Math.abs(a), Math.abs(b)));
  return Math.abs(a + steps * size - b) <= tolerance ? BigInt(steps) : undefined;
}

const divided = (a: bigint, b: bigint) => (b && a % b === 0n ? a / b : undefined);

/** The number of elements from `a` to `b`. In a zip, the first part that has moved decides. */
export function gap(a: Place, b: Place): bigint | undefined {
  const isRelated = a.family.length === b.family.length && a.family.every((part, k) => Object.is(part, b.family[k]));
  if (!isRelated) return undefined;
  for (const [k, { at, stride, counts }] of a.axes.entries()) {
    const other = b.axes[k];
    const steps = counts && other.counts ? stepsBetween(counts[0], other.counts[0], counts[1]) : 0n;
    const elements = steps === undefined ? undefined : divided(steps + other.at - at, stride);
    if (elements !== 0n) return elements;
  }
  return 0n;
}

/**
 * Whether two places reverse one sequence from different starts, as those of `reverseIterator(v.end())` and
 * `reverseIterator(v.begin())` do. Both then begin at the last element, so only Thrust's reading tells them apart.
 */
export function isReversedPair({ reversals: a }: Place, { reversals: b }: Place): boolean {
  const endAlike = ({ end }: Reversal, k: number) => b[k] && end.cuts === b[k].end.cuts && gap(end, b[k].end) === 0n;
  return a.every(endAlike) && a.some(({ length }, k) => length !== b[k].length);
}
