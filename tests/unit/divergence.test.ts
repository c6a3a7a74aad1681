import { expect, test } from 'vitest';
import { analyzeDivergence } from '../../packages/core/src/compiler/analyses/divergence.ts';
import { argument, int, temp } from '../../packages/core/src/compiler/ir/expr.ts';
import { column, elementwise, statementsOf } from '../support/ir/passes.ts';

const data = column(0);
const uniform = argument('i32', 2);
const store = (b) => b.store(data, int(0), int(0));

/** With the position as the seed: which results vary, which stores only some threads reach, and which blocks split. */
function analyze(build) {
  const fragment = elementwise(build);
  const { varies, partial, split } = analyzeDivergence(fragment.body, fragment.params);
  return {
    varies: fragment.results.map(varies),
    partial: statementsOf(fragment, 'store').map((each) => partial.has(each)),
    split: statementsOf(fragment, 'block').map((each) => split.has(each)),
  };
}

test('a value varies if an operand or its index does, and an atomic always', () => {
  const { varies } = analyze((b, i) => [
    uniform.add(1),
    uniform.add(i),
    b.load(data, uniform),
    b.load(data, i),
    b.effect({ kind: 'atomic', buffer: data, op: 'add' }, [uniform, uniform], [temp('i32')]),
  ]);
  expect(varies).toEqual([false, true, false, true, true]);
});

test('threads part at a varying condition, and meet again after it', () => {
  const { partial } = analyze((b, i) => {
    b.if(uniform.eq(0), () => store(b));
    b.if(
      i.eq(0),
      () => store(b),
      () => b.if(uniform.eq(0), () => store(b)),
    );
    store(b);
  });
  expect(partial).toEqual([false, true, true, false]);
});

test.each([true, false])('an early exit whose condition varies (%s) splits its block, and its phi varies', (varies) => {
  const found = analyze((b, i) => {
    const results = b.region((exit) => {
      store(b);
      b.if((varies ? i : uniform).eq(0), () => exit([int(1)]));
      store(b);
      exit([int(2)]);
    });
    store(b);
    return results;
  });
  expect(found).toEqual({ varies: [varies], partial: [false, varies, false], split: [varies] });
});

test('variation goes round a loop until a fixed point', () => {
  const found = analyze((b, i) =>
    b.while(
      [int(0), int(0), int(0), int(0)],
      ([k]) => k.lt(uniform),
      ([k, , y, z]) => [k.add(1), y, z, i],
    ),
  );
  expect(found).toMatchObject({ varies: [false, true, true, true], split: [false] });
});

test('threads that leave a loop are missing from the top of its next iteration', () => {
  const found = analyze((b, i) =>
    b.while(
      [int(0)],
      ([k]) => store(b) ?? k.lt(i),
      ([k]) => [k.add(1)],
    ),
  );
  expect(found).toEqual({ varies: [true], partial: [true], split: [true] });
});
