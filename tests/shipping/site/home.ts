import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ROOT } from '../../support/processes.ts';
import { open, page, photograph, press } from './visitor.ts';

const FLIGHTS = JSON.parse(readFileSync(`${ROOT}node_modules/vega-datasets/data/flights-200k.json`, 'utf8'));

async function expectSelected(isSelected) {
  await expect
    .poll(() => page.locator('.selected').textContent(), { timeout: 60_000 })
    .toBe(FLIGHTS.filter(isSelected).length.toLocaleString('en'));
  expect(await page.locator('.flights [role=status]').textContent()).toContain('agree on every bin');
}

/** The point at a share of a histogram's width. */
async function pointIn(column, share) {
  const plot = page.locator(`.histogram.${column} .plot`);
  await plot.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await plot.boundingBox();
  return { x: x + share * width, y: y + height / 2 };
}

async function drag(column, from, to) {
  const [start, end] = [await pointIn(column, from), await pointIn(column, to)];
  await page.mouse.move(start.x, start.y);
  await page.mouse.down();
  await page.mouse.move(end.x, end.y, { steps: 3 });
  await page.mouse.up();
}

test('the home page brushes the flights by mouse, keyboard and touch', async () => {
  await open('/');
  await expectSelected(({ delay }) => delay >= 30 && delay < 120);
  for (const time of await page.locator('.time-taken').allTextContents()) expect(time).toMatch(/^[\d.]+ ms$/);
  expect(await page.locator('#speed').textContent()).toMatch(/^[\d.]+× the speed/);
  expect(await page.locator('.home .chart svg').textContent()).toContain('mandelbrot');
  await photograph('home');

  await press('Clear Delay in minutes');
  await expectSelected(() => true);
  await drag('time', 0.25, 0.5);
  await expectSelected(({ time }) => time >= 6 && time < 12);
  await drag('time', 0.375, 0.625);
  await expectSelected(({ time }) => time >= 12 && time < 18);
  await drag('time', 0.75, 1);
  await expectSelected(({ time }) => time >= 12);

  await page.getByRole('slider', { name: 'Delay in minutes, from' }).press('PageUp');
  await page.keyboard.press('ArrowRight');
  await expectSelected(({ time, delay }) => time >= 12 && delay >= -5);

  const session = await page.context().newCDPSession(page);
  const touch = (type, ...touchPoints) => session.send('Input.dispatchTouchEvent', { type, touchPoints });
  await touch('touchStart', await pointIn('distance', 0.2));
  for (const share of [0.3, 0.5]) await touch('touchMove', await pointIn('distance', share));
  await touch('touchEnd');
  await expectSelected(({ time, delay, distance }) => time >= 12 && delay >= -5 && distance >= 600 && distance < 1500);
});

test('the home page says so if the flights do not load', async () => {
  await open('/', () => page.route(/flights-200k[^?]*$/, (route) => route.fulfill({ status: 404 })));
  expect(await page.locator('.flights [role=alert]').textContent()).toContain('did not load');
});
