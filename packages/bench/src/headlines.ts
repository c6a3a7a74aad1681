/** The figures that stand inside written pages, between `<!-- figures: name -->` and `<!-- end -->`. */
import { NAMES } from './names.ts';
import { type ProgramReport, scoresOf } from './program-report.ts';
import { jobsIn, type Report, speedUp, times } from './report.ts';
import { table } from './summary.ts';

/** The size of the jobs in the headline. */
export const HEADLINE_POWER = 20;

const KERNELS = {
  sum: 'sum',
  dot: 'dot',
  scan: 'scan',
  copyIf: 'copyIf',
  'sort u32': 'sort u32',
  'sort by a key': 'sort by magnitude',
};
const RIVALS = { 'than the best plain JavaScript': NAMES.javascript, 'than native Thrust': NAMES.thrust };

export function scoreTable(report: ProgramReport): string {
  const rows = scoresOf(report).map(({ label, count, warm, worst, slower, first }) => [
    `${label} (${count})`,
    times(warm),
    `${times(worst.warm)} (${worst.program})`,
    String(slower),
    times(first),
  ]);
  return table(['Programs', 'Geometric mean', 'Worst', 'Slower than the loop', 'First call'], rows);
}

function programHeadline(report: ProgramReport): string {
  const [{ warm, worst, first }] = scoresOf(report);
  const lead = `Whole programs, written as a newcomer writes them, run at **${times(warm)}** the speed of the obvious JavaScript loop on one thread.`;
  const rest = `The worst runs at **${times(worst.warm)}**. A first call, which compiles, averages **${times(first)}** the speed of the loop's first.`;
  return `${lead} ${rest}\n\n${scoreTable(report)}`;
}

function kernelHeadline(report: Report): string {
  const against = (rival: string, job: string) => speedUp(report, job, 2 ** HEADLINE_POWER, NAMES.host, rival);
  // Thrust only takes part where it is installed.
  const rows = Object.entries(RIVALS)
    .filter(([, rival]) => report.timings.some(({ contender }) => contender === rival))
    .map(([label, rival]) => [label, ...Object.values(KERNELS).map((job) => times(against(rival, job)))]);
  const losses = jobsIn(report).filter((job) => against(NAMES.thrust, job) < 1);
  const note = losses.length > 0 ? `\n\nThrust is faster on: ${losses.join('; ')}.` : '';
  return table(['', ...Object.keys(KERNELS)], rows) + note;
}

/** The page with its marked parts written afresh. */
export function withHeadlines(page: string, programs: ProgramReport, jobs: Report): string {
  const parts: Record<string, string> = { programs: programHeadline(programs), kernels: kernelHeadline(jobs) };
  return page.replace(/<!-- figures: (\w+) -->.*?<!-- end -->/gs, (_, name: string) => {
    if (!Object.hasOwn(parts, name)) throw new Error(`There are no figures called ${name}`);
    return `<!-- figures: ${name} -->\n\n${parts[name]}\n\n<!-- end -->`;
  });
}
