// Remainders and rows take integer paths, which must give JavaScript's answer whatever the first call captured.
import { capture, countingIterator, transform } from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { expectElements } from '../support/values.ts';

const VALUES = [0, 1, -1, 6, -6, 7, 2 ** 31 - 1, -(2 ** 31), 2 ** 31 - 2, 123456789, 1987654321, 94906267];

onBoth('remainders', (policy) => {
  async function check(source, input, captures) {
    const out = new Int32Array(input.length);
    await transform(policy, input, out, capture(captures, source));
    const f = new Function(`return ${source}`)()(captures);
    expectElements(
      out,
      Int32Array.from(input, (x) => f(x)),
      `${JSON.stringify(captures)}, element`,
    );
  }

  test.each([1, 7, 49, 86400000, 2 ** 28 - 1])('a double modulo %d is exact beside each multiple', async (period) => {
    const multiples = [0, 1, 3, 1e6 + 1, 2 ** 24 - 3, 2 ** 46 + 1, 2 ** 49 - 1, 2 ** 51 + 1].map((k) => k * period);
    const near = multiples.flatMap((x) => [x, x - 1, x + 0.5, x * (1 - 2 ** -53), x * (1 + 2 ** -52)]);
    const input = Float64Array.from([...near, ...near.map((x) => -x), NaN, Infinity, 5e-324]);
    const out = new Float64Array(input.length);
    await transform(policy, input, out, capture({}, `() => (x) => x % ${period}`));
    expectElements(
      out,
      input.map((x) => x % period),
    );
  });

  test.each([
    'x % w',
    '1 / (x % w) < 0 ? 1 : 0',
    '(x + d + w) % w',
    '(x - (x % w)) / w',
    '2 * (x % (w / 2))',
    '1 / (x % (w - 1)) < 0 ? 1 : x % (w - 1)',
  ])('%s', async (text) => {
    const widths = [3, 1, 2 ** 31 - 1, -3, 2.5, 2 ** 31];
    // The two sources compile apart, so one is tuned for an integer and the other is not.
    for (const [name, order] of Object.entries({ f: widths, g: widths.toReversed() }))
      for (const w of order)
        await check(`({ w, d }) => function ${name}(x) { return (${text}) | 0; }`, Int32Array.from(VALUES), {
          w,
          d: -1,
        });
  });

  test.each(['i32', 'u32'])('rows and columns of %s, for any width', async (type) => {
    const input = (type === 'i32' ? Int32Array : Uint32Array).from(VALUES);
    const source =
      '({ w }) => (x) => (x % w) ^ Math.imul(Math.floor(x / w), 31) ^ ((x / (w >> 1)) << 7) ^ (x % 1000003)';
    for (const w of [640, 0, 1, 2, 7, -1, -7, 2 ** 30, 2 ** 31 - 1, 2 ** 31, -(2 ** 31), 0.5, 2.5, NaN])
      await check(source, input, { w });
  });

  test('an element that a loop does not change is only checked if the loop runs', async () => {
    const source = `({ a, rows }) => (x) => {
      let sum = 0;
      for (let j = 0; j < 4 - x; j++) sum = (sum + a[j] * a[rows[x]]) | 0;
      return sum;
    }`;
    await check(source, Int32Array.of(0, 1, 2, 3, 4, 1e9), {
      a: Int32Array.of(3, 5, 7, 11),
      rows: Int32Array.of(2, 3, 0, 1),
    });
  });

  test.each([7, 49, 86400000])('a floored double modulo %d is exact beside each multiple', async (period) => {
    const tops = [2 ** 31, 2 ** 48, 2 ** 49, 2 ** 50, 2 ** 52].map((top) => Math.floor(top / period) * period);
    const input = Float64Array.from([0, period, ...tops].flatMap((x) => [x, x - 0.5, -x, 1 - x]).concat(NaN, Infinity));
    const out = new Float64Array(input.length);
    await transform(policy, input, out, capture({}, `() => (x) => Math.floor(x) % ${period}`));
    expectElements(
      out,
      input.map((x) => Math.floor(x) % period),
    );
  });

  test('an index wraps around a length, which must not be zero', async () => {
    const source = '({ key }) => (x) => key[(x >>> 1) % key.length] + key[((x & 255) + key.length - 1) % key.length]';
    const input = Int32Array.from(VALUES);
    for (const length of [13, 1, 100])
      await check(source, input, { key: Int32Array.from({ length }, (_, k) => 3 * k) });
    await expect(check(source, input, { key: new Int32Array(0) })).rejects.toThrow('outside `key`');
  });

  test('a row of a number beyond 2^53 is rounded as in JavaScript', async () => {
    const source = '() => (x) => { const w = 7, n = (x >>> 0) * 16777259; return ((n - (n % w)) / w) % 1000; }';
    await check(
      source,
      Int32Array.from({ length: 64 }, (_, k) => 1987654321 + 1001 * k),
      {},
    );
  });

  test('rows that are counted from the end', async () => {
    const [n, w] = [400, 50];
    const rows = Int32Array.from({ length: n / w }, (_, k) => 10 * k);
    const factory =
      ({ rows, n, w }) =>
      (i) =>
        rows[Math.floor((n - 1 - i) / w)] + rows[(399 - i) >> 6];
    const out = new Int32Array(n);
    await transform(policy, countingIterator().take(n), out, capture({ rows, n, w }, factory));
    expectElements(
      out,
      out.map((_, i) => factory({ rows, n, w })(i)),
    );
  });
});
