/** The part of the benchmark that also runs in a page. */
export { chart, programChart } from './chart.ts';
export { javascript, onTypedArrays, plainCopy } from './contenders/arrays.ts';
export { isolatedJavascript, replyTo } from './contenders/isolated.ts';
export { onVectors } from './contenders/vectors.ts';
export { withHeadlines } from './headlines.ts';
export type { Contender, Job } from './job.ts';
export { EXAMPLE_JOBS, JOBS } from './jobs/index.ts';
export { measure, type Timing } from './measure.ts';
export { NAMES } from './names.ts';
export { type ProgramReport, programsIn, programTiming, scoresOf } from './program-report.ts';
export { PROGRAMS } from './programs/index.ts';
export { exact, near, type Program, SIZE } from './programs/program.ts';
export { impelRunner, javascriptRunner, type Lap, type ProgramTiming, type Runner, race } from './race.ts';
export { brief, jobsIn, type Report, speedUp, timeOf, times } from './report.ts';
export { programSummary } from './summary.ts';
export { judge } from './targets.ts';
export { findMistake } from './verify.ts';
