import type { Job } from '../job.ts';
import { BINNING } from './binning.ts';
import { PROGRAM_EXAMPLES } from './example-programs.ts';
import { STREAM_EXAMPLES } from './example-streams.ts';
import { GROUPING } from './grouping.ts';
import { GROUPS } from './groups.ts';
import { KERNELS } from './kernels.ts';
import { ORDERED } from './ordered.ts';
import { SEGMENTS } from './segments.ts';
import { SELECTING } from './selecting.ts';
import { NARROW_RANKS, OBJECTS, SORTS } from './sorting.ts';
import { STREAMING } from './streaming.ts';

export const EXAMPLE_JOBS: readonly Job[] = [...STREAM_EXAMPLES, ...PROGRAM_EXAMPLES];
export const JOBS: readonly Job[] = [
  ...STREAMING,
  ...ORDERED,
  ...SORTS,
  NARROW_RANKS,
  OBJECTS,
  ...GROUPING,
  ...BINNING,
  ...GROUPS,
  ...SELECTING,
  ...SEGMENTS,
  ...KERNELS,
  ...EXAMPLE_JOBS,
];
