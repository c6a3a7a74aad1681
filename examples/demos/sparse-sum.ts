import type { Policy } from 'impeljs';
import { addSparse } from '../sparse-sum.ts';

export async function main(policy: Policy) {
  const sum = { indices: new Uint32Array(4), values: new Float32Array(4) };
  await addSparse(policy, { indices: [2, 5], values: [1, 2] }, { indices: [0, 5, 9], values: [10, 20, 30] }, sum);
  return sum;
}
