/** Most positions of a stencil fall in runs. A wrong guess by run splitting gives right answers, so only this shows it. */
import { capture, countingIterator, forEach } from '@impeljs/core';
import { type Fragment, type Job, mapStatements, observePasses, SETTINGS } from '@impeljs/core/backend';
import { expect, test, vi } from 'vitest';
import { interpret } from '../support/ir/interpret.ts';
import { host } from '../support/policies.ts';

const [w, h] = [101, 6];

/** Runs a call, and gives its job and its routine as run splitting left it. */
function observed(call: () => void): { job: Job; routine: Fragment } {
  const seen = { job: undefined, routine: undefined };
  const { backend } = host[SETTINGS].engine;
  const compile = backend.compile.bind(backend);
  using _ = vi.spyOn(backend, 'compile').mockImplementation((...args) => {
    const program = compile(...args);
    const run = program.run.bind(program);
    program.run = (job) => {
      seen.job = { ...job, scalars: [...job.scalars], columns: job.columns.map((column) => ({ ...column })) };
      return run(job);
    };
    return program;
  });
  const outer = observePasses((name, before, after) => {
    outer?.(name, before, after);
    if (name === 'run splitting') seen.routine = after;
  });
  try {
    call();
  } finally {
    observePasses(outer);
  }
  return seen;
}

test.each([
  [
    'the Game of Life',
    `let alive = 0;
    for (let dy = -1; dy <= 1; dy++)
      for (let dx = -1; dx <= 1; dx++)
        if (dx !== 0 || dy !== 0) alive += a[((y + dy + h) % h) * w + ((x + dx + w) % w)];
    out[i] = alive === 3 || (alive === 2 && a[i] === 1) ? 2 : 1;`,
  ],
  ['a test against a fraction', 'out[i] = 1 + (x < w / 3 || y >= h / 4 ? a[i] : a[y * w + Math.max(x - 1, 0)]);'],
  ['a test against a bound beyond 32 bits', 'out[i] = 1 + (i <= (w / 2) * 1e10 ? a[i] : a[y * w]);'],
])('%s is mostly done in runs', (_, body) => {
  const source = `({ a, out, w, h }) => (i) => { const x = i % w, y = Math.floor(i / w); ${body} }`;
  const a = Uint8Array.from({ length: w * h }, (_, k) => Number(k % 7 < 3));
  const [out, expected] = [new Uint8Array(w * h), new Uint8Array(w * h)];
  const visit = new Function(`return ${source}`)()({ a, out: expected, w, h });
  for (let i = 0; i < w * h; i++) visit(i);
  const functor = capture({ a, out, w, h }, source);
  const { job, routine } = observed(() => forEach(host, countingIterator(0).take(w * h), functor));
  expect(out).toEqual(expected);

  const runsOnly = mapStatements(routine, (_, each) => each.kind === 'for' && each.leftovers !== undefined);
  out.fill(0);
  interpret(runsOnly, [0, w * h, 0, 0], { call: job.columns.map(({ array }) => array), scalars: job.scalars });
  expect(out.filter((value, i) => value === expected[i]).length).toBeGreaterThan((w * h) / 2);
});

test.each(['<', '<=', '>', '>='])('a position is %s any double as in JavaScript', (op) => {
  const source = `({ a, out, s }) => (i) => { out[i] = i - 20 ${op} s / 2 ? a[i] : a[i + 1]; }`;
  const a = Int32Array.from({ length: 65 }, (_, k) => k);
  for (const s of [40.5, 41, 40, -7, -8, -0, NaN, Infinity, -Infinity, 2 ** 33, -1e300]) {
    const [out, expected] = [new Int32Array(64), new Int32Array(64)];
    forEach(host, countingIterator(0).take(64), capture({ a, out, s }, source));
    const visit = new Function(`return ${source}`)()({ a, out: expected, s });
    for (let i = 0; i < 64; i++) visit(i);
    expect(out, `${s}`).toEqual(expected);
  }
});
