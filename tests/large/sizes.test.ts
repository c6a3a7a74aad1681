import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { checkLongSequence } from '../support/long-sequences.ts';
import { host, onBoth } from '../support/policies.ts';

onBoth('large sizes', (policy) => {
  test('2^27 elements scan, reduce and compact', () => checkLongSequence(policy, 2 ** 27));

  test('more than 65,535 workgroups', async () => {
    const n = 65_536 * 4096 + 5;
    const bytes = policy.vector('u8', n, 1);
    await bytes.set(n - 2, 0);
    expect(await impel.find(policy, bytes, 0)).toBe(n - 2);
    const last = new Int32Array(1);
    await impel.removeCopyIf(policy, impel.countingIterator().take(n), last, impel.identity, { stencil: bytes });
    expect(last[0]).toBe(n - 2);
    bytes.dispose();
  });
});

test('2^26 elements sort on the host', async () => {
  await host.ready();
  const keys = new Uint32Array(2 ** 26).map((_, i) => Math.imul(i ^ (i >>> 11), 0x9e3779b1));
  const expected = keys.toSorted();
  impel.sort(host, keys);
  expect(keys.every((key, i) => key === expected[i])).toBe(true);
});
