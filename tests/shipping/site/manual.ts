import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ROOT } from '../../support/processes.ts';
import { open, page, photograph, url } from './visitor.ts';

const PAGES = readdirSync(`${ROOT}apps/docs/manual`).map((file) => `/manual/${file.replace('.md', '.html')}`);

// VitePress checks that a link's page exists, but not its heading.
test('each link within the manual leads to a heading', async () => {
  await open('/manual/getting-started');
  const [links, headings] = [[], []];
  for (const path of PAGES) {
    await page.goto(url + path);
    await page.locator('.vp-doc h1').waitFor();
    links.push(...(await page.locator('.vp-doc a[href*="#"]').evaluateAll((all) => all.map((a) => a.href))));
    const ids = await page.locator('.vp-doc [id]').evaluateAll((all) => all.map(({ id }) => id));
    headings.push(...ids.map((id) => new URL(`${path}#${id}`, url).href));
  }
  expect(links.length).toBeGreaterThan(100);
  expect(links.filter((link) => link.startsWith(`${url}/manual/`) && !headings.includes(link))).toEqual([]);
});

test('the recipes show the whole of each sample', async () => {
  await open('/manual/from-javascript');
  await page.locator('.vp-doc h1').waitFor();
  await photograph('recipes');
});
