import { type Policy, tabulate } from 'impeljs';
import { voronoi } from '../voronoi.ts';

export async function main(policy: Policy) {
  const cells = new Int32Array(256 * 256);
  await tabulate(policy, cells, (i) => (Math.random() < 0.001 ? i : -1));
  await voronoi(policy, cells, 256);
  return { picture: { style: 'regions', values: cells, width: 256 } };
}
