// The built docs site in Chromium. It leaves pictures of the pages in `screenshots`.
import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from 'vitest';
import { ISOLATED, launchChromium, serve, WEBGPU_CANVAS } from '../support/browser.ts';
import { ROOT } from '../support/processes.ts';
import { npm } from './apps.ts';

let server, browser, page;
const problems = [];

beforeAll(async () => {
  await npm(ROOT, 'run', 'build', '--workspace', 'apps/docs');
  [server, browser] = [await serve(`${ROOT}apps/docs/.vitepress/dist`, ISOLATED), await launchChromium()];
});
afterEach(async () => {
  await page.close();
  expect(problems.splice(0)).toEqual([]);
});
afterAll(async () => {
  await browser?.close();
  server?.close();
});

async function open(path, prepare, opener = browser) {
  page = await opener.newPage();
  page.setDefaultTimeout(200_000);
  page.on('pageerror', (error) => problems.push(error.message));
  page.on(
    'request',
    (request) => /^http/.test(request.url()) && !request.url().startsWith(server.url) && problems.push(request.url()),
  );
  await prepare?.();
  await page.goto(server.url + path);
}

async function photograph(name) {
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
  }
}

const choose = (label, option) => page.getByLabel(label, { exact: true }).selectOption(option);
const press = (name) => page.getByRole('button', { name, exact: true }).click();
async function output() {
  await page.locator('.result, .tool [role=alert]').waitFor();
  expect(await page.locator('.tool [role=alert]').allTextContents()).toEqual([]);
  return page.locator('.result').textContent();
}
async function type(program) {
  await page.getByLabel('Program').fill(program);
  await press('Run');
}

test('the playground runs every example on both backends, and draws the pictures', async () => {
  await open('/playground/');
  await output();
  for (const name of await page.getByLabel('Example', { exact: true }).locator('option').allTextContents()) {
    const hasPicture = ['voronoi', 'point-grid', 'histogram'].includes(name);
    await choose('Example', name);
    const onHost = await output();
    expect(await page.locator('.tool .ir').first().textContent()).toContain('fragment(');
    await choose('Policy', 'device');
    const onDevice = await output();
    if (name === 'monte-carlo')
      for (const estimate of [onHost, onDevice]) expect(Number(estimate)).toBeCloseTo(Math.PI, 1);
    else if (!hasPicture) expect(onDevice).toBe(onHost);
    expect(await page.locator('.tool .wgsl').first().textContent()).toContain('@compute');
    expect(await page.locator('.tool [role=status]').textContent()).toMatch(/ms at first, then .* ms, on/);
    expect(await page.locator('canvas').isVisible()).toBe(hasPicture);
    if (hasPicture) {
      const colours = (canvas) =>
        new Set(new Uint32Array(canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.buffer))
          .size;
      expect(await page.locator('canvas').evaluate(colours)).toBeGreaterThan(5);
      await photograph(name);
    }
    await choose('Policy', 'host');
  }
});

test('the playground runs an edit, explains a bad functor, and stops an endless loop', async () => {
  await open('/playground/');
  const program = (functor) =>
    `import { countIf } from 'impeljs'; const limit = 1; export const main = (policy) => countIf(policy, [1, 2, 3], ${functor});`;
  await type(program('(x: number) => x > limit'));
  expect(await page.locator('.tool [role=alert]').textContent()).toMatch(/FunctorError.*limit.*capture/s);
  await type('export function main() { for (;;); }');
  await press('Stop');
  await type(program('(x) => x > 1'));
  expect(await output()).toBe('2');
  expect(await page.locator('.tool summary').allTextContents()).toEqual(['countIf: reduction, with notes']);
  expect(await page.locator('.tool .note').first().textContent()).toContain('is a plain array');
});

async function runBenchmark(job) {
  await choose('Job', job);
  await choose('Size', '12');
  await press('Run');
  await page.getByText(/^Done/).waitFor({ timeout: 600_000 });
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Download the JSON').click()]);
  const { timings, programs, failures } = JSON.parse(readFileSync(await download.path(), 'utf8'));
  expect(failures).toEqual([]);
  return new Set([...timings, ...programs].map(({ contender }) => contender));
}

test('the live benchmark verifies every job on both backends', async () => {
  await open('/live-benchmark/');
  expect([...(await runBenchmark('All jobs'))]).toEqual(
    expect.arrayContaining(['JavaScript', 'host, 1 thread', 'device']),
  );
  expect(await page.locator('.tool [role=status]').textContent()).toMatch(/ (\d\d) of \1 jobs verified/);
  expect(await page.locator('.chart').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);
  await photograph('benchmark');
});

test('the live benchmark verifies every program on both backends', async () => {
  await open('/live-benchmark/');
  expect([...(await runBenchmark('All programs'))]).toEqual(['JavaScript', 'host, 1 thread', 'device']);
  expect(await page.locator('.tool [role=status]').textContent()).toMatch(/ (\d\d) of \1 programs verified/);
  expect(await page.locator('.scores').textContent()).toMatch(/do not sort \(\d+\)[\d.]+×/);
  expect(await page.locator('.chart').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);
  await photograph('programs');
});

test('without WebGPU the live benchmark says so, and runs the host', async () => {
  const hideGpu = async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, body: `delete WorkerNavigator.prototype.gpu;${await response.text()}` });
  };
  await open('/live-benchmark/', () => page.route('**/worker-*.js', hideGpu));
  const contenders = await runBenchmark('sum');
  expect([contenders.has('host, 1 thread'), contenders.has('device')]).toEqual([true, false]);
  expect(await page.locator('.tool').textContent()).toContain('only the host runs');
});

test('the particles move', async () => {
  const drawing = await launchChromium(WEBGPU_CANVAS);
  onTestFinished(() => drawing.close());
  await open('/particles/', undefined, drawing);
  await page.locator('.tool [role=status]').waitFor();
  // A blank canvas makes a small picture.
  const picture = () => page.locator('canvas').screenshot();
  await expect.poll(async () => (await picture()).length, { timeout: 100_000 }).toBeGreaterThan(50_000);
  const first = await picture();
  await expect.poll(async () => first.equals(await picture()), { timeout: 100_000 }).toBe(false);
  expect(await page.locator('.tool [role=alert]').allTextContents()).toEqual([]);
  await page.evaluate(() => scrollTo(0, 0));
  await photograph('particles');
});

test('without WebGPU the particles page says so', async () => {
  await open('/particles/', () => page.addInitScript('delete Navigator.prototype.gpu'));
  expect(await page.locator('.tool [role=alert]').textContent()).toContain('needs WebGPU');
  expect(await page.locator('canvas').isVisible()).toBe(false);
});

test('the search finds a function in the API reference', async () => {
  await open('/');
  await photograph('home');
  await page.getByRole('button', { name: /search/i }).click();
  await page.keyboard.type('segmentedSort', { delay: 200 });
  await page.locator('a.result[href*="/api/impeljs"][href*="segmentedsort"]').first().click();
  await page.getByText('Sorts each segment in place').first().waitFor();
});
