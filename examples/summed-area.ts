import {
  capture,
  countingIterator,
  forEach,
  type Input,
  type Mutable,
  type Output,
  type Policy,
  segmentedReduce,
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

/** Each cell of `table` becomes the sum of the matrix above and to the left of it, itself included. */
export async function summedAreaTable(
  policy: Policy,
  matrix: Input<number>,
  width: number,
  table: Mutable<number>,
): Promise<void> {
  const rowStarts = countingIterator(0, { step: width }).take(matrix.length / width);
  await forEach(
    policy,
    rowStarts,
    capture({ matrix, table, width }, ({ matrix, table, width }) => (start) => {
      for (let k = 0, total = 0; k < width; k++) {
        total += matrix[start + k];
        table[start + k] = total;
      }
    }),
  );
  // Going down a few rows at a time keeps them in the cache.
  for (let top = width; top < table.length; top += 8 * width) {
    const band = { table, width, top, bottom: Math.min(table.length, top + 8 * width) };
    await forEach(
      policy,
      countingIterator().take(width),
      capture(band, ({ table, width, top, bottom }) => (column) => {
        for (let row = top | 0; row < bottom; row = (row + width) | 0)
          table[row + column] += table[row - width + column];
      }),
    );
  }
}
