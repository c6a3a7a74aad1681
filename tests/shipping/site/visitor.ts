// Builds and serves the site, and visits it in Chromium. `IMPEL_SITE` names a running dev server to visit instead.
import { preview } from 'vite';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { launchChromium } from '../../support/browser.ts';
import { ROOT } from '../../support/processes.ts';
import { npm } from '../apps.ts';

export let server, page;
export let url = process.env.IMPEL_SITE;
let browser;
const problems = [];

beforeAll(async () => {
  if (!url) {
    await npm(ROOT, 'run', 'build', '--workspace', 'apps/docs');
    // The server of `npm run docs`, on a free port.
    server = await preview({ configFile: `${ROOT}apps/docs/.vitepress/preview.ts`, preview: { port: 0 } });
    url = new URL(server.resolvedUrls.local[0]).origin;
  }
  browser = await launchChromium();
});
afterEach(async () => {
  await page?.close();
  expect(problems.splice(0)).toEqual([]);
});
afterAll(async () => {
  await browser?.close();
  await server?.close();
});

export async function open(path, prepare, opener = browser) {
  page = await opener.newPage();
  page.setDefaultTimeout(200_000);
  page.on('pageerror', (error) => problems.push(error.message));
  page.on(
    'request',
    (request) => /^http/.test(request.url()) && !request.url().startsWith(url) && problems.push(request.url()),
  );
  await prepare?.();
  await page.goto(url + path);
}

/** Leaves pictures of the page in `screenshots`, and checks that it fits each width, samples included. */
export async function photograph(name) {
  for (const [width, colorScheme] of [
    [1280, 'light'],
    [1280, 'dark'],
    [390, 'light'],
    [390, 'dark'],
  ]) {
    await page.setViewportSize({ width, height: 900 });
    await page.emulateMedia({ colorScheme });
    await page.screenshot({
      path: `${ROOT}screenshots/${name}-${width}-${colorScheme}.png`,
      fullPage: true,
      animations: 'disabled',
    });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
    const cutOff = (all) => all.filter((pre) => pre.scrollWidth > pre.clientWidth).map((pre) => pre.textContent);
    expect(await page.locator('[class*=language-] pre').evaluateAll(cutOff)).toEqual([]);
  }
}

export const choose = (label, option) => page.getByLabel(label, { exact: true }).selectOption(option);
export const press = (name) => page.getByRole('button', { name, exact: true }).click();
