/** What hardware may do to our shaders, although a software adapter never does. */
import { capture, distribute, launch } from '@impeljs/core';
import { expect, test } from 'vitest';
import { rewritingDevice } from '../support/adopted.ts';

test('sync orders the writes to captured arrays, however they are read', async () => {
  let code = '';
  const { policy, dispose } = await rewritingDevice((given) => (code = given));
  const vector = policy.vector('i32', 8);
  const kernels = {
    'a[t.rank()] = 1; t.sync(); a[3 - t.rank()] = 2;': true,
    'a[t.rank()] = 1; t.sync(); if (b[t.rank()] > 5) console.log(1);': true,
    'Atomics.add(a, 0, 1); t.sync(); b[t.rank()] = 1;': true,
    'const x = a[t.rank()]; t.sync(); if (x > 5) console.log(1);': false,
  };
  for (const [body, isOrdered] of Object.entries(kernels)) {
    const env = { a: vector, b: vector.slice(1) };
    await launch(policy, distribute(4, 4), capture(env, `({ a, b }) => (t) => { ${body} }`));
    expect([body, code.includes('storageBarrier()')]).toEqual([body, isOrdered]);
  }
  dispose();
});
