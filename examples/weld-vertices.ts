import { copy, type Input, lowerBoundEach, type Mutable, type Output, type Policy, sort, unique } from 'impeljs';

type Point = [x: number, y: number, z: number];

/** Turns the corners of loose triangles into distinct `vertices`, and an index for each corner. Gives their number. */
export async function weld(
  policy: Policy,
  corners: Input<Point>,
  vertices: Output<Point>,
  indices: Mutable<number>,
): Promise<number> {
  const sorted = policy.malloc(['f32', 'f32', 'f32'], corners.length);
  await copy(policy, corners, sorted);
  await sort(policy, sorted);
  const distinct = sorted.slice(0, await unique(policy, sorted));
  await lowerBoundEach(policy, distinct, corners, indices);
  const kept = await copy(policy, distinct, vertices);
  sorted.dispose();
  return kept;
}
