// The benchmark's whole programs, and the figures that the docs quote.
import { readFileSync } from 'node:fs';
import {
  exact,
  javascriptRunner,
  NAMES,
  near,
  PROGRAMS,
  programSummary,
  programsIn,
  race,
  scoresOf,
  withHeadlines,
} from '@impeljs/bench';
import { describe, expect, test, vi } from 'vitest';
import { onBoth } from './support/policies.ts';
import { ROOT } from './support/processes.ts';

const SCALE = 1 / 256;

onBoth('whole programs', (policy) => {
  for (const program of PROGRAMS) {
    test(program.name, async () => {
      const data = program.data(SCALE);
      const expected = program.javascript(data);
      const resident = program.setup?.(policy, data) ?? {};
      const actual = await program.impel(policy, data, resident);
      for (const vector of Object.values(resident)) vector.dispose();
      expect(program.agree(expected, actual), 'it agrees with JavaScript').toBe(true);
      expect(exact(program.data(SCALE), data), 'its data is unchanged').toBe(true);
    });
  }
});

describe('timing a program', () => {
  const program = { name: 'answer', agree: exact };
  /** A runner whose nth call takes n milliseconds. */
  const runner = (answerOf) => {
    let calls = 0;
    return async () => ({ ms: ++calls, answer: answerOf(calls) });
  };

  test('gives the first call, and the median after warming up', async () => {
    const [, timing] = await race(program, { plain: runner(() => 42), host: runner(() => 42) });
    expect(timing).toEqual({ program: 'answer', contender: 'host', first: 1, warm: 11 });
  });

  test.each([1, 16])('fails on a wrong answer in call %i', async (wrong) => {
    const runners = { plain: runner(() => 42), host: runner((call) => (call === wrong ? 41 : 42)) };
    await expect(race(program, runners)).rejects.toThrow(`host disagrees with JavaScript on answer, in call ${wrong}`);
  });

  test('repeats a call that is too short for the clock', async () => {
    let calls = 0;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => Math.floor(calls / 4));
    const lap = await javascriptRunner({ javascript: () => ++calls }, {})(true);
    clock.mockRestore();
    expect(lap).toEqual({ ms: 0.25, answer: 1 });
  });

  test('answers agree only within the tolerance, and in the same shape', () => {
    const agree = near(0.01);
    expect(agree({ a: [100, NaN] }, { a: Float32Array.of(101, NaN) })).toBe(true);
    for (const actual of [{ a: [102] }, { a: [NaN] }, { a: [] }, { a: [100, 0] }, { a: 100 }, {}, undefined])
      expect(agree({ a: [100] }, actual)).toBe(false);
    expect(agree(Infinity, 1)).toBe(false);
  });

  test('scores are geometric means', () => {
    const timings = Object.entries({ blur: 16, sepia: 1, quantiles: 0.5 }).flatMap(([program, ms]) => [
      { program, contender: NAMES.javascript, warm: ms, first: ms },
      { program, contender: NAMES.host, warm: 1, first: 8 },
    ]);
    expect(scoresOf({ setting: {}, timings })).toMatchObject([
      { count: 3, warm: expect.closeTo(2), first: expect.closeTo(0.25), slower: 1, worst: { program: 'quantiles' } },
      { count: 2, warm: expect.closeTo(4), first: expect.closeTo(0.5), slower: 0, worst: { program: 'sepia' } },
    ]);
  });
});

describe('the recorded figures', () => {
  const read = (path) => readFileSync(ROOT + path, 'utf8');
  const [programs, jobs] = ['programs', 'benchmark'].map((name) => JSON.parse(read(`apps/docs/figures/${name}.json`)));

  test('cover every program', () => {
    expect(programsIn(programs)).toEqual(PROGRAMS.map(({ name }) => name));
    expect(read('apps/docs/figures/programs.md')).toBe(programSummary(programs));
  });

  test.each([
    ['README.md', ['programs', 'kernels']],
    ['apps/docs/manual/performance.md', ['programs']],
  ])('are those in %s', (path, parts) => {
    const page = read(path);
    for (const part of parts) expect(page).toContain(`<!-- figures: ${part} -->`);
    const blank = page.replace(/(<!-- figures: \w+ -->).*?(<!-- end -->)/gs, '$1$2');
    expect(page).toBe(withHeadlines(blank, programs, jobs));
  });
});
