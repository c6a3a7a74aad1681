import { expect, test } from 'vitest';
import { compiling, int } from '../../packages/core/src/compiler/ir/expr.ts';
import { printFragment } from '../../packages/core/src/compiler/ir/print.ts';
import { makeUpdatesAtomic } from '../../packages/core/src/compiler/passes/atomic-updates.ts';
import { interpret, interpretThreads } from '../support/ir/interpret.ts';
import { applyPass, column, elementwise, statementsOf } from '../support/ir/passes.ts';

const [bins, keys, claims] = [column(0), column(1), column(2)];
const KEYS = [0, 2, 0, 0, 2, 0];
const contention = { slots: [bins.slot], claimsFor: () => claims, describe: () => 'two elements collide' };

/** A fragment before and after the pass. `key` is an index that comes from the data. */
const versionsOf = (build) =>
  compiling(() => {
    const plain = elementwise((b, i) => build(b, b.load(keys, i), i));
    return { plain, atomic: applyPass((fragment) => makeUpdatesAtomic(fragment, contention), plain) };
  });

const inTurn = (fragment, args, memory) => args.map((each) => interpret(fragment, each, memory));

function binsAfter(run, fragment, { array = Int32Array, indices = KEYS } = {}) {
  const call = [array.of(1, 2, 3, 4), Int32Array.from(indices), new Int32Array(4)];
  run(
    fragment,
    indices.map((_, i) => [i]),
    { call },
  );
  return [...call[0]];
}

const updating =
  (update, buffer = bins) =>
  (b, key, i) =>
    b.store(buffer, key, update(b.load(buffer, key), i));

test('an increment becomes one instruction', () => {
  expect(printFragment(versionsOf(updating((old) => old.add(1))).atomic)).toMatchInlineSnapshot(`
    "fragment(own %0: i32) {
      %1: i32 = load column1:i32[%0]
      %2: i32 = atomic add column0:i32[%1], 1i32
    }"
  `);
});

const SWAP_LOOP = ['load', 'compareExchange'];

test.each(
  [
    ['a sum of several terms', updating((old, i) => i.add(old).sub(7)), ['add']],
    ['a bit operation', updating((old, i) => old.xor(int(16).shl(i))), ['xor']],
    ['a product', updating((old, i) => old.mul(i.add(2))), SWAP_LOOP],
    ['a subtraction of the old value', updating((old) => int(9).sub(old)), SWAP_LOOP],
    [
      'a conditional maximum',
      (b, key, i) => b.if(int(50).sub(i).gt(b.load(bins, key)), () => b.store(bins, key, int(50).sub(i))),
      SWAP_LOOP,
    ],
    ['a sum of floats', updating((old) => old.add(0.5), column(0, 'f32')), SWAP_LOOP, { array: Float32Array }],
  ].map(([name, build, operations, options]) => ({ name, build, operations, options })),
)('$name loses no update', ({ build, operations, options }) => {
  const { plain, atomic } = versionsOf(build);
  const expected = binsAfter(inTurn, plain, options);
  expect(binsAfter(interpretThreads, plain, options), 'without the pass').not.toEqual(expected);
  expect(binsAfter(interpretThreads, atomic, options)).toEqual(expected);
  expect(statementsOf(atomic, 'atomic').map(({ op }) => op)).toEqual(operations);
});

test('each element gets an old value of its own', () => {
  const { atomic } = versionsOf((b, key) => {
    const ticket = b.load(bins, key);
    b.store(bins, key, ticket.add(1));
    return [ticket];
  });
  const call = [new Int32Array(1), new Int32Array(3)];
  expect(
    interpretThreads(atomic, [[0], [1], [2]], { call })
      .flat()
      .sort(),
  ).toEqual([0, 1, 2]);
});

test('an update of two places claims them, and fails if another element does too', () => {
  const { plain, atomic } = versionsOf((b, key) => {
    const old = b.load(bins, key);
    b.store(bins, key, old.add(1));
    b.store(bins, key.add(1), old);
  });
  const apart = { indices: [0, 2] };
  expect(binsAfter(interpretThreads, atomic, apart)).toEqual(binsAfter(inTurn, plain, apart));
  expect(() => binsAfter(interpretThreads, atomic, { indices: [0, 1] })).toThrow('two elements collide');
});
