import type { Policy } from 'impeljs';
import { depthSort } from '../depth-sort.ts';

export async function main(policy: Policy) {
  const particles = Float32Array.of(0, 0, 1, 10, 0, 0, 3, 30, 0, 0, 2, 20);
  await depthSort(policy, particles, { x: 0, y: 0, z: 1 });
  return particles;
}
