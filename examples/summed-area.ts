import {
  capture,
  countingIterator,
  forEach,
  type Input,
  type Mutable,
  type Output,
  type Policy,
  segmentedInclusiveScan,
  segmentedReduce,
} from 'impeljs';

/** The rows of a matrix are segments whose offsets need no memory. */
const rowStarts = (matrix: Input<number>, width: number) =>
  countingIterator(0, { step: width }).take(matrix.length / width + 1);

export async function rowSums(
  policy: Policy,
  matrix: Input<number>,
  width: number,
  sums: Output<number>,
): Promise<void> {
  await segmentedReduce(policy, matrix, rowStarts(matrix, width), sums);
}

/** Each cell of `table` becomes the sum of the integers above and to the left of it, itself included. */
export async function summedAreaTable(
  policy: Policy,
  matrix: Input<number>,
  width: number,
  table: Mutable<number>,
): Promise<void> {
  const height = matrix.length / width;
  await segmentedInclusiveScan(policy, matrix, rowStarts(matrix, width), table);
  // Each column is then summed downwards. A band of rows stays in the cache.
  for (let top = 1; top < height; top += 8) {
    const band = { table, width, top, bottom: Math.min(height, top + 8) };
    await forEach(
      policy,
      countingIterator().take(width),
      capture(band, (c) => (x) => {
        for (let y = c.top; y < c.bottom; y++) c.table[y * c.width + x] += c.table[(y - 1) * c.width + x];
      }),
    );
  }
}
