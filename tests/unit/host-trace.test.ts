import { host } from '@impeljs/backend-wasm';
import {
  capture,
  copy,
  forEach,
  gather,
  inclusiveScan,
  inclusiveScanByKey,
  reduce,
  sort,
  tabulate,
  transform,
} from '@impeljs/core';
import { expect, test, vi } from 'vitest';

/** The last step of a call. */
function stepOf(call, threads = 2) {
  const steps = [];
  call(host.with({ threads, trace: (step) => steps.push(step) }));
  return steps.at(-1);
}

const vector = (length = 8) => host.vector('i32', length);
const notesOn = (pattern: RegExp, call, threads?: number) =>
  stepOf(call, threads).notes.filter((note) => pattern.test(note));
const larger = (a, b) => Math.max(a, b);

test.each([
  ['direct copy', (p) => copy(p, vector(), vector())],
  ['elementwise', (p) => transform(p, vector(), vector(), (x) => x + 1)],
  ['sequential scan', (p) => inclusiveScan(p, vector(), vector())],
  ['sequential scan', (p) => inclusiveScan(p, vector(), vector(), { op: larger })],
  ['chained scan', (p) => inclusiveScanByKey(p, vector(), vector(), vector())],
  ['radix sort', (p) => sort(p, vector())],
])('the host reports the method %s', (method, call) => {
  expect(stepOf(call).method).toBe(method);
});

test('only a typed array that cannot be streamed is noted as a whole copy', () => {
  const [map, table, out] = [new Int32Array(5), new Float32Array(9), new Float32Array(5)];
  expect(notesOn(/whole copy/, (p) => gather(p, map, table, out))).toEqual([expect.stringMatching(/input.* 9 f32/)]);
  expect(notesOn(/whole copy/, (p) => sort(p, table))).toEqual([expect.stringMatching(/output.* 9 f32/)]);
  expect(notesOn(/whole copy/, (p) => sort(p, vector()))).toEqual([]);
});

test('a whole copy names the captured array, and one whose indices follow the position is none', () => {
  const [table, near, out] = [new Float32Array(90), new Float32Array(91), new Float32Array(90)];
  const read = capture(
    { table, near },
    ({ table, near }) =>
      (i) =>
        table[near[i + 1]],
  );
  expect(notesOn(/whole copy/, (p) => tabulate(p, out, read))).toEqual([expect.stringContaining('the captured table')]);
});

test('a long scan whose floats depend on the grouping is noted as serial', () => {
  const values = host.vector('f32', 2 ** 20);
  const notes = (op, threads?: number) =>
    notesOn(/one thread at a time/, (p) => inclusiveScan(p, values, values, { op }), threads);
  const compound = (a, b) => a + b + a * b;
  expect(notes(compound)).toHaveLength(1);
  expect(notes(compound, 1)).toEqual([]);
  expect(notes(larger)).toEqual([]);
  values.dispose();
});

test('a job that is held to one thread says why, unless the policy asked for one', () => {
  const quiet = vi.spyOn(console, 'log').mockImplementation(() => {});
  const counts = new Int32Array(4);
  const cases = [
    [/console\.log/, (p) => forEach(p, vector(), (x) => console.log(x))],
    [
      /same place/,
      (p) =>
        forEach(
          p,
          vector(),
          capture({ counts }, ({ counts }) => (x) => {
            counts[x]++;
          }),
        ),
    ],
    [/Copying typed arrays/, (p) => reduce(p, new Float32Array(2 ** 21))],
  ];
  for (const [cause, call] of cases) {
    expect(notesOn(/one thread/, call)).toEqual([expect.stringMatching(cause)]);
    expect(notesOn(/one thread/, call, 1)).toEqual([]);
  }
  quiet.mockRestore();
  expect(stepOf((p) => reduce(p, new Float32Array(8))).notes).toEqual([]);
});

test.each([
  [2, 1.5],
  [1.5, 2],
])('code that was tuned to a gain of %d says so when it gets %d', (first, second) => {
  const source = `({ gain, width }) => (i) => i * gain + (i % width) + ${first}`;
  const notes = [first, second, first].map((gain) =>
    notesOn(/general version/, (p) => tabulate(p, new Float64Array(64), capture({ gain, width: 8 }, source))),
  );
  expect(notes.map(({ length }) => length)).toEqual([0, 1, 0]);
});
