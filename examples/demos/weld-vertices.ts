import type { Policy } from 'impeljs';
import { weld } from '../weld-vertices.ts';

export async function main(policy: Policy) {
  const corners = policy.vector(
    ['f32', 'f32', 'f32'],
    [
      [0, 0, 0],
      [1, 0, 0],
      [0, 1, 0],
      [1, 0, 0],
      [1, 1, 0],
      [0, 1, 0],
    ],
  );
  const [vertices, indices] = [policy.vector(corners.type, 6), new Uint32Array(6)];
  vertices.resize(await weld(policy, corners, vertices, indices));
  return { vertices: await vertices.toArray(), indices };
}
