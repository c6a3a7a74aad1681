export { javascript, onTypedArrays } from './contenders/arrays.ts';
export { onVectors } from './contenders/vectors.ts';
export type { Contender, Job } from './job.ts';
export { JOBS } from './jobs/index.ts';
export { measure, type Timing } from './measure.ts';
