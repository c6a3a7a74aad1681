import {
  capture,
  countingIterator,
  type Input,
  lowerBoundEach,
  type Mutable,
  type Output,
  type Policy,
  sequence,
  sortByKey,
  transform,
} from 'impeljs';

export interface Grid {
  left: number;
  bottom: number;
  cellSize: number;
  columns: number;
  rows: number;
}

/**
 * Buckets points by cell. The points of cell c are those listed in `order` from `starts[c]` up to `starts[c + 1]`.
 * Points outside the grid come last.
 */
export async function bucketPoints(
  policy: Policy,
  points: Input<[x: number, y: number]>,
  grid: Grid,
  order: Mutable<number>,
  starts: Output<number>,
): Promise<void> {
  const cells = policy.malloc('u32', points.length);
  const cellOf = capture(grid, (c) => ([x, y]: [number, number]) => {
    const [column, row] = [Math.floor((x - c.left) / c.cellSize), Math.floor((y - c.bottom) / c.cellSize)];
    return column >= 0 && column < c.columns && row >= 0 && row < c.rows
      ? row * c.columns + column
      : c.rows * c.columns;
  });
  await transform(policy, points, cells, cellOf);
  await sequence(policy, order);
  await sortByKey(policy, cells, order);
  await lowerBoundEach(policy, cells, countingIterator().take(grid.rows * grid.columns + 1), starts);
  cells.dispose();
}
