import { capture, countingIterator, forEach } from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';

onBoth('an array that is captured under two names', (policy) => {
  const start = Int32Array.from({ length: 70 }, (_, k) => k + 5);
  const subtractFirst =
    ({ from, to }) =>
    (i) => {
      to[i] = from[i] - from[0];
    };

  test.each(['vector', 'typed array'])('is read before it is written, as a %s', async (kind) => {
    using vector = policy.vector(start);
    const data = kind === 'vector' ? vector : start.slice();
    await forEach(policy, countingIterator().take(start.length), capture({ from: data, to: data }, subtractFirst));
    expect(data === vector ? await vector.toArray() : data).toEqual(start.map((x) => x - start[0]));
  });
});
