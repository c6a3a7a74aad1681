/** The project's speed targets, checked against one run. */
import { EXAMPLE_JOBS, JOBS } from './jobs/index.ts';
import { NAMES } from './names.ts';
import { type Report, speedUp } from './report.ts';

export interface Verdict {
  readonly target: string;
  readonly goal: number;
  readonly measured: number;
  readonly isMet: boolean;
}

const [MEDIUM, LARGE] = [2 ** 20, 2 ** 24];

/** Leaves out the targets whose figures the run lacks. */
export function judge(report: Report): Verdict[] {
  const verdicts: Verdict[] = [];
  const add = (target: string, goal: number, measured = NaN, isCeiling = false) => {
    if (Number.isFinite(measured))
      verdicts.push({ target, goal, measured, isMet: isCeiling ? measured <= goal : measured >= goal });
  };
  const against = (baseline: string, goals: Record<string, number>, size = MEDIUM, contender: string = NAMES.host) => {
    for (const [job, goal] of Object.entries(goals)) {
      add(
        `${job}, 2^${Math.log2(size)}: ${contender} against ${baseline}`,
        goal,
        speedUp(report, job, size, contender, baseline),
      );
    }
  };
  /** The job and size at which a contender does worst. */
  const worst = (contender: string, baseline: string, goal: number, smallest: number) => {
    const [lowest] = report.timings
      .filter((timing) => timing.contender === baseline && timing.size >= smallest)
      .map(({ job, size }) => ({ job, size, ratio: speedUp(report, job, size, contender, baseline) }))
      .sort((a, b) => a.ratio - b.ratio);
    if (lowest)
      add(
        `worst from 2^${Math.log2(smallest)} up (${lowest.job}, 2^${Math.log2(lowest.size)}): ${contender} against ${baseline}`,
        goal,
        lowest.ratio,
      );
  };

  against(NAMES.javascript, { sum: 4, dot: 3, scan: 2, copyIf: 8, transpose: 1, stencil: 1 });
  against(NAMES.javascript, { 'sort u32': 4, 'sort, opaque comparator': 5 });
  against(NAMES.javascript, { 'sort objects': 3 });
  against(NAMES.javascript, { argsort: 5, segmentedSort: 5, topK: 1.5, histogram: 1.5, segmentedReduce: 1.5 });
  against(NAMES.javascript, Object.fromEntries(EXAMPLE_JOBS.map(({ name }) => [name, 1])));
  against(NAMES.thrust, { sum: 4, dot: 2.5, scan: 1.5, copyIf: 8, 'sort u32': 1.7, 'sort by magnitude': 3 });
  worst(NAMES.host, NAMES.numpy, 1 / 1.1, 2 ** 10);
  worst(NAMES.host, NAMES.javascript, 1, 2 ** 12);
  worst(NAMES.hostArrays, NAMES.javascript, 1, 2 ** 12);
  against(
    NAMES.copy,
    Object.fromEntries(JOBS.filter((job) => job.bytesPerElement).map(({ name }) => [name, 0.8])),
    LARGE,
  );
  against(NAMES.host, { 'sort u32': 1.6, 'heavy transform': 1.6 }, LARGE, NAMES.hostAll);
  against(NAMES.thrustTbb, { 'sort u32': 1, 'heavy transform': 1 }, LARGE, NAMES.hostAll);
  against(NAMES.luma, { 'sort pairs': 1.5, scan: 1.5, sum: 1.5, copyIf: 1.5 }, MEDIUM, NAMES.device);

  const { overheads, traffic, growingSort, byteHistogram } = report;
  const words = (job: string) => traffic?.find((row) => row.job === job)?.wordsPerElement ?? NaN;
  add('a warm call on 16 elements, µs', 3, overheads?.warmCallUs, true);
  add('the first call in a new process, ms', 10, overheads?.firstCallMs, true);
  add("a later functor's first call, ms", 10, overheads?.newFunctorMs, true);
  add('importing core and the wasm backend, ms', 60, overheads?.importMs, true);
  add("a sort's extra memory, in copies", 1.1, overheads?.sortScratch, true);
  add('device words moved for each element: sum', 1.1, words('sum'), true);
  add('device words moved for each element: scan', 3.1, words('scan'), true);
  add('device words moved for each element: a radix pass', 3.5, words('sort u32') / 4, true);
  add('device words moved for each particle: depth sort', 40, words('depth sort'), true);
  if (growingSort) {
    const { pooledBytes, liveBytes } = growingSort;
    add("a device's pooled bytes for each live one, after a growing sort", 4, pooledBytes / liveBytes, true);
  }
  if (byteHistogram) {
    const { histogramMs, atomicsMs, isSoftware } = byteHistogram;
    const where = isSoftware ? 'a software adapter' : 'the device';
    add(
      `histogram of bytes on ${where}: its time over that of forEach with Atomics.add`,
      2,
      histogramMs / atomicsMs,
      true,
    );
  }
  return verdicts;
}
