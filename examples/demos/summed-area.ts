import type { Policy } from 'impeljs';
import { rowSums, summedAreaTable } from '../summed-area.ts';

export async function main(policy: Policy) {
  const [matrix, sums, table] = [Int32Array.of(1, 2, 3, 4, 5, 6), new Int32Array(2), new Int32Array(6)];
  await rowSums(policy, matrix, 3, sums);
  await summedAreaTable(policy, matrix, 3, table);
  return { sums, table };
}
