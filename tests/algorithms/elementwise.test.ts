import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { ALL_TYPES, NUMBER_TYPES, NUMERIC_TYPES, same, times } from '../support/values.ts';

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

  test('sequence counts field by field', async () => {
    const n = 70;
    const rows = policy.vector({ id: 'i64', at: ['f32', 'u8'] }, n);
    await impel.sequence(policy, rows, { init: { id: 2n ** 60n, at: [1, 250] }, step: { id: -1, at: [0.5, 3] } });
    expect(await rows.toArray()).toEqual(
      times(n, (i) => ({ id: 2n ** 60n - BigInt(i), at: [1 + i / 2, (250 + 3 * i) % 256] })),
    );
    const [a, b] = [new Int32Array(3), new Float64Array(3)];
    await impel.sequence(policy, impel.reverseIterator(impel.zipIterator(a, b)), { init: [10, 0.5] });
    expect([...a, ...b]).toEqual([12, 11, 10, 2.5, 1.5, 0.5]);
    await impel.sequence(policy, impel.zipIterator(a, b));
    expect([...a, ...b]).toEqual([0, 1, 2, 0, 1, 2]);
    await impel.sequence(
      policy,
      impel.transformOutputIterator(impel.zipIterator(a, b), (i) => [i, 2 * i]),
    );
    expect([...a, ...b]).toEqual([0, 1, 2, 0, 2, 4]);
    await expect(async () => impel.sequence(policy, rows, { step: [1, 2] })).rejects.toThrow(/step must be a value of/);
    await expect(async () => impel.sequence(policy, a, { init: [1] })).rejects.toThrow(/init must be a number/);
    rows.dispose();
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

  property(policy, 'the counted and uninitialized forms', ALL_TYPES, async (t) => {
    const values = t.values();
    const n = t.below(t.n + 1);
    const [value] = t.values('any', 1);
    const [copyN, fillN, copy, fill] = t.below(2)
      ? [impel.copyN, impel.fillN, impel.copy, impel.fill]
      : [impel.uninitializedCopyN, impel.uninitializedFillN, impel.uninitializedCopy, impel.uninitializedFill];
    expect(await copyN(policy, t.input(values), n, t.output(values.slice(0, n)))).toBe(n);
    expect(await fillN(policy, t.output(times(n, () => value)), n, value)).toBe(n);
    expect(await copy(policy, t.input(values), t.output(values))).toBe(t.n);
    await fill(
      policy,
      t.output(
        times(n, () => value),
        t.type,
        0,
      ),
      value,
    );
  });

  property(policy, 'generate, generateN and tabulate', NUMERIC_TYPES, async (t) => {
    await impel.generate(
      policy,
      t.output(
        times(t.n, () => 7),
        t.type,
        0,
      ),
      () => 7,
    );
    expect(await impel.generateN(policy, t.output(times(t.n, () => 7)), t.n, () => 7)).toBe(t.n);
    const f = (i) => 3 * i - Math.floor(i / 7);
    await impel.tabulate(policy, t.output(times(t.n, f), t.type, 0), f);
  });

  property(policy, 'transformN and forEachN', NUMBER_TYPES, async (t) => {
    const values = t.values(100);
    const n = t.below(t.n + 1);
    const out = t.output(values.slice(0, n).map((x) => x + 1));
    expect(await impel.transformN(policy, t.input(values), n, impel.constantIterator(1), out, impel.plus)).toBe(n);
    const marks = t.output(times(n, (i) => i % 9));
    const mark = impel.capture({ marks }, ({ marks }) => (i) => {
      marks[i] = i % 9;
    });
    expect(await impel.forEachN(policy, impel.countingIterator(), n, mark)).toBe(n);
  });

  property(policy, 'transformIf and transformIfN', NUMBER_TYPES, async (t) => {
    const [a, b, old] = [t.values(100), t.values(100), t.values(100)];
    const pred = (x) => x % 3 === 0;
    const doubled = t.mutable(
      old,
      a.map((x, i) => (pred(x) ? 2 * x : old[i])),
    );
    expect(await impel.transformIf(policy, t.input(a), doubled, (x) => 2 * x, pred)).toBe(t.n);
    const summed = t.mutable(
      old,
      a.map((x, i) => (pred(old[i]) ? x + b[i] : old[i])),
    );
    expect(
      await impel.transformIfN(policy, t.input(a), t.n, t.input(b), summed, impel.plus, pred, {
        stencil: t.input(old),
      }),
    ).toBe(t.n);
  });

  property(policy, 'adjacentDifference', NUMERIC_TYPES, async (t) => {
    const values = t.values(100);
    const differences = values.map((x, i) => (i ? x - values[i - 1] : x));
    expect(await impel.adjacentDifference(policy, t.input(values), t.output(differences))).toBe(t.n);
    const inPlace = t.mutable(
      values,
      values.map((x, i) => (i ? values[i - 1] : x)),
    );
    await impel.adjacentDifference(policy, inPlace, inPlace, { op: impel.project2nd });
  });

  property(policy, 'replace and replaceCopy', ALL_TYPES, async (t) => {
    const values = t.values(3);
    const [old, value] = t.values(3, 2);
    const replaced = values.map((x) => (same(x, old) ? value : x));
    await impel.replace(policy, t.mutable(values, replaced), old, value);
    expect(await impel.replaceCopy(policy, t.input(values), t.output(replaced), old, value)).toBe(t.n);
  });

  property(policy, 'replaceIf and replaceCopyIf', NUMERIC_TYPES, async (t) => {
    const [values, stencil, [value]] = [t.values(), t.values(), t.values('any', 1)];
    const pred = (x) => x > 5;
    await impel.replaceIf(
      policy,
      t.mutable(
        values,
        values.map((x) => (pred(x) ? value : x)),
      ),
      pred,
      value,
    );
    const out = t.output(values.map((x, i) => (pred(stencil[i]) ? value : x)));
    expect(await impel.replaceCopyIf(policy, t.input(values), out, pred, value, { stencil: t.input(stencil) })).toBe(
      t.n,
    );
  });

  property(policy, 'swapRanges', ALL_TYPES, async (t) => {
    const [a, b] = [t.values(), t.values('any', t.n + 1)];
    expect(await impel.swapRanges(policy, t.mutable(a, b.slice(0, t.n)), t.mutable(b, a))).toBe(t.n);
  });
});
