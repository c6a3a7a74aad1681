/** A run as Markdown, which the manual includes. */
import { NAMES } from './names.ts';
import { type ProgramReport, programsIn, programTiming, ratiosOf } from './program-report.ts';
import { PROGRAMS } from './programs/index.ts';
import { brief, type DeviceWork, jobsIn, type Overheads, type Report, timeOf, times } from './report.ts';
import { judge } from './targets.ts';

/** The first `labels` columns are text, and the rest figures. */
export function table(head: readonly string[], rows: readonly (readonly string[])[], labels = 1): string {
  const rule = head.map((_, k) => (k < labels ? '---' : '--:'));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

const settingList = (setting: Report['setting']): string =>
  Object.entries(setting)
    .map(([name, about]) => `- ${name}: ${about}`)
    .join('\n');

const FIRST_CALLS: readonly [label: string, figure: keyof Overheads][] = [
  ['Importing core and the wasm backend', 'importMs'],
  ['The first call', 'firstCallMs'],
  ["A later functor's first call", 'newFunctorMs'],
  ['The first call, with `Math.sin(x) * Math.cos(x * 2) + Math.asin(x)` in f64', 'trigonometryMs'],
  ['The first `reduce`, `transform`, `copyIf`, `sort`, `inclusiveScan` and `reduceByKey`, together', 'sixCallsMs'],
  ['`prepare` for those six', 'prepareMs'],
  ['Those six after `prepare`', 'preparedCallsMs'],
];

function firstCalls({ overheads }: Report): string[] {
  const rows = FIRST_CALLS.flatMap(([label, figure]) =>
    overheads?.[figure] ? [[label, brief(overheads[figure])]] : [],
  );
  if (rows.length === 0) return [];
  return [
    "### First calls on the host\n\nMilliseconds in a new process, on at most 64 elements. The heap's set-up is included.",
    table(['Work', 'Time'], rows),
  ];
}

export function deviceCounts({ traffic, growingSort }: Partial<DeviceWork>): string[] {
  if (!traffic || !growingSort) return [];
  const rows = traffic.map(({ job, elements, dispatches, workgroups, workgroupBytes, wordsPerElement, usesF64 }) => [
    job,
    `2^${Math.log2(elements)}`,
    ...[dispatches, workgroups, workgroupBytes].map(String),
    wordsPerElement.toFixed(2),
    usesF64 ? 'yes' : 'no',
  ]);
  const [pooled, live] = [growingSort.pooledBytes, growingSort.liveBytes].map((bytes) => brief(bytes / 1e6));
  return [
    '### Work on a device\n\nThese counts carry over to a GPU.',
    table(
      ['Job', 'Elements', 'Dispatches', 'Workgroups', 'Workgroup bytes', 'Words for each element', 'Software f64'],
      rows,
    ),
    `A growing sort leaves ${pooled} MB pooled for ${live} MB live.`,
  ];
}

export function summary(report: Report, size: number): string {
  const milliseconds = (contenders: readonly string[], required?: string) =>
    table(
      ['Job', ...contenders],
      jobsIn(report)
        .filter((job) => !required || timeOf(report, job, size, required) > 0)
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
    settingList(report.setting),
    `### On the CPU\n\n${unit}`,
    milliseconds([NAMES.javascript, NAMES.host, NAMES.hostAll, NAMES.hostArrays, NAMES.thrust, NAMES.numpy]),
    ...(NAMES.vqsort in report.setting
      ? [`### Against vqsort\n\n${unit}`, milliseconds([NAMES.host, NAMES.vqsort], NAMES.vqsort)]
      : []),
    `### On the adapter\n\n${unit} The adapter is ${report.setting.adapter}.`,
    milliseconds([NAMES.device, NAMES.deviceArrays, NAMES.luma]),
    ...deviceCounts(report),
    ...firstCalls(report),
    '### Targets\n\nA row that compares two contenders tells how many times faster the first is.',
    table(['Target', 'Goal', 'Measured', ''], verdicts),
  ];
  return `${sections.join('\n\n')}\n`;
}

export function programSummary(report: ProgramReport): string {
  const rows = programsIn(report).map((name) => {
    const program = PROGRAMS.find((each) => each.name === name);
    const [plain, impel] = [NAMES.javascript, NAMES.host].map((contender) => programTiming(report, name, contender));
    const ratios = ratiosOf(report, name);
    return [
      name,
      `${program?.about ?? ''}${program?.sorts ? ' (sorts)' : ''}`,
      ...(['warm', 'first'] as const).flatMap((call) => [brief(plain[call]), brief(impel[call]), times(ratios[call])]),
    ];
  });
  const head = ['Program', 'Computes', 'JS', 'Impel', 'Speed-up', 'JS, first', 'Impel, first', 'Speed-up'];
  return `${settingList(report.setting)}\n\nMilliseconds, warm and at the first call.\n\n${table(head, rows, 2)}\n`;
}
