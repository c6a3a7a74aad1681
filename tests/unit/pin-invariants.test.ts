import { argument, childrenOf, type Fragment, int, type Statement, schedule } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { LENGTH } from '../../packages/backend-wasm/assembly/layout.ts';
import { invariantPinning } from '../../packages/backend-wasm/src/passes/pin-invariants.ts';
import { vectorConstant } from '../../packages/backend-wasm/src/passes/vectorize/simd.ts';
import { type Body, checkLoop } from '../support/ir/loops.ts';
import { column, statementsOf } from '../support/ir/passes.ts';

const data = column(0);
const factor = () => argument('i32', 0);

const pinned = (body: Body) =>
  checkLoop((fragment) => invariantPinning.run(schedule(fragment)), body, { scalars: [3], width: 4 });

/** For each loop, outermost first: the operations that the statement in front of it uses. */
function pinsOf({ body }: Pick<Fragment, 'body'>): string[][] {
  const used = (before?: Statement) => (before?.kind === 'if' ? before.yes.map(({ inputs }) => inputs[1].op) : []);
  return body.flatMap((statement, k) => [
    ...(statement.kind === 'for' || statement.kind === 'loop' ? [used(body[k - 1])] : []),
    ...childrenOf(statement).flatMap((child) => pinsOf({ body: child })),
  ]);
}

test('a hoisted value is used once in front of its loop', () => {
  const fragment = pinned((b, i) => {
    const square = factor().mul(factor());
    b.store(data, i, i.add(square).xor(square));
  });
  expect(pinsOf(fragment)).toEqual([['mul']]);
});

test('a vector constant is pinned', () => {
  const fragment = pinned((b, i) =>
    b.effect({ kind: 'store', buffer: data, instruction: 'v128.store' }, [i.shl(2), vectorConstant('i32x4', 1, 2)]),
  );
  expect(pinsOf(fragment)).toEqual([['intrinsic']]);
});

test('an inner loop pins only what the outer one has not', () => {
  const fragment = pinned((b, i) => {
    const [, sum] = b.while(
      [int(0), int(0)],
      ([k]) => k.lt(3),
      ([k, sum]) => [k.add(1), sum.add(factor().neg()).xor(i.mul(i))],
    );
    b.store(data, i, sum);
  });
  expect(pinsOf(fragment)).toEqual([['neg'], ['mul']]);
});

test('adds nothing for arguments, scalar constants and what the loop changes', () => {
  const fragment = pinned((b, i) => b.store(data, i, i.mul(factor()).add(7)));
  expect([...statementsOf(fragment, 'if'), ...statementsOf(fragment, 'load')]).toEqual([]);
});

test('the branch with the uses never runs', () => {
  const fragment = pinned((b, i) => b.store(data, i, i.add(factor().neg())));
  const [{ inputs }] = statementsOf(fragment, 'if');
  const [length, bound] = inputs[0].args;
  expect([inputs[0].op, bound.value]).toEqual(['lt', 0]);
  expect(statementsOf(fragment, 'load')).toMatchObject([{ inputs: [{ value: LENGTH }], outputs: [length] }]);
});
