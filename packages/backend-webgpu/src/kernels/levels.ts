/** A fold works in levels: each tile of one level becomes one value of the next, until a single tile is left. */
import type { Extent } from './extent.ts';

export interface Level {
  readonly level: number;
  readonly length: Extent;
  readonly tiles: Extent;
  /** The scratch words at which this level's values, and those of the next, start. Level 0 is the input. */
  readonly source: number;
  readonly sink: number;
}

/**
 * `tiles` are those of the input, `tile` is the size of those above, and `first` is the first free word of scratch.
 * The last level's `sink` is the size of the scratch. A level that a live length does not need is empty.
 */
export function levelsOf(length: Extent, tiles: Extent, tile: number, valueWords: number, first: number): Level[] {
  const levels: Level[] = [{ level: 0, length, tiles, source: 0, sink: first }];
  for (let below = levels[0]; below.tiles.bound > 1; below = levels[levels.length - 1]) {
    const values = below.tiles.above(1);
    levels.push({
      level: below.level + 1,
      length: values,
      tiles: values.per(tile),
      source: below.sink,
      sink: below.sink + values.bound * valueWords,
    });
  }
  return levels;
}

/** Reads value i of the level being worked on. */
export const fetchValue = (valueWords: number): string => /* wgsl */ `fn fetch(i: u32) -> Value {
  if (params.level == 0u) { return load(i32(i)); }
  return read_Value(params.source + i * ${valueWords}u);
}`;
