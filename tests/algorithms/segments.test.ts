import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { NUMERIC_TYPES } from '../support/values.ts';

onBoth('findAll', (policy) => {
  property(policy, 'stores the positions that pass', NUMERIC_TYPES, async (t) => {
    const values = t.values([2, 100][t.below(2)]);
    const expected = values.flatMap((x, i) => (x > 0 ? i : []));
    const indices = t.output(expected, ['u32', 'i32', 'f64', 'u64'][t.below(4)], t.below(3));
    expect(await impel.findAll(policy, t.input(values), indices, (x) => x > 0)).toBe(expected.length);
  });

  test('refuses a short output', async () => {
    const error = await failure(policy, () => impel.findAll(policy, [1, 2, 3], new Uint32Array(1), (x) => x > 1));
    expect(`${error}`).toBe('RangeError: findAll: indicesOut has room for 1 elements, but there are 2 results');
  });
});
