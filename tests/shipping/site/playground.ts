import { expect, test } from 'vitest';
import { choose, open, page, photograph, press } from './visitor.ts';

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
