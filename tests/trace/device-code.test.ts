// What the passes leave in a shader.
import { capture, inclusiveScan, reduce, tabulate, transform } from '@impeljs/core';
import { expect, test } from 'vitest';
import { device } from '../support/policies.ts';
import { stepsOf } from '../support/trace.ts';

/** The notes of a call, and the WGSL function of its functor. */
async function traced(values, source: string) {
  using out = device.vector('i32', 8);
  const [{ notes, code }] = await stepsOf(device, (p) => tabulate(p, out, capture(values, source)));
  return { notes, visit: code.match(/^fn visit\(.*?^}/ms)[0] };
}

test.each([
  'i % width',
  'Math.floor(i / width)',
  '(i / width) | 0',
  '(i - (i % width)) / width',
  'Math.floor(i / width) % width',
])('%s takes no division and no software f64', async (text) => {
  const { notes, visit } = await traced({ width: 3 }, `({ width }) => (i) => ${text}`);
  expect(notes).toEqual([]);
  // The version for an integer comes first.
  const [tuned] = visit.split('} else {');
  expect(tuned).toContain('u64_mul');
  expect(tuned).not.toMatch(/f64_|_div|_rem/);
});

test('a load and a product that a loop does not change stay in front of it', async () => {
  using weights = device.vector('i32', 8);
  const { visit } = await traced(
    { weights },
    `({ weights }) => (i) => {
      let hash = 0;
      for (let j = 0; j < i; j++) hash = (hash << 1) ^ Math.imul(weights[i], 12345);
      return hash;
    }`,
  );
  const [before, loop] = visit.split('loop {');
  for (const work of ['load_call', '12345'])
    expect([before.includes(work), loop.includes(work)]).toEqual([true, false]);
});

test('the many f64 operations of a power share a few calls', async () => {
  using x = device.vector('f64', 8);
  const [{ code }] = await stepsOf(device, (p) => transform(p, x, x, x, Math.pow));
  const [visit] = code.match(/^fn visit\(.*?^}/ms);
  expect(visit.match(/f64_(add|sub|mul|div)\(/g).length).toBeLessThan(40);
});

test.each([
  ['i32', '(a, b) => ((a % 10) + (b % 10)) % 10'],
  ['u16', '(a, b) => (a * b) % 1009'],
] as const)('a scan of %s by %s takes no f64', async (type, op) => {
  using x = device.vector(type, 8);
  using out = device.vector('i32', 8);
  const [{ code }] = await stepsOf(device, (p) => inclusiveScan(p, x, out, { op }));
  expect(code).not.toContain('f64_');
});

test('a total that may be −0 still takes its remainders in integers', async () => {
  using x = device.vector('i32', 8);
  const [{ code }] = await stepsOf(device, (p) => reduce(p, x, { op: (a, b) => ((a % 10) + (b % 10)) % 10 }));
  expect(code).not.toMatch(/f64_(rem|div|mul)/);
});
