/** Lengths and counts of workgroups, which may follow a length that only the device knows. */

/** Fewer items than this would not pay for a workgroup's barriers. */
const MIN_TILE_ITEMS = 7;
const TILE_ITEMS = `min(select(max(ceil_div(x, a), ${MIN_TILE_ITEMS}u), x, x <= b) | 1u, b)`;

/** What each step makes of the value `x`, in WGSL. */
export const STEPS = {
  per: 'ceil_div(x, a)',
  times: 'x * a',
  minus: 'x - min(x, a)',
  atMost: 'min(x, a)',
  above: 'select(0u, x, x > a)',
  spread: 'ceil_div(x, clamp(ceil_div(x, a), 1u, b))',
  items: TILE_ITEMS,
  tiles: `ceil_div(x, ${TILE_ITEMS})`,
} as const;

type Step = readonly [name: keyof typeof STEPS, a: number, b: number];

export interface Tiling {
  /** The elements for each thread. */
  readonly items: Extent;
  readonly tiles: Extent;
}

/** A number that is derived from a job's length. If that length is live, the device repeats the steps on it. */
export class Extent {
  constructor(
    /** The value itself, or if it is live, the most that it can be. Memory is laid out for this. */
    readonly bound: number,
    /** Only a live extent has them. */
    readonly steps?: readonly Step[],
  ) {}

  /** How many tiles of `size` it takes. */
  per(size: number): Extent {
    return this.after(Math.ceil(this.bound / size), 'per', size);
  }

  times(factor: number): Extent {
    return this.after(this.bound * factor, 'times', factor);
  }

  /** Never below zero. */
  minus(amount: number): Extent {
    return this.after(Math.max(0, this.bound - amount), 'minus', amount);
  }

  atMost(limit: number): Extent {
    return this.after(Math.min(this.bound, limit), 'atMost', limit);
  }

  /** Zero unless it exceeds `floor`. This skips the dispatches that a short job does not need. */
  above(floor: number): Extent {
    return this.after(this.bound > floor ? this.bound : 0, 'above', floor);
  }

  /** Shares it among threads that work alone. Each takes one item until there are `groups` tiles, and then more. */
  spread(threads: number, groups: number, maxItems: number): Tiling {
    const rows = this.per(threads);
    const items = rows.per(groups).atMost(maxItems);
    return { items, tiles: rows.after(rows.mostTiles(items.bound, groups), 'spread', groups, maxItems) };
  }

  /**
   * Cuts it into about `groups` tiles for threads that work together, or more once they have `maxItems` each. What fits
   * one tile stays whole, which saves dispatches. Below the most, the items are odd, to keep threads on different banks.
   */
  tiling(threads: number, groups: number, maxItems: number): Tiling {
    const rows = this.per(threads);
    const wanted = rows.bound <= maxItems ? rows.bound : Math.max(Math.ceil(rows.bound / groups), MIN_TILE_ITEMS);
    const items = Math.min(wanted | 1, maxItems);
    const tiles = rows.bound <= maxItems ? Math.min(rows.bound, 1) : rows.mostTiles(items, groups, MIN_TILE_ITEMS);
    return {
      // A shorter length that stays whole may have more items.
      items: rows.after(this.steps ? Math.min(rows.bound | 1, maxItems) : items, 'items', groups, maxItems),
      tiles: rows.after(tiles, 'tiles', groups, maxItems),
    };
  }

  /** A shorter live length has fewer items, and so may have more tiles. */
  private mostTiles(items: number, groups: number, minItems = 1): number {
    const tiles = Math.ceil(this.bound / Math.max(1, items));
    return this.steps ? Math.max(tiles, Math.min(Math.ceil(this.bound / minItems), groups)) : tiles;
  }

  private after(bound: number, name: Step[0], a: number, b = 0): Extent {
    return new Extent(bound, this.steps && [...this.steps, [name, a, b]]);
  }
}

export const extentOf = (value: number | Extent): Extent => (typeof value === 'number' ? new Extent(value) : value);
