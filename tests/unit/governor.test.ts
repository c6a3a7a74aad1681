import { expect, test } from 'vitest';
import { Governor } from '../../packages/backend-wasm/src/threads/governor.ts';

const job = (threads: number, start: number, end: number, length = 100) => ({ length, threads, start, end });

test('a loss pauses that number of threads for a time in proportion, up to a limit', () => {
  const governor = new Governor();
  governor.record(job(8, 0, 10), -2);
  expect([governor.allows(8, 73), governor.allows(8, 74), governor.allows(4, 11)]).toEqual([false, true, true]);
  governor.record(job(8, 100, 1000), -800);
  expect([governor.allows(8, 2999), governor.allows(8, 3000)]).toEqual([false, true]);
});

test('recent savings offset a loss, but not for ever', () => {
  const governor = new Governor();
  governor.record(job(8, 0, 10), 70);
  governor.record(job(8, 10, 20), -6);
  expect(governor.allows(8, 20)).toBe(true);
  governor.record(job(8, 20, 30), -6);
  expect(governor.allows(8, 30)).toBe(false);
});

test('a faster job of the same length on one thread overrules the estimate', () => {
  const governor = new Governor();
  governor.record(job(1, 0, 2), 0);
  governor.record(job(8, 2, 12, 1000), 0);
  expect(governor.allows(8, 12)).toBe(true);
  governor.record(job(8, 12, 22), 5);
  expect(governor.allows(8, 22)).toBe(false);
});

test('a pause ends if one thread is slower still', () => {
  const governor = new Governor();
  governor.record(job(8, 0, 10), -9);
  governor.record(job(1, 10, 15), 0);
  expect(governor.allows(8, 15)).toBe(false);
  governor.record(job(1, 15, 45), 0);
  expect(governor.allows(8, 45)).toBe(true);
});
