import { argument, compiling, type Expr, evaluateAtCall, int } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { unswitching } from '../../packages/backend-wasm/src/passes/unswitch.ts';
import { type Body, checkLoop, instructionsIn, loopsOf, parallelLoop } from '../support/ir/loops.ts';
import { applyPass, column, statementsOf } from '../support/ir/passes.ts';

const { run } = unswitching({ guards: [] });
const data = column(0);
const isOn = () => argument('i32', 0).gt(0);

/** Checks both outcomes of the test. */
const unswitched = (body: Body) => [0, 1].map((on) => checkLoop(run, body, { scalars: [on] }))[0];

test('a test on an argument gets a loop for each outcome', () => {
  const fragment = unswitched((b, i) =>
    b.if(
      isOn(),
      () => b.store(data, i, i.mul(3)),
      () => b.store(data, i, i.xor(5)),
    ),
  );
  expect(fragment.body.map(({ kind }) => kind)).toEqual(['if']);
  const has = (name: string) => loopsOf(fragment).map(({ body }) => instructionsIn(body).includes(name));
  expect([has('mul'), has('xor'), has('if')]).toEqual([
    [true, false],
    [false, true],
    [false, false],
  ]);
});

test('a choice of values leaves no block behind', () => {
  const fragment = unswitched((b, i) => {
    const [value] = b.choose(
      isOn(),
      () => [b.load(data, i).add(1)],
      () => [i],
    );
    b.store(data, i, value);
  });
  expect(loopsOf(fragment)).toHaveLength(2);
  expect(statementsOf(fragment, 'block')).toEqual([]);
});

test('settles every use of the test, also in an inner loop and before an early exit', () => {
  const fragment = unswitched((b, i) =>
    b.region((exit) => {
      b.while(
        [int(0)],
        ([k]) => k.lt(2),
        ([k]) => b.if(isOn(), () => b.store(data, i, b.load(data, i).add(k))) ?? [k.add(1)],
      );
      b.if(isOn(), () => exit([]));
      b.store(data, i, i);
      exit([]);
    }),
  );
  const tests = statementsOf(fragment, 'if').filter(({ inputs }) => inputs[0].newest === 0);
  expect(tests).toEqual([fragment.body[0]]);
});

test('leaves a test on the data in the loop', () => {
  const fragment = unswitched((b, i) => b.if(b.load(data, i).gt(argument('i32', 0)), () => b.store(data, i, i)));
  expect(fragment.body.map(({ kind }) => kind)).toEqual(['for']);
});

test('does not copy a very large loop', () => {
  const body: Body = (b, i) =>
    b.if(isOn(), () => {
      for (let k = 0; k < 5000; k++) b.store(data, i, i);
    });
  expect(loopsOf(compiling(() => applyPass(run, parallelLoop(body))))).toHaveLength(1);
});

test.each([
  [3, 4, 1],
  [3, 0.5, 0],
  [0.5, 4, 0],
  [0.5, 0.5, 0],
  [3, -4, 0],
])('the integer guards of several functors become one test, here of %d and %d', (first, second, passes) => {
  const guards: Expr[] = [];
  const body: Body = (b, i) => {
    for (const [slot, encoding] of (['isInt32', 'isPositiveInt32'] as const).entries())
      b.if(
        argument('bool', slot, encoding),
        () => b.store(column(slot), i, i.mul(argument('i32', slot))),
        () => b.store(column(slot), i, i.xor(5)),
      );
  };
  const fragment = checkLoop(unswitching({ guards }).run, body, { scalars: [first, second] });
  const [tuned, general] = loopsOf(fragment);
  expect(tuned.body.map(({ kind }) => kind)).toEqual(['store', 'store']);
  expect(general.body.map(({ kind }) => kind)).toEqual(['if', 'if']);
  expect([tuned.leftovers, general.leftovers]).toEqual([undefined, 'unknown']);
  expect(guards.map((guard) => evaluateAtCall(guard, [first, second]))).toEqual([passes]);
});

test('a test of the functor itself is not reported as a guard', () => {
  const guards: Expr[] = [];
  checkLoop(unswitching({ guards }).run, (b, i) => b.if(isOn(), () => b.store(data, i, i)), { scalars: [1] });
  expect(guards).toEqual([]);
});
