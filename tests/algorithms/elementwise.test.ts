import * as impel from '@impeljs/core';
import { expect } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { ALL_TYPES, NUMBER_TYPES, NUMERIC_TYPES, times } from '../support/values.ts';

onBoth('element-wise algorithms', (policy) => {
  property(policy, 'fill', ALL_TYPES, async (t) => {
    const [value] = t.values('any', 1);
    await impel.fill(
      policy,
      t.output(
        times(t.n, () => value),
        t.type,
        0,
      ),
      value,
    );
  });

  property(policy, 'sequence', NUMERIC_TYPES, async (t) => {
    const [init, step] = [t.below(100), t.below(7) - 3];
    await impel.sequence(
      policy,
      t.output(
        times(t.n, (i) => init + i * step),
        t.type,
        0,
      ),
      { init, step },
    );
  });

  property(policy, 'copy', ALL_TYPES, async (t) => {
    const values = t.values();
    expect(await impel.copy(policy, t.input(values), t.output(values))).toBe(t.n);
  });

  property(policy, 'copy converts as a typed array does', NUMBER_TYPES, async (t) => {
    const values = t.values();
    await impel.copy(policy, t.input(values), t.output(values, NUMBER_TYPES[t.below(NUMBER_TYPES.length)]));
  });

  property(policy, 'transform', NUMBER_TYPES, async (t) => {
    const [a, b] = [t.values(100), t.values(100)];
    const f = (x, y = 5) => (x > y ? 3 * x - y : (x + y) / 2);
    expect(await impel.transform(policy, t.input(a), t.output(a.map((x) => f(x))), f)).toBe(t.n);
    await impel.transform(policy, t.input(a), t.input(b), t.output(a.map((x, i) => f(x, b[i]))), f);
  });

  property(policy, 'forEach writes fields back', NUMBER_TYPES, async (t) => {
    const type = [t.type, 'i32'];
    const pairs = t.values(100, t.n, type);
    const sequence = t.mutable(
      pairs,
      pairs.map(([a, b]) => [b > 0 ? a + b : a, b]),
      type,
    );
    expect(
      await impel.forEach(policy, sequence, (pair) => {
        if (pair[1] > 0) pair[0] += pair[1];
      }),
    ).toBe(t.n);
  });
});
