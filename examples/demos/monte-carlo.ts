import type { Policy } from 'impeljs';
import { estimatePi } from '../monte-carlo.ts';

export async function main(policy: Policy) {
  return estimatePi(policy, 1_000_000);
}
