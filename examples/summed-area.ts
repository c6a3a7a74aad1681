import {
  capture,
  countingIterator,
  forEach,
  type Input,
  inclusiveScan,
  type Mutable,
  type Output,
  type Policy,
  segmentedReduce,
  tabulate,
} from 'impeljs';

/** The rows of a matrix are segments whose offsets need no memory. */
export async function rowSums(
  policy: Policy,
  matrix: Input<number>,
  width: number,
  sums: Output<number>,
): Promise<void> {
  await segmentedReduce(policy, matrix, countingIterator(0, { step: width }).take(matrix.length / width + 1), sums);
}

/** Each cell of `table` becomes the sum of the integers above and to the left of it, itself included. */
export async function summedAreaTable(
  policy: Policy,
  matrix: Input<number>,
  width: number,
  table: Mutable<number>,
): Promise<void> {
  const height = matrix.length / width;
  // One scan runs through all rows. What it carried into a row is taken off again, as the rows are added downwards.
  const carried = policy.malloc('i32', height);
  await inclusiveScan(policy, matrix, table);
  await tabulate(
    policy,
    carried,
    capture(
      { table, width },
      ({ table, width }) =>
        (y) =>
          y > 0 ? table[y * width - 1] : 0,
    ),
  );
  // A band of rows stays in the cache.
  for (let top = 1; top < height; top += 8) {
    const band = { table, carried, width, top, bottom: Math.min(height, top + 8) };
    await forEach(
      policy,
      countingIterator().take(width),
      capture(band, ({ table, carried, width, top, bottom }) => (x) => {
        for (let y = top; y < bottom; y++) {
          const row = y * width;
          table[row + x] += table[row - width + x] - carried[y];
        }
      }),
    );
  }
  carried.dispose();
}
