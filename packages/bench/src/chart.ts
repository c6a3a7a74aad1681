/** An SVG of how many times faster than plain JavaScript each contender is. It reads well on light and dark pages. */
import { NAMES } from './names.ts';
import { type ProgramReport, programsIn, ratiosOf } from './program-report.ts';
import { brief, jobsIn, type Report, speedUp } from './report.ts';

/** In pixels. The plot is narrow, so that its labels stay legible when a phone scales it down. */
const [PLOT, RIGHT, ROW, LETTER, LEGEND] = [280, 24, 18, 7, 135];
const INK = '#808893';
const FIRST_CALL = 'host, first call';

/** Shapes as well as colours tell the contenders apart. */
const MARKS: Record<string, [color: string, path: string]> = {
  [NAMES.host]: ['#2f7de1', 'm-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0'],
  [NAMES.hostAll]: ['#12a594', 'm0-6 6 6-6 6-6-6z'],
  [NAMES.thrust]: ['#e08a00', 'm-4-4h8v8h-8z'],
  [NAMES.numpy]: ['#d6409f', 'm0-5 5 9h-10z'],
  [NAMES.device]: ['#8e4ec6', 'm0 5 5-9h-10z'],
  [FIRST_CALL]: ['#e08a00', 'm-4-4h8v8h-8z'],
};

/** A ratio for each series. NaN leaves it out. */
interface Row {
  readonly label: string;
  readonly ratios: readonly number[];
}

function plot(title: string, wanted: readonly string[], rows: readonly Row[]): string {
  const shown = wanted.filter((_, k) => rows.some(({ ratios }) => Number.isFinite(ratios[k])));
  const powers = rows.flatMap(({ ratios }) => ratios.filter(Number.isFinite).map(Math.log10));
  const [low, high] = [Math.floor(Math.min(0, ...powers)), Math.ceil(Math.max(1, ...powers))];
  const left = 12 + LETTER * Math.max(16, ...rows.map(({ label }) => label.length));
  const width = left + PLOT + RIGHT;
  const across = Math.floor(width / LEGEND);
  const top = 40 + ROW * Math.ceil(shown.length / across);
  const x = (ratio: number) => (left + ((Math.log10(ratio) - low) / (high - low)) * PLOT).toFixed(1);
  const bottom = top + rows.length * ROW;
  const text = (at: string | number, y: number, anchor: string, content: string) =>
    `<text x="${at}" y="${y}" text-anchor="${anchor}">${content}</text>`;
  const mark = (contender: string, at: string | number, y: number, title: string) =>
    `<path d="M${at} ${y}${MARKS[contender][1]}" fill="${MARKS[contender][0]}" fill-opacity="0.85"><title>${title}</title></path>`;

  const legend = shown.map((name, k) => {
    const [at, y] = [8 + (k % across) * LEGEND, 36 + Math.floor(k / across) * ROW];
    return mark(name, at, y, name) + text(at + 11, y + 4, 'start', name);
  });
  const axis = Array.from({ length: high - low + 1 }, (_, k) => 10 ** (low + k)).map(
    (ratio) =>
      `<path d="M${x(ratio)} ${top - 6}V${bottom}" stroke="${INK}" stroke-opacity="${ratio === 1 ? 1 : 0.3}"/>${text(x(ratio), bottom + 16, 'middle', `${brief(ratio)}×`)}`,
  );
  const body = rows.map(({ label, ratios }, row) => {
    const y = top + row * ROW + ROW / 2;
    const marks = ratios.map((ratio, k) =>
      Number.isFinite(ratio) ? mark(wanted[k], x(ratio), y, `${wanted[k]}: ${brief(ratio)}×`) : '',
    );
    return `<path d="M${left} ${y}h${PLOT}" stroke="${INK}" stroke-opacity="0.15"/>${text(left - 12, y + 4, 'end', label)}${marks.reverse().join('')}`;
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" viewBox="0 0 ${width} ${bottom + 24}" role="img" font-family="system-ui, sans-serif" font-size="13" fill="${INK}">`,
    `<title>${title}</title>${text(2, 16, 'start', title)}`,
    ...legend,
    ...axis,
    ...body,
    '</svg>\n',
  ].join('\n');
}

export function chart(report: Report, size: number, wanted: readonly string[] = Object.keys(MARKS)): string {
  const rows = jobsIn(report).map((label) => ({
    label,
    ratios: wanted.map((contender) => speedUp(report, label, size, contender)),
  }));
  return plot(`Times faster than the best plain JavaScript, on 2^${Math.log2(size)} elements`, wanted, rows);
}

/** The fastest program is at the top. */
export function programChart(report: ProgramReport): string {
  const rows = programsIn(report).map((label) => {
    const { warm, first } = ratiosOf(report, label);
    return { label, ratios: [warm, first, ratiosOf(report, label, NAMES.device).warm] };
  });
  rows.sort((a, b) => b.ratios[0] - a.ratios[0]);
  return plot('Times faster than the obvious JavaScript loop', [NAMES.host, FIRST_CALL, NAMES.device], rows);
}
