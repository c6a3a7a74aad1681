// Past 2^53 the low bits of integers wrap as `Math.imul` does, whatever else a functor captures now or captured first.
import { capture, transform } from '@impeljs/core';
import { test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { expectElements } from '../support/values.ts';

const { imul } = Math;
const INPUT = Int32Array.of(0, 1, -1, 7, 2 ** 31 - 1, -(2 ** 31), 123456789, 1987654321, -1987654323);
const K = 1103515245;

/** Statements that set `h`, and what they give if `k` is an integer. */
const CASES: [string, (x: number) => number][] = [
  ['h = x * k', (x) => imul(x, K)],
  ['h = -(x * k + 12345) * 3 + k * k', (x) => imul(-3, imul(x, K) + 12345) + imul(K, K)],
  ['h = (x & 1 ? x * k : k) * 5', (x) => imul(x & 1 ? imul(x, K) : K, 5)],
  ['h = x; for (let j = 0; j < 2; j++) h = h * k + j', (x) => imul(imul(x, K), K) + 1],
  ['h = (x % k) * Math.max(k, x) + Math.floor(x / k)', (x) => imul(x % K, Math.max(K, x)) + Math.floor(x / K)],
];

onBoth('integers past 2^53', (policy) => {
  test.each(CASES)('%s', async (text, wrapped) => {
    const calls = [
      { k: K, gain: 0.5 },
      { k: K + 0.5, gain: 0.5 },
      { k: K, gain: 2 },
      { k: K + 0.5, gain: 2 },
    ];
    // Each name compiles apart, and is tuned for another first call.
    for (const first of [0, 1]) {
      const source = `({ k, gain }) => function f${first}(x) { let h; ${text}; return h ^ ((x & 255) * gain); }`;
      for (const values of [calls[first], ...calls]) {
        const out = new Int32Array(INPUT.length);
        await transform(policy, INPUT, out, capture(values, source));
        const plain = new Function(`return ${source}`)()(values);
        const expected = INPUT.map((x) => (values.k === K ? wrapped(x) ^ ((x & 255) * values.gain) : plain(x)));
        expectElements(out, expected, `${JSON.stringify(values)} after call ${first}, element`);
      }
    }
  });
});
