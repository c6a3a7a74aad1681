import { expect, test } from 'vitest';
import { open, page, server, url } from './visitor.ts';

test('the server listens on loopback only', () => {
  expect(server.httpServer.address().address).toBe('127.0.0.1');
});

test('the server isolates each page, also when it is reloaded', async () => {
  await open('/');
  for (const path of ['/', '/live-benchmark/', '/manual/policies', '/manual/policies.html']) {
    expect((await page.goto(url + path)).ok()).toBe(true);
    expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
    await page.reload();
    expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
  }
});
