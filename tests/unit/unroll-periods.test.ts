import { argument } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { periodUnrolling } from '../../packages/backend-wasm/src/passes/unroll-periods.ts';
import { type Body, checkLoop, instructionsIn, loopsOf } from '../support/ir/loops.ts';
import { column } from '../support/ir/passes.ts';

test.each([2, 3, 4])('a period of %i leaves no remainder, wherever the count starts', (period) => {
  const body: Body = (b, i) => {
    const count = i.add(argument('i32', 0), true);
    b.store(column(0), i, count.div(period).mul(10).add(count.rem(period)));
  };
  for (const start of [0, 1, -50, 2 ** 31 - 257]) {
    const loops = loopsOf(checkLoop(periodUnrolling.run, body, { scalars: [start] }));
    const [main] = loops.filter((each) => !each.leftovers);
    expect(instructionsIn(main.body).filter((name) => name === 'store')).toHaveLength(period);
    for (const { inputs } of main.body) expect(inputs[1].args.map(({ op }) => op)).not.toContain('rem');
  }
});
