import * as impel from '@impeljs/core';
import { expect } from 'vitest';

const hash = (i) => Math.imul(i ^ (i >>> 7), 0x9e3779b1) >>> 24;

/** Scans, reduces and compacts n four-byte elements, and checks every result. */
export async function checkLongSequence(policy, n) {
  const [values, out] = [policy.malloc('u32', n), policy.malloc('u32', n)];
  await impel.tabulate(policy, values, hash);

  await impel.inclusiveScan(policy, values, out);
  const sums = await out.toArray();
  let [total, wrong] = [0, 0];
  for (let i = 0; i < n; i++) {
    total += hash(i);
    wrong += sums[i] !== total >>> 0;
  }
  expect(await impel.reduce(policy, values)).toBe(total);

  const count = await impel.copyIf(policy, values, out, (x) => x > 100);
  const kept = await out.slice(0, count).toArray();
  let rank = 0;
  for (let i = 0; i < n; i++) if (hash(i) > 100) wrong += kept[rank++] !== hash(i);
  expect([count, wrong]).toEqual([rank, 0]);
  for (const vector of [values, out]) vector.dispose();
}
