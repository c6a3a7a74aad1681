// The host looks up a costly function of a byte in a table, which each call must fill from its own captures.
import { capture, transform } from '@impeljs/core';
import { test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { expectElements } from '../support/values.ts';

onBoth('tone curves', (policy) => {
  test.each([3, 257, 300_001])('follow their captures over %i bytes', async (length) => {
    const input = Uint8Array.from({ length }, (_, k) => 7 * k);
    const posterize =
      ({ step }) =>
      (v) =>
        Math.round(v / step) * step;
    for (const step of [48, 20.5, 7]) {
      const out = new Uint8ClampedArray(length);
      await transform(policy, input, out, capture({ step }, posterize));
      expectElements(out, Uint8ClampedArray.from(input, posterize({ step })));
    }
  });
});
