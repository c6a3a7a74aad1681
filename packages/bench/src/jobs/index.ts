import type { Job } from '../job.ts';
import { GROUPING } from './grouping.ts';
import { KERNELS } from './kernels.ts';
import { ORDERED } from './ordered.ts';
import { SORTS } from './sorting.ts';
import { STREAMING } from './streaming.ts';

export const JOBS: readonly Job[] = [...STREAMING, ...ORDERED, ...SORTS, ...GROUPING, ...KERNELS];
