import { readFileSync } from 'node:fs';
import * as wasm from '@impeljs/backend-wasm';
import * as webgpu from '@impeljs/backend-webgpu';
import * as core from '@impeljs/core';
import { expect, test } from 'vitest';
import { ROOT } from '../../support/processes.ts';
import { open, page, photograph, url } from './visitor.ts';

const TOPICS = JSON.parse(readFileSync(`${ROOT}apps/docs/reference/topics.json`, 'utf8'));

test('the API reference has each export on one page, where the overview links to it', async () => {
  await open('/api/');
  await page.locator('.exports').first().waitFor();
  await photograph('api');
  const links = await page
    .locator('.exports a')
    .evaluateAll((all) => all.map((a) => [a.textContent, a.pathname + a.hash]));
  const headings = [];
  for (const topic of TOPICS) {
    await page.locator('.VPSidebar a', { hasText: topic.title }).dispatchEvent('click');
    await page.getByRole('heading', { level: 1, name: topic.title }).waitFor();
    const found = await page
      .locator('.vp-doc h3')
      .evaluateAll((all) => all.map((h) => [h.textContent.match(/\w+/)[0], `${location.pathname}#${h.id}`]));
    headings.push(...found);
  }
  expect(links).toEqual(headings);
  const names = headings.map(([name]) => name);
  expect(names).toEqual([...new Set(names)]);
  expect(names).toEqual(expect.arrayContaining([core, wasm, webgpu].flatMap(Object.keys)));
});

test('a link into the API reference by entry and name leads to the topic', async () => {
  await open('/api/');
  for (const [from, to] of [
    ['impeljs', ''],
    ['impeljs.html#sortbykey', 'sorting.html#sortbykey'],
    ['impeljs.html#sequence-1', 'types.html#sequence'],
    ['impeljs.webgpu.html#createdevice', 'device.html#createdevice'],
  ]) {
    await page.goto(`${url}/api/${from}`, { waitUntil: 'commit' });
    await page.waitForURL(`${url}/api/${to}`);
  }
});

test('the search finds a function in the API reference', async () => {
  await open('/api/');
  await page.getByRole('button', { name: /search/i }).click();
  await page.keyboard.type('segmentedSort', { delay: 200 });
  await page.locator('a.result[href*="/api/grouping"][href*="segmentedsort"]').first().click();
  await page.getByText('Sorts each segment in place').first().waitFor();
});
