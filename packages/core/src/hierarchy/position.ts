/** Where a thread is, as IR: its index and rank in every level. */

import { indexNumber, MAX_LENGTH } from '../compiler/frontend/lowering.ts';
import type { Expr } from '../compiler/ir/expr.ts';
import { Num } from '../compiler/numbers/num.ts';
import { type Dims, type Level, volumeOf, WARP_SIZE } from './levels.ts';

/** Where a unit lies in a level, and how large that level is. */
export interface Coordinates {
  readonly index: readonly Num[];
  readonly extents: readonly Num[];
  readonly rank: Num;
  readonly count: Num;
}

export const axesOf = ({ x, y, z }: Dims): number[] => [x, y, z];

const fixed = (value: number) => Num.literal(value, 'f64');
const below = (expr: Expr, bound: number) => (bound === 1 ? fixed(0) : Num.integer(expr, [0, bound - 1]));
const positive = (expr: Expr) => Num.integer(expr, [1, MAX_LENGTH]);
const times = (a: Num, b: Num) => positive(a.int().mul(b.int(), true));
/** No launch has more than MAX_LENGTH threads, so these cannot overflow. */
const nest = (outer: Num, size: Num, inner: Num) =>
  indexNumber(outer.int().mul(size.int(), true).add(inner.int(), true));

const line = (rank: Num, count: number): Coordinates => ({
  index: [rank, fixed(0), fixed(0)],
  extents: [count, 1, 1].map(fixed),
  rank,
  count: fixed(count),
});

/** It holds at most `most` units. Knowing that keeps `block.x * 16`, and the indices made from it, in integers. */
function box(most: number, index: readonly Expr[], extents: readonly Expr[], rank?: Expr): Coordinates {
  const position = index.map((axis) => below(axis, most));
  const sizes = extents.map((size) => Num.integer(size, [1, most]));
  const flat = rank ?? nest(nest(position[2], sizes[1], position[1]), sizes[0], position[0]).int();
  return { index: position, extents: sizes, rank: below(flat, most), count: sizes.reduce(times) };
}

function within(outer: Coordinates, inner: Coordinates): Coordinates {
  return {
    index: inner.index.map((position, k) => nest(outer.index[k], inner.extents[k], position)),
    extents: inner.extents.map((size, k) => times(outer.extents[k], size)),
    rank: nest(outer.rank, inner.count, inner.rank),
    count: times(outer.count, inner.count),
  };
}

export class ThreadLocation {
  private readonly threadInBlock: Coordinates;
  private readonly blockIndex: Expr[];

  /** `blocks` are the grid's extents in blocks, and `cluster` those of a cluster. */
  constructor(
    block: Dims,
    private readonly blocks: readonly Expr[],
    private readonly cluster: readonly Expr[],
    private readonly blockRank: Expr,
    [threadRank, ...threadIndex]: readonly Expr[],
  ) {
    const sizes = axesOf(block);
    const count = volumeOf(block);
    this.threadInBlock = {
      index: threadIndex.map((axis, k) => below(axis, sizes[k])),
      extents: sizes.map(fixed),
      rank: below(threadRank, count),
      count: fixed(count),
    };
    const row = blockRank.div(blocks[0]);
    const layer = row.div(blocks[1]);
    this.blockIndex = [blockRank.sub(row.mul(blocks[0])), row.sub(layer.mul(blocks[1])), layer];
  }

  of(unit: Level, level: Level): Coordinates {
    const { threadInBlock, blockIndex, blocks, cluster } = this;
    const rank = threadInBlock.rank.int();
    if (level === 'warp') return line(below(rank.and(WARP_SIZE - 1), WARP_SIZE), WARP_SIZE);
    const most = Math.floor(MAX_LENGTH / (threadInBlock.count.value as number));
    if (unit === 'cluster')
      return box(
        most,
        blockIndex.map((axis, k) => axis.div(cluster[k])),
        blocks.map((size, k) => size.div(cluster[k])),
      );
    if (unit === 'block') {
      return level === 'grid'
        ? box(most, blockIndex, blocks, this.blockRank)
        : box(
            most,
            blockIndex.map((axis, k) => axis.rem(cluster[k])),
            cluster,
          );
    }
    const warps = Math.ceil((threadInBlock.count.value as number) / WARP_SIZE);
    const inBlock = unit === 'thread' ? threadInBlock : line(below(rank.shr(Math.log2(WARP_SIZE)), warps), warps);
    return level === 'block' ? inBlock : within(this.of('block', level), inBlock);
  }
}
