/** A fold works in levels: each tile of one level becomes one value of the next, until a single tile is left. */
import { tilesOf } from './kernel.ts';

export interface Level {
  readonly level: number;
  readonly length: number;
  readonly tiles: number;
  /** The scratch words at which this level's values, and those of the next, start. Level 0 is the input. */
  readonly source: number;
  readonly sink: number;
}

/**
 * `first` is the first free word of scratch, and `upperTile` the size of a tile above level 0.
 * The last level's `sink` is the size of the scratch.
 */
export function levelsOf(length: number, tile: number, valueWords: number, first: number, upperTile = tile): Level[] {
  const levels: Level[] = [{ level: 0, length, tiles: tilesOf(length, tile), source: 0, sink: first }];
  for (let below = levels[0]; below.tiles > 1; below = levels[levels.length - 1]) {
    const { level, tiles, sink } = below;
    levels.push({
      level: level + 1,
      length: tiles,
      tiles: tilesOf(tiles, upperTile),
      source: sink,
      sink: sink + tiles * valueWords,
    });
  }
  return levels;
}

/** Reads value i of the level being worked on. */
export const fetchValue = (valueWords: number): string => /* wgsl */ `fn fetch(i: u32) -> Value {
  if (params.level == 0u) { return load(i32(i)); }
  return read_Value(params.source + i * ${valueWords}u);
}`;
