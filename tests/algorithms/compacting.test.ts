import * as impel from '@impeljs/core';
import { expect } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { ALL_TYPES, NUMERIC_TYPES } from '../support/values.ts';

const positive = (x) => x > 0;

/** A stencil that is sparse, even or dense. */
const stencilFor = (t) => {
  const share = [0.01, 0.5, 0.99][t.below(3)];
  return t.values(1, t.n, 'i8').map(() => Number(t.random() < share));
};

onBoth('compaction', (policy) => {
  property(policy, 'copyIf', NUMERIC_TYPES, async (t) => {
    const values = t.values();
    const kept = values.filter(positive);
    expect(await impel.copyIf(policy, t.input(values), t.output(kept), positive)).toBe(kept.length);
  });

  property(policy, 'copyIf with a stencil', ALL_TYPES, async (t) => {
    const [values, stencil] = [t.values(), stencilFor(t)];
    const kept = values.filter((_, i) => stencil[i]);
    expect(
      await impel.copyIf(policy, t.input(values), t.output(kept, t.type, 0), positive, {
        stencil: t.input(stencil, 'i8'),
      }),
    ).toBe(kept.length);
  });
});
