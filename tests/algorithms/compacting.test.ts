import * as impel from '@impeljs/core';
import { expect } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { ALL_TYPES, NUMERIC_TYPES, same } from '../support/values.ts';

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

  property(policy, 'remove and removeCopy', ALL_TYPES, async (t) => {
    const [values, [value]] = [t.values(3), t.values(3, 1)];
    const kept = values.filter((x) => !same(x, value));
    expect(await impel.remove(policy, t.mutable(values, kept), value)).toBe(kept.length);
    expect(await impel.removeCopy(policy, t.input(values), t.output(kept), value)).toBe(kept.length);
  });

  property(policy, 'removeIf and removeCopyIf', NUMERIC_TYPES, async (t) => {
    const [values, stencil] = [t.values(), stencilFor(t)];
    const [byValue, byStencil] = [values.filter((x) => !positive(x)), values.filter((_, i) => !stencil[i])];
    expect(
      await impel.removeIf(policy, t.mutable(values, byStencil), positive, { stencil: t.input(stencil, 'i8') }),
    ).toBe(byStencil.length);
    expect(await impel.removeCopyIf(policy, t.input(values), t.output(byValue), positive)).toBe(byValue.length);
  });

  property(policy, 'unique, uniqueCopy and uniqueCount', ALL_TYPES, async (t) => {
    const keys = t.runs();
    const firsts = keys.filter((key, i) => i === 0 || !same(keys[i - 1], key));
    expect(await impel.unique(policy, t.mutable(keys, firsts))).toBe(firsts.length);
    expect(await impel.uniqueCopy(policy, t.input(keys), t.output(firsts))).toBe(firsts.length);
    expect(await impel.uniqueCount(policy, t.input(keys))).toBe(firsts.length);
  });

  property(policy, 'uniqueByKey and uniqueByKeyCopy', ALL_TYPES, async (t) => {
    const [keys, values] = [t.runs('i32'), t.values()];
    const equal = (previous, current) => previous <= current;
    const [firsts, kept] = [keys, values].map((list) => list.filter((_, i) => i === 0 || !equal(keys[i - 1], keys[i])));
    expect(await impel.uniqueByKey(policy, t.mutable(keys, firsts, 'i32'), t.mutable(values, kept), { equal })).toBe(
      kept.length,
    );
    expect(
      await impel.uniqueByKeyCopy(
        policy,
        t.input(keys, 'i32'),
        t.input(values),
        t.output(firsts, 'i32'),
        t.output(kept),
        { equal },
      ),
    ).toBe(kept.length);
  });

  property(policy, 'partition and stablePartition', NUMERIC_TYPES, async (t) => {
    const values = t.values();
    const [passed, failed] = [values.filter(positive), values.filter((x) => !positive(x))];
    const partition = t.below(2) ? impel.partition : impel.stablePartition;
    expect(await partition(policy, t.mutable(values, [...passed, ...failed]), positive)).toBe(passed.length);
  });

  property(policy, 'partitionCopy and stablePartitionCopy', ALL_TYPES, async (t) => {
    const [values, stencil] = [t.values(), stencilFor(t)];
    const [passed, failed] = [1, 0].map((flag) => values.filter((_, i) => stencil[i] === flag));
    const partitionCopy = t.below(2) ? impel.partitionCopy : impel.stablePartitionCopy;
    const counts = await partitionCopy(policy, t.input(values), t.output(passed), t.output(failed), positive, {
      stencil: t.input(stencil, 'i8'),
    });
    expect(counts).toEqual([passed.length, failed.length]);
  });
});
