import { type AtomicOp, argument, type Expr, postOrder, SCALARS, temp } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { addressing, baseOf, HEAP } from '../../packages/backend-wasm/src/passes/addressing.ts';
import { type Body, checkLoop, loopsOf } from '../support/ir/loops.ts';
import { column, statementsOf } from '../support/ir/passes.ts';

const addressed = (body: Body) => checkLoop(addressing.run, body, { width: 4, scalars: [100, 2] });

/** The load of an i32 at an index. */
const loadAt = (index: (i: Expr) => Expr) =>
  statementsOf(
    addressed((b, i) => b.store(column(1), i, b.load(column(0), index(i)))),
    'load',
  )[0];

test.each([
  ['bool', 'i32.load8_u', 'i32.store8'],
  ['i8', 'i32.load8_s', 'i32.store8'],
  ['u8', 'i32.load8_u', 'i32.store8'],
  ['i16', 'i32.load16_s', 'i32.store16'],
  ['u16', 'i32.load16_u', 'i32.store16'],
  ['u32', 'i32.load', 'i32.store'],
  ['u64', 'i64.load', 'i64.store'],
  ['f32', 'f32.load', 'f32.store'],
  ['f64', 'f64.load', 'f64.store'],
] as const)('an element of %s moves with %s and %s', (type, load, store) => {
  const [{ body }] = loopsOf(addressed((b, i) => b.store(column(1, type), i, b.load(column(0, type), i.add(1)))));
  expect(body).toMatchObject([
    { buffer: HEAP, instruction: load, offset: SCALARS[type].bytes },
    { buffer: HEAP, instruction: store, offset: 0 },
  ]);
});

test.each<[string, (i: Expr) => Expr, number]>([
  ['i + 5', (i) => i.add(5), 5],
  ['3 * (i + 2) + 1', (i) => i.add(2).mul(3).add(1), 7],
  ['(i + 3 << 1) - 2', (i) => i.add(3).shl(1).sub(2), 4],
  ['200 - i', (i) => i.like(200).sub(i), 200],
  ['i + 9 as a u32', (i) => i.to('u32').add(9).to('i32'), 9],
  ['(i + 1) % 7 + 2', (i) => i.add(1).rem(7).add(2), 2],
])('the constant of %s becomes the offset', (_, index, elements) => {
  expect(loadAt(index).offset).toBe(4 * elements);
});

test.each<[string, (i: Expr) => Expr]>([
  ['negative', (i) => i.sub(1)],
  ['large', (i) => i.sub(argument('i32', 0).mul(1e4)).add(1e6)],
  [
    'wrapping',
    (i) =>
      i
        .add(2 ** 31 - 1)
        .add(2 ** 31 - 1)
        .add(2),
  ],
])('a %s constant leaves an offset that cannot make the address negative', (_, index) => {
  const { offset } = loadAt(index);
  expect(offset).toBeGreaterThanOrEqual(0);
  expect(offset).toBeLessThan(65536);
});

test('neighbours share one address', () => {
  const fragment = addressed((b, i) => {
    const [x, y] = [1, 2].map((k) => b.load(column(0), i.mul(3).add(k)));
    b.store(column(1), i, x.sub(y));
  });
  const [first, second] = statementsOf(fragment, 'load');
  expect(first.inputs[0]).toBe(second.inputs[0]);
});

test('what the loop does not change is summed first, so that it can be hoisted', () => {
  const { inputs } = loadAt((i) => argument('i32', 0).add(i).add(argument('i32', 1)));
  const [invariant] = inputs[0].args;
  expect(invariant.newest).toBe(0);
  expect(postOrder([invariant]).filter(({ op }) => op === 'argument')).toHaveLength(3);
});

test.each(['i8', 'u8', 'i16', 'u16', 'i32', 'u32'] as const)('each atomic on %s gives the old element', (type) => {
  const ops: AtomicOp[] = ['load', 'add', 'sub', 'and', 'or', 'xor', 'exchange', 'compareExchange'];
  const { register } = SCALARS[type];
  const fragment = addressed((b, i) => {
    const value = i.mul(0x9e3779b1).to(register);
    for (const [k, op] of ops.entries()) {
      const operands = op === 'load' ? [] : op === 'compareExchange' ? [value, value.not()] : [value];
      const old = b.effect({ kind: 'atomic', buffer: column(0, type), op }, [i, ...operands], [temp(register)]);
      b.store(column(k + 1, register), i, old);
    }
  });
  expect(new Set(statementsOf(fragment, 'atomic').map(({ instruction }) => instruction)).size).toBe(ops.length);
});

test('a flag becomes an update of its byte', () => {
  const fragment = addressed((b, i) => {
    b.effect({ kind: 'flag', buffer: HEAP }, [i, b.load(column(0), i).gt(0), baseOf(column(1))]);
  });
  expect(statementsOf(fragment, 'flag')).toEqual([]);
});
