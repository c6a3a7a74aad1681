import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { choose, open, page, photograph, press } from './visitor.ts';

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

test('the default run leads with one figure, and ends when its time is up', async () => {
  await open('/live-benchmark/', () => page.clock.install());
  await press('Run');
  await page.getByText(/geometric mean of \d+ programs/).waitFor();
  await page.clock.fastForward(45_000);
  await page.getByText(/^Done/).waitFor();
  expect(await page.getByRole('button', { name: 'Stop' }).isDisabled()).toBe(true);
  expect(await page.locator('.tool [role=alert]').allTextContents()).toEqual([]);
  const mean = await page.locator('.scores td').nth(1).textContent();
  expect(await page.locator('.headline strong').textContent()).toBe(mean);
  await photograph('quick');
});
