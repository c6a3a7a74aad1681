/** Which operators the host folds in SIMD. */
import { discardIterator, groupReduce, maximum, reduceByKey, segmentedReduce } from '@impeljs/core';
import { expect, test } from 'vitest';
import { host } from '../support/policies.ts';
import { notesOf, stepsOf } from '../support/trace.ts';

const CALLS = {
  'segmented reduction': (p, rows, out, op) => segmentedReduce(p, rows, Int32Array.of(0, 3, 64), out, { op }),
  'reduction by key': (p, rows, out, op) => reduceByKey(p, new Int32Array(64), rows, discardIterator(), out, { op }),
};

/** From the WebAssembly specification. */
const [ADD, PMIN, PMAX] = [228, 234, 235].map((opcode) => Uint8Array.of(0xfd, opcode, 1));

for (const [method, call] of Object.entries(CALLS)) {
  async function stepFor(op) {
    using rows = host.vector(['f32', 'f32'], 64);
    using out = host.vector(['f32', 'f32'], 2);
    const steps = await stepsOf(host, (p) => call(p, rows, out, op));
    expect(steps.map((step) => step.method)).toEqual([method]);
    return { code: Buffer.from(steps[0].code), notes: steps[0].notes.join() };
  }

  test.each([
    ['a sum', undefined, ADD],
    ['the first and a sum', (a, b) => [a[0], a[1] + b[1]], ADD],
    ['an argmax that skips NaN', (a, b) => (b[0] > a[0] || Number.isNaN(a[0]) ? b : a), PMAX],
    ['an argmin', (a, b) => (b[0] < a[0] ? b : a), PMIN],
    ['an argmax with ties', (a, b) => (a[0] > b[0] || (a[0] === b[0] && a[1] < b[1]) ? a : b), PMAX],
  ])(`a ${method} of %s is one step in SIMD`, async (_, op, instruction) => {
    const { code, notes } = await stepFor(op);
    expect(notes).not.toMatch(/scalar|gather/);
    expect(code.includes(instruction)).toBe(true);
  });

  test(`a ${method} notes fields that depend on one another`, async () => {
    const { notes } = await stepFor((a, b) => [a[0] * b[0], a[1] * b[0] + b[1]]);
    expect(notes).toMatch(/depend on one another.*Whole vectors need/);
  });
}

test('leaving rows out of a short groupReduce is not blamed on its operator', async () => {
  const [keys, values] = [Int32Array.of(1, 2, 1), Float32Array.of(1, 2, 3)];
  const options = { op: maximum, stencil: Uint8Array.of(1, 0, 1) };
  const notes = await notesOf(host, (p) =>
    groupReduce(p, keys, values, discardIterator(), new Float32Array(2), options),
  );
  expect(notes.join()).not.toMatch(/depend on one another/);
});
