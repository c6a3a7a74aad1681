import { capture, copy, gather, generate, reduce, reverseIterator, sort, transform } from '@impeljs/core';
import { expect, test } from 'vitest';
import { rewritingDevice } from '../support/adopted.ts';
import { failure, isHost, onBoth } from '../support/policies.ts';
import { notesOf, stepsOf } from '../support/trace.ts';

onBoth('trace', (policy) => {
  test('reports the same step for a new program and a cached one, and compiles no more', async () => {
    using v = policy.vector('i32', 5);
    const run = (p) => transform(p, v, v, (x) => x ^ 0x5eed1);
    const before = policy.stats().compilations;
    const [first, second] = [await stepsOf(policy, run), await stepsOf(policy, run)];
    await run(policy);
    expect(policy.stats().compilations).toBe(before + 1);
    expect(second).toEqual(first);
    expect(first).toMatchObject([{ algorithm: 'transform', method: 'elementwise', notes: [] }]);
    expect(first[0].ir).toMatch(new RegExp(`^body:\n.*xor .*${0x5eed1}`, 's'));
    if (isHost(policy)) expect(WebAssembly.validate(first[0].code)).toBe(true);
    else expect(first[0].code).toContain('@compute');
  });

  test('prints each fragment under its name, and gives no step for an empty call', async () => {
    const [{ ir }] = await stepsOf(policy, (p) => reduce(p, Float32Array.of(1, 2)));
    expect(ir.match(/^\w+(?=:$)/gm).sort()).toEqual(['combine', 'finish', 'load']);
    expect(await stepsOf(policy, (p) => reduce(p, new Float32Array(0)))).toEqual([]);
  });

  test('is kept by a later with, leaves the original policy alone, and must be a function', async () => {
    let count = 0;
    const traced = policy.with({ trace: () => count++ });
    await sort(traced.with({ seed: 1 }), Int32Array.of(2, 1));
    await sort(policy, Int32Array.of(2, 1));
    expect(count).toBe(1);
    expect(() => policy.with({ trace: true })).toThrow('with: trace must be a function, got true');
  });

  test('changes no result, even if the function spoils the code or makes calls of its own', async () => {
    const seeded = policy.with({ seed: 7 });
    const inner = [];
    const traced = seeded.with({
      trace({ code }) {
        code.fill?.(0);
        inner.push(reduce(policy, Int32Array.of(1, 2)));
      },
    });
    const [plain, watched] = [new Float32Array(300), new Float32Array(300)];
    for (const [p, out] of [
      [traced, watched],
      [seeded, plain],
    ]) {
      await generate(p, out, () => Math.random());
      await sort(p, reverseIterator(out));
    }
    expect(watched).toEqual(plain);
    expect(plain).toEqual(plain.toSorted((a, b) => b - a));
    // The host sorts an iterator between two copies, and a device in one step.
    expect(await Promise.all(inner)).toEqual(policy.info.backend === 'wasm' ? [3, 3, 3, 3] : [3, 3]);
  });

  test("an error that it throws is the call's, and the work completes", async () => {
    const values = [3, 1, 2];
    const problem = new Error('from trace');
    const trace = () => {
      throw problem;
    };
    expect(await failure(policy, () => sort(policy.with({ trace }), values))).toBe(problem);
    expect(values).toEqual([1, 2, 3]);
  });

  test('reports a primitive that fails', async () => {
    const bad = (p) => gather(p, Int32Array.of(9), Int32Array.of(1), new Int32Array(1));
    const steps = await stepsOf(policy, async (p) => expect(await failure(p, () => bad(p))).toBeInstanceOf(RangeError));
    expect(steps.map(({ algorithm }) => algorithm)).toEqual(['gather']);
  });

  test('notes the whole copies that core makes, and none that it does not', async () => {
    using v = policy.vector('i32', 8);
    const notes = async (run) => (await notesOf(policy, run)).join('\n');
    expect(await notes((p) => copy(p, v.slice(0, 6), v.slice(2)))).toMatch(/overlaps an input of 6 i32.*whole copy/);
    expect(await notes((p) => copy(p, v.slice(0, 4), v.slice(4)))).toBe('');
    expect(await notes((p) => sort(p, reverseIterator(v)))).toMatch(/is an iterator.*whole copy/);
    expect(await notes((p) => reduce(p, [1, 2]))).toMatch(/reduce: s is a plain array.*whole copy/);
  });
});

test('the code of a step is the very WGSL that the device compiled', async () => {
  const compiled = [];
  const { policy, dispose } = await rewritingDevice((code) => compiled[compiled.push(code) - 1]);
  const [a, b] = [policy.vector('f32', 4), policy.vector('f32', 4)];
  const scale = capture(
    { k: 2 },
    ({ k }) =>
      (x) =>
        k * x,
  );
  // In place, the two columns share a binding, which takes another shader.
  const steps = await stepsOf(policy, (p) => Promise.all([b, a, b].map((out) => transform(p, a, out, scale))));
  expect(steps.map(({ code }) => code)).toEqual([compiled[0], compiled[1], compiled[0]]);
  dispose();
});
