import { type Policy, zipIterator } from 'impeljs';
import { salesByRegion } from '../join.ts';

export async function main(policy: Policy) {
  return salesByRegion(policy, zipIterator([7, 3, 7, 5], [100, 20, 1, 300]), zipIterator([5, 7, 3], [2, 1, 2]));
}
