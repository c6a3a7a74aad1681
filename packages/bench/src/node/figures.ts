/** Saves the figures of a run, and brings the pages that quote them up to date. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { withHeadlines } from '../headlines.ts';

/** From `dist`, where this runs. */
const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
const PAGES = ['README.md', 'apps/docs/manual/performance.md'];
/** The figures that the docs show. */
export const RECORD = join(ROOT, 'apps/docs/figures');

const shorten = (_: string, value: unknown) =>
  typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(4)) : value;

/** `render` gets the report as it is saved, so that every figure can be worked out again from the JSON. */
export function writeFigures<R>(
  folder: string,
  name: string,
  report: R,
  render: (saved: R) => { svg: string; md: string },
): void {
  const json = `${JSON.stringify(report, shorten).replaceAll('},{', '},\n{')}\n`;
  mkdirSync(folder, { recursive: true });
  for (const [extension, text] of Object.entries({ json, ...render(JSON.parse(json)) }))
    writeFileSync(join(folder, `${name}.${extension}`), text);
  console.log(`\nWrote ${name}.json, ${name}.svg and ${name}.md in ${folder}`);
  if (folder === RECORD) updatePages();
}

export function updatePages(): void {
  const recorded = (name: string) => JSON.parse(readFileSync(join(RECORD, `${name}.json`), 'utf8'));
  for (const path of PAGES.map((page) => join(ROOT, page)))
    writeFileSync(path, withHeadlines(readFileSync(path, 'utf8'), recorded('programs'), recorded('benchmark')));
  console.log(`Updated ${PAGES.join(' and ')}`);
}
