import type { Policy } from 'impeljs';
import { boundingBox } from '../bounding-box.ts';

export async function main(policy: Policy) {
  return boundingBox(policy, Float32Array.of(3, -1, 4), Float32Array.of(1, 5, -9));
}
