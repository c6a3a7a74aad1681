import type { Policy } from 'impeljs';
import { moments } from '../moments.ts';

export async function main(policy: Policy) {
  return moments(policy, [2, 4, 4, 4, 5, 5, 7, 9]);
}
