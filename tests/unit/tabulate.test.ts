import { argument, type Expr, type Fragment } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { tabulation } from '../../packages/backend-wasm/src/passes/tabulate.ts';
import { type Body, checkLoop, instructionsIn, loopsOf } from '../support/ir/loops.ts';
import { column } from '../support/ir/passes.ts';

const [bytes, outBytes, doubles] = [column(0, 'u8'), column(1, 'u8'), column(2, 'f64')];
const curve = (byte: Expr) => byte.to('f64').div(argument('f64', 0)).unary('sqrt');

/** How many tables a loop takes, and how many square roots stay in it. */
function tabulated(body: Body, available = 8): [tables: number, roots: number] {
  let tables = 0;
  const { run } = tabulation({ newTable: () => (tables < available ? tables++ : undefined) });
  const after: Fragment = checkLoop(run, body, { width: 4, scalars: [0.37] });
  const main = loopsOf(after).filter(({ leftovers }) => !leftovers);
  return [tables, instructionsIn(main[0].body).filter((name) => name === 'sqrt').length];
}

test('the channels of a pixel share one table of bytes', () => {
  const body: Body = (b, i) => {
    for (const at of [0, 1, 2].map((k) => i.mul(4).add(k)))
      b.store(outBytes, at, curve(b.load(bytes, at)).mul(40).to('i32'));
  };
  expect(tabulated(body)).toEqual([1, 0]);
});

test('a value that is stored in a byte and also used whole keeps all its bits', () => {
  const body: Body = (b, i) => {
    const value = curve(b.load(bytes, i)).mul(40).to('i32');
    b.store(outBytes, i, value);
    b.store(column(3), i, value.add(i));
  };
  expect(tabulated(body)).toEqual([1, 0]);
});

test('each byte of a sum gets its own table, while there are any', () => {
  const body: Body = (b, i) =>
    b.if(i.and(1).eq(0), () => {
      const [x, y] = [0, 1].map((k) => curve(b.load(bytes, i.add(k))).mul(k + 2));
      b.store(doubles, i, x.add(y));
    });
  expect([8, 1, 0].map((available) => tabulated(body, available))).toEqual([
    [2, 0],
    [1, 1],
    [0, 2],
  ]);
});

test.each<[string, Body]>([
  ['a cheap function', (b, i) => b.store(doubles, i, b.load(bytes, i).to('f64').mul(0.3))],
  ['a function of the position too', (b, i) => b.store(doubles, i, curve(b.load(bytes, i).add(i)))],
  ['a function of 16 bits', (b, i) => b.store(doubles, i, curve(b.load(column(0, 'u16'), i)))],
])('%s is computed', (_, body) => {
  expect(tabulated(body)[0]).toBe(0);
});
