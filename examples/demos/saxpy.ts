import type { Policy } from 'impeljs';
import { saxpy } from '../saxpy.ts';

export async function main(policy: Policy) {
  const y = Float32Array.of(10, 20, 30);
  await saxpy(policy, 2, Float32Array.of(1, 2, 3), y);
  return y;
}
