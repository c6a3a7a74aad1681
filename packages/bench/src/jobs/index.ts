import type { Job } from '../job.ts';
import { stencil, transpose } from './kernels.ts';
import { sorts } from './sorting.ts';
import { dot, keepHalf, scan, sum } from './streaming.ts';

export const JOBS: readonly Job[] = [sum, dot, scan, keepHalf, ...sorts, transpose, stencil];
