import { countIf, countingIterator, type Policy } from 'impeljs';

/** Throws darts at a square. `Math.random()` gives each dart its own stream, and no dart is ever stored. */
export async function estimatePi(policy: Policy, darts: number): Promise<number> {
  const hits = await countIf(policy, countingIterator().take(darts), () => Math.random() ** 2 + Math.random() ** 2 < 1);
  return (4 * hits) / darts;
}
