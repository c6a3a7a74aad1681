/** Thread hierarchies as values. */
import { checkInteger, describe } from '../support/errors.ts';
import {
  blockDims,
  checkLevel,
  type Dims,
  gridDims,
  heightOf,
  type Level,
  LevelDims,
  volumeOf,
  WARP_SIZE,
} from './levels.ts';

/**
 * What `staticCount` gives if an extent is only known at run time.
 *
 * @example
 * distribute(1000, 256).staticCount() === dynamicExtent; // → true
 */
export const dynamicExtent: number = Infinity;

const unitBelow = ({ level }: LevelDims): Level => (level === 'block' ? 'thread' : 'block');

/** How threads are grouped into blocks, clusters and a grid. Any of those levels may be left out. */
export class Hierarchy {
  /** @internal */
  constructor(
    /** From the top down. */
    readonly levels: readonly LevelDims[],
    /** What the lowest level is counted in. */
    readonly unit: Level = unitBelow(levels[levels.length - 1]),
  ) {}

  /** Whether it describes this level. */
  hasLevel(level: Level): boolean {
    checkLevel('hasLevel: level', level);
    return this.levels.some((each) => each.level === level);
  }

  /** The description of one level. */
  level(level: Level): LevelDims {
    checkLevel('level: level', level);
    const found = this.levels.find((each) => each.level === level);
    if (!found) throw this.absent('level', level);
    return found;
  }

  /** How many of `unit` lie along each axis of `level`. The defaults are the bottom unit and the top level. */
  extents(unit?: Level, level?: Level): Dims {
    const factors = this.factors('extents', unit, level).map(({ dims }) => dims);
    return factors.reduce((a, b) => ({ x: a.x * b.x, y: a.y * b.y, z: a.z * b.z }));
  }

  /** How many of `unit` there are in `level`. */
  count(unit?: Level, level?: Level): number {
    return this.factors('count', unit, level).reduce((product, { dims }) => product * volumeOf(dims), 1);
  }

  /** As `count`, or `dynamicExtent` if any factor is not static. */
  staticCount(unit?: Level, level?: Level): number {
    return this.factors('staticCount', unit, level).every(({ isStatic }) => isStatic)
      ? this.count(unit, level)
      : dynamicExtent;
  }

  /** Whether both have the same levels with the same extents, static or not. */
  equals(other: Hierarchy): boolean {
    const summary = ({ unit, levels }: Hierarchy) =>
      JSON.stringify([unit, levels.map(({ level, dims }) => [level, dims])]);
    return summary(this) === summary(checkHierarchy('equals: other', other));
  }

  /** The levels from `level` down to, but not including, `unit`. */
  fragment(unit: Level, level: Level): Hierarchy {
    const [bottom, top] = this.span('fragment', unit, level);
    if (bottom === 'warp' || top === 'warp') throw this.absent('fragment', 'warp');
    return new Hierarchy(this.between(bottom, top), bottom);
  }

  /** The levels of both. Where both have a level, this one's wins. */
  combine(other: Hierarchy): Hierarchy {
    const added = checkHierarchy('combine: other', other).levels.filter(({ level }) => !this.hasLevel(level));
    const levels = [...this.levels, ...added].sort((a, b) => heightOf(b.level) - heightOf(a.level));
    return new Hierarchy(levels, added.includes(levels[levels.length - 1]) ? other.unit : this.unit);
  }

  /** @internal Fills in the defaults of a query, and checks it. */
  span(name: string, unit: unknown = this.unit, level: unknown = this.levels[0].level): [unit: Level, level: Level] {
    const pair: [Level, Level] = [checkLevel(`${name}: unit`, unit), checkLevel(`${name}: level`, level)];
    for (const each of pair)
      if (each !== this.unit && !this.hasLevel(each === 'warp' ? 'block' : each)) throw this.absent(name, each);
    if (heightOf(pair[0]) >= heightOf(pair[1]))
      throw new RangeError(`${name}: the unit ${unit} must be below the level ${level}`);
    return pair;
  }

  private between(unit: Level, level: Level): LevelDims[] {
    return this.levels.filter(
      (each) => heightOf(each.level) > heightOf(unit) && heightOf(each.level) <= heightOf(level),
    );
  }

  private factors(name: string, unit?: Level, level?: Level): Pick<LevelDims, 'dims' | 'isStatic'>[] {
    const [bottom, top] = this.span(name, unit, level);
    if (top === 'warp') return [blockDims.static(WARP_SIZE)];
    return this.between(bottom, top).map((each) =>
      bottom === 'warp' && each.level === 'block'
        ? { ...each, dims: { x: Math.ceil(volumeOf(each.dims) / WARP_SIZE), y: 1, z: 1 } }
        : each,
    );
  }

  private absent(name: string, level: Level): RangeError {
    return new RangeError(
      `${name}: the hierarchy has no ${level} level, only ${this.levels.map((each) => each.level).join(', ')}`,
    );
  }
}

export function checkHierarchy(what: string, value: unknown): Hierarchy {
  if (value instanceof Hierarchy) return value;
  throw new TypeError(`${what} must be a hierarchy from makeHierarchy() or distribute(), got ${describe(value)}`);
}

function checkDescription(what: string, level: unknown, others: readonly LevelDims[]): void {
  if (!(level instanceof LevelDims))
    throw new TypeError(`${what} must come from gridDims, clusterDims or blockDims, got ${describe(level)}`);
  if (others.some((other) => other.level === level.level))
    throw new RangeError(`${what} repeats the ${level.level} level`);
}

const isTopDown = (levels: readonly LevelDims[]) =>
  levels.every(({ level }, k) => k === 0 || heightOf(level) < heightOf(levels[k - 1].level));

/**
 * A hierarchy of the given levels, from the top down or exactly reversed.
 *
 * @example
 * makeHierarchy(gridDims(256), clusterDims(4), blockDims(8, 8, 8)).count(); // → 524288
 */
export function makeHierarchy(...levels: LevelDims[]): Hierarchy {
  if (levels.length === 0) throw new TypeError('makeHierarchy: it needs at least one level');
  for (let k = 0; k < levels.length; k++) checkDescription('makeHierarchy: an argument', levels[k], levels.slice(0, k));
  const ordered = isTopDown(levels) ? levels : levels.toReversed();
  if (isTopDown(ordered)) return new Hierarchy(ordered);
  throw new RangeError(
    `makeHierarchy: the order must be grid, cluster, block or the reverse, got ${levels.map(({ level }) => level).join(', ')}`,
  );
}

/**
 * A hierarchy with one more level, on top or at the bottom.
 *
 * @example
 * hierarchyAddLevel(makeHierarchy(blockDims(64)), gridDims(2)).count(); // → 128
 */
export function hierarchyAddLevel(hierarchy: Hierarchy, level: LevelDims): Hierarchy {
  const { levels, unit } = checkHierarchy('hierarchyAddLevel: hierarchy', hierarchy);
  checkDescription('hierarchyAddLevel: level', level, levels);
  if (isTopDown([level, ...levels])) return new Hierarchy([level, ...levels], unit);
  if (isTopDown([...levels, level])) return new Hierarchy([...levels, level]);
  throw new RangeError(
    `hierarchyAddLevel: a level must go on top or at the bottom, but ${level.level} lies in between`,
  );
}

/**
 * A one-dimensional grid with enough blocks, and at least one, to cover `n` threads.
 *
 * @example
 * distribute(1000, 256).count('block', 'grid'); // → 4
 */
export function distribute(n: number, blockSize = 256): Hierarchy {
  const blocks = checkInteger('distribute: n', n) / checkInteger('distribute: blockSize', blockSize, 1);
  return makeHierarchy(gridDims(Math.max(1, Math.ceil(blocks))), blockDims.static(blockSize));
}
