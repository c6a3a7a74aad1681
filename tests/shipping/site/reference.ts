import { test } from 'vitest';
import { open, page, photograph } from './visitor.ts';

test('the search finds a function in the API reference', async () => {
  await open('/');
  await photograph('home');
  await page.getByRole('button', { name: /search/i }).click();
  await page.keyboard.type('segmentedSort', { delay: 200 });
  await page.locator('a.result[href*="/api/impeljs"][href*="segmentedsort"]').first().click();
  await page.getByText('Sorts each segment in place').first().waitFor();
});
