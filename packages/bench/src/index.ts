/** The part of the benchmark that also runs in a page. */
export { chart } from './chart.ts';
export { javascript, onTypedArrays, plainCopy } from './contenders/arrays.ts';
export { isolatedJavascript, replyTo } from './contenders/isolated.ts';
export { onVectors } from './contenders/vectors.ts';
export type { Contender, Job } from './job.ts';
export { EXAMPLE_JOBS, JOBS } from './jobs/index.ts';
export { measure, type Timing } from './measure.ts';
export { NAMES } from './names.ts';
export { brief, jobsIn, type Report, speedUp, timeOf } from './report.ts';
export { judge } from './targets.ts';
export { findMistake } from './verify.ts';
