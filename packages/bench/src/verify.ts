/** Checks an answer against that of the job's first plain JavaScript variant. */
import type { Answer, Job } from './job.ts';

/** What is wrong with `actual`, if anything. */
export function findMistake({ outputs, tolerance = 0 }: Job, expected: Answer, actual: Answer): string | undefined {
  const agree = (a: number, b: number) => a === b || Math.abs(a - b) <= tolerance * Math.max(1, Math.abs(a));
  const [wanted, given] = [expected, actual].map(({ value }) => [value ?? []].flat() as number[]);
  if (wanted.some((value, k) => !agree(value, given[k]))) return `it returned ${given}, not ${wanted}`;
  for (const name of outputs) {
    const [a, b] = [expected.arrays[name], actual.arrays[name]];
    const count = typeof expected.value === 'number' ? expected.value : a.length;
    for (let i = 0; i < count; i++) if (!agree(a[i], b[i])) return `${name}[${i}] is ${b[i]}, not ${a[i]}`;
  }
  return undefined;
}
