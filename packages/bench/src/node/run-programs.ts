/** The benchmark's whole programs, on one thread of the host. */
import { programChart } from '../chart.ts';
import { scoreTable } from '../headlines.ts';
import type { Program } from '../programs/program.ts';
import type { ProgramTiming } from '../race.ts';
import { times } from '../report.ts';
import { programSummary } from '../summary.ts';
import { writeFigures } from './figures.ts';
import { inFreshProcess, machine } from './processes.ts';

const printRow = (name: string, cells: readonly string[]) =>
  console.log(name.padEnd(18) + cells.map((cell) => cell.padStart(10)).join(''));

export function runPrograms(programs: readonly Program[], out: string): void {
  printRow('ms', ['JS', 'Impel', '', 'JS first', 'first', '']);
  const timings = programs.flatMap(({ name }) => {
    const [plain, impel] = inFreshProcess<ProgramTiming[]>('time-program.js', name);
    const cells = (call: 'warm' | 'first') => [
      plain[call].toFixed(2),
      impel[call].toFixed(2),
      times(plain[call] / impel[call]),
    ];
    printRow(name, [...cells('warm'), ...cells('first')]);
    return [plain, impel];
  });
  const report = { setting: machine(1), timings };
  console.log(`\n${scoreTable(report)}`);
  writeFigures(out, 'programs', report, (saved) => ({ svg: programChart(saved), md: programSummary(saved) }));
}
