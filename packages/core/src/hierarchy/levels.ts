/** The levels of a thread hierarchy, and descriptions of one level each. */
import { checkInteger, describe } from '../support/errors.ts';

/** From the smallest unit to the largest. */
export type Level = 'thread' | 'warp' | 'block' | 'cluster' | 'grid';

export const LEVELS: readonly Level[] = ['thread', 'warp', 'block', 'cluster', 'grid'];
export const WARP_SIZE = 32;

/** Three extents, or a position. */
export interface Dims {
  readonly x: number;
  readonly y: number;
  readonly z: number;
}

/** The extents of one level, counted in the next level present below it. */
export class LevelDims {
  /** @internal */
  constructor(
    readonly level: 'block' | 'cluster' | 'grid',
    readonly dims: Dims,
    /** Whether the extents count as known at compile time. */
    readonly isStatic: boolean,
  ) {}
}

/** Describes a level. `y` and `z` are 1 by default. */
export interface DimsFactory {
  (x: number, y?: number, z?: number): LevelDims;
  /** The same, with the extents marked as known at compile time. */
  static(x: number, y?: number, z?: number): LevelDims;
}

export const heightOf = (level: Level): number => LEVELS.indexOf(level);
export const volumeOf = ({ x, y, z }: Dims): number => x * y * z;

export function checkLevel(what: string, level: unknown): Level {
  if (LEVELS.includes(level as Level)) return level as Level;
  throw new TypeError(`${what} must be one of ${LEVELS.join(', ')}, got ${describe(level)}`);
}

function factoryFor(level: LevelDims['level']): DimsFactory {
  const [whatX, whatY, whatZ] = [...'xyz'].map((axis) => `${level}Dims: ${axis}`);
  const create =
    (isStatic: boolean) =>
    (x: number, y = 1, z = 1) =>
      new LevelDims(
        level,
        { x: checkInteger(whatX, x, 1), y: checkInteger(whatY, y, 1), z: checkInteger(whatZ, z, 1) },
        isStatic,
      );
  return Object.assign(create(false), { static: create(true) });
}

/**
 * The extents of the grid, in clusters if there are any, and otherwise in blocks.
 *
 * @example
 * gridDims(4, 2).dims; // → { x: 4, y: 2, z: 1 }
 */
export const gridDims: DimsFactory = /* @__PURE__ */ factoryFor('grid');

/**
 * The extents of a cluster, in blocks. Clusters only group blocks for indexing.
 *
 * @example
 * makeHierarchy(gridDims(3), clusterDims(4)).count(); // → 12
 */
export const clusterDims: DimsFactory = /* @__PURE__ */ factoryFor('cluster');

/**
 * The extents of a block, in threads.
 *
 * @example
 * makeHierarchy(blockDims.static(8, 8)).staticCount(); // → 64
 */
export const blockDims: DimsFactory = /* @__PURE__ */ factoryFor('block');
