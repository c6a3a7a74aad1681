/** A run as Markdown, which the manual includes. */
import { NAMES } from './names.ts';
import { brief, jobsIn, type Report, timeOf } from './report.ts';
import { judge } from './targets.ts';

function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const rule = head.map((_, k) => (k === 0 ? '---' : '--:'));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

export function summary(report: Report, size: number): string {
  const times = (contenders: readonly string[]) =>
    table(
      ['Job', ...contenders],
      jobsIn(report)
        .map((job) => [job, ...contenders.map((contender) => brief(timeOf(report, job, size, contender)))])
        .filter((row) => row.slice(1).some(Boolean)),
    );
  const verdicts = judge(report).map(({ target, goal, measured, isMet }) => [
    target,
    brief(goal),
    measured.toFixed(2),
    isMet ? 'met' : '**missed**',
  ]);
  const unit = `Milliseconds for 2^${Math.log2(size)} elements.`;
  const sections = [
    Object.entries(report.setting)
      .map(([name, about]) => `- ${name}: ${about}`)
      .join('\n'),
    `### On the CPU\n\n${unit}`,
    times([NAMES.javascript, NAMES.host, NAMES.hostAll, NAMES.hostArrays, NAMES.thrust, NAMES.numpy]),
    `### On the adapter\n\n${unit} The adapter is ${report.setting.adapter}.`,
    times([NAMES.device, NAMES.deviceArrays, NAMES.luma]),
    '### Targets\n\nA row that compares two contenders tells how many times faster the first is.',
    table(['Target', 'Goal', 'Measured', ''], verdicts),
  ];
  return `${sections.join('\n\n')}\n`;
}
