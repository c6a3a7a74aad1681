/** Lengths and counts of workgroups, which may follow a length that only the device knows. */

/** What each step makes of the value `x`, in WGSL. */
export const STEPS = {
  per: 'ceil_div(x, a)',
  times: 'x * a',
  minus: 'x - min(x, a)',
  atMost: 'min(x, a)',
  above: 'select(0u, x, x > a)',
  spread: 'ceil_div(x, clamp(ceil_div(x, a), 1u, b))',
} as const;

type Step = readonly [name: keyof typeof STEPS, a: number, b: number];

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

  /** Cuts it into tiles. Each thread takes one item until there are `groups` tiles, and then more, up to `maxItems`. */
  tiling(threads: number, groups: number, maxItems: number): { items: Extent; tiles: Extent } {
    const rows = this.per(threads);
    const items = rows.per(groups).atMost(maxItems);
    const tiles = Math.ceil(rows.bound / Math.max(1, items.bound));
    // A shorter length has fewer items, and so may have more tiles.
    const bound = this.steps ? Math.max(tiles, Math.min(rows.bound, groups)) : tiles;
    return { items, tiles: rows.after(bound, 'spread', groups, maxItems) };
  }

  private after(bound: number, name: Step[0], a: number, b = 0): Extent {
    return new Extent(bound, this.steps && [...this.steps, [name, a, b]]);
  }
}

export const extentOf = (value: number | Extent): Extent => (typeof value === 'number' ? new Extent(value) : value);
