import { type Policy, tabulate } from 'impeljs';
import { bucketPoints } from '../point-grid.ts';

export async function main(policy: Policy) {
  const points = policy.malloc(['f32', 'f32'], 200_000);
  await tabulate(policy, points, (i) => {
    const radius = Math.random() ** 2;
    const angle = 7 * radius + Math.PI * (i % 2) + Math.random() + Math.random() ** 4 * 2;
    return [radius * Math.cos(angle), radius * Math.sin(angle)];
  });
  const [order, starts] = [new Uint32Array(points.length), new Uint32Array(128 * 128 + 1)];
  await bucketPoints(
    policy,
    points,
    { left: -1, bottom: -1, cellSize: 1 / 64, columns: 128, rows: 128 },
    order,
    starts,
  );
  return { picture: { style: 'heat', values: starts.slice(1).map((end, cell) => end - starts[cell]), width: 128 } };
}
