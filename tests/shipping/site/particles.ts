import { expect, onTestFinished, test } from 'vitest';
import { launchChromium, WEBGPU_CANVAS } from '../../support/browser.ts';
import { open, page, photograph } from './visitor.ts';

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
