/** Sorts. */
import { sort } from '@impeljs/core';
import { words } from '../data.ts';
import { defineJob, type Job, type Numbers } from '../job.ts';

function plainSort(name: string, keys: (n: number) => Numbers): Job {
  return defineJob({
    name,
    data: (n) => ({ keys: keys(n) }),
    outputs: ['keys'],
    mutates: ['keys'],
    impel: (policy, data) => sort(policy, data.keys),
    javascript: { 'TypedArray.sort': (data) => void data.keys.sort() },
  });
}

export const sorts: Job[] = [plainSort('sort u32', (n) => words(n, 1))];
