// Runs the advice in an error as it is printed. That takes `Function`, which the browsers' strict page forbids.
import { reduce, sort } from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, onBoth } from './support/policies.ts';

onBoth('plain arrays', (p) => {
  test('the advice for what is not a number works', async () => {
    const cases = [
      [1, null],
      [null, 1],
      [1, '2'],
      ['1', '2'],
      [1, undefined],
      Object.assign(new Array(2), [1]),
      [1n, null],
      [true, null],
    ];
    for (const values of cases) {
      for (const run of [(s) => sort(p, s), (s) => reduce(p, s)]) {
        const error = await failure(p, () => run(values));
        expect(error).toBeInstanceOf(TypeError);
        expect(error.message).toMatch(/ at [01]\b/);
        await run(new Function('values', `return ${/Array\.from\(.*\)/.exec(error.message)[0]}`)(values));
      }
    }
  });
});
