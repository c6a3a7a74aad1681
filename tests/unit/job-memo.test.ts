import { expect, test } from 'vitest';
import { JobMemo } from '../../packages/core/src/contract/job-memo.ts';

test('a memo answers only for the very same inputs', () => {
  const memo = new JobMemo<string>();
  memo.set([8, 0], 'first');
  memo.set([8, 1], 'second');
  expect([memo.get([8, 0]), memo.get([8, 1])]).toEqual(['first', 'second']);
  // All but the last two hash as [8, 0] does.
  for (const inputs of [[8, -0], [8, 0.5], [8, NaN], [8, 0n], [8, 2 ** 32], [8], [8, 0, 0]])
    expect(memo.get(inputs)).toBeUndefined();
});

test('a memo drops its entries once they weigh too much', () => {
  const memo = new JobMemo<string>();
  memo.set([1], 'light');
  memo.set([2], 'heavy', 5000);
  expect([memo.get([1]), memo.get([2])]).toEqual([undefined, 'heavy']);
});
