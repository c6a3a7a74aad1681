import { expect, test } from 'vitest';
import { argument, compiling, int } from '../../packages/core/src/compiler/ir/expr.ts';
import { printFragment } from '../../packages/core/src/compiler/ir/print.ts';
import { schedule } from '../../packages/core/src/compiler/passes/schedule.ts';
import { checkPass, column, elementwise, statementsOf } from '../support/ir/passes.ts';

const data = column(0);
const memory = { call: [Int32Array.of(5, 6, 7, 8)], scalars: [0, 0, 3] };
const scheduled = (build) => compiling(() => checkPass(schedule, elementwise(build), [[0], [1], [3]], memory));
const operationsOf = (statements) => statements.flatMap(({ kind, outputs }) => (kind === 'let' ? outputs[0].op : []));

test('computes a shared expression once, before its first use', () => {
  const fragment = scheduled((b, i) => {
    const square = i.mul(i);
    b.store(data, i, square);
    return [square.add(i.mul(i))];
  });
  expect(printFragment(fragment)).toMatchInlineSnapshot(`
    "fragment(own %0: i32) {
      let %1: i32 = mul %0, %0
      store column0:i32[%0], %1
      let %2: i32 = add %1, %1
      return %2
    }"
  `);
});

test('hoists an expression out of just the loops that do not change it', () => {
  const fragment = scheduled((b, i) =>
    b.parallel(int(0), i, true, (at) => {
      const [, sum] = b.while(
        [int(0), int(0)],
        ([k]) => k.lt(i),
        ([k, sum]) => [k.add(1), sum.add(at.neg()).xor(i.mul(argument('i32', 2)))],
      );
      b.store(data, at, sum);
    }),
  );
  expect(printFragment(fragment)).toMatchInlineSnapshot(`
    "fragment(own %0: i32) {
      let %1: i32 = 0i32
      let %2: i32 = 1i32
      let %3: i32 = arg2:i32
      let %4: i32 = mul %0, %3
      for exclusive %5: i32 in %1 .. %0 {
        %6: i32 = block @0 {
          let %7: i32 = neg %5
          loop %8: i32 = %1, %9: i32 = %1 {
            let %10: bool = lt %8, %0
            let %11: bool = not %10
            if %11 {
              jump @0 %9
            }
            let %12: i32 = add %8, %2
            let %13: i32 = add %9, %7
            let %14: i32 = xor %13, %4
            next %12, %14
          }
        }
        store column0:i32[%5], %6
      }
    }"
  `);
});

test('leaves in a loop what depends on a load in it', () => {
  const fragment = scheduled((b, i) => b.parallel(int(0), i, true, (at) => b.store(data, at, b.load(data, i).neg())));
  expect(operationsOf(statementsOf(fragment, 'for')[0].body)).toEqual(['neg']);
});

test('computes only the side of a branch that is taken, and both sides of a select', () => {
  const choosing = (op) => scheduled((_, i) => [i.eq(i.mul(i)).select(i.neg(), i.not(), op)]);
  expect(printFragment(choosing('branch'))).toMatchInlineSnapshot(`
    "fragment(own %0: i32) {
      let %1: i32 = mul %0, %0
      let %2: bool = eq %0, %1
      %3: i32 = block @0 {
        if %2 {
          let %4: i32 = neg %0
          jump @0 %4
        } else {
          let %5: i32 = not %0
          jump @0 %5
        }
      }
      return %3
    }"
  `);
  expect(operationsOf(choosing('select').body)).toEqual(['mul', 'eq', 'neg', 'not', 'select']);
});

test('computes again what only one side of an if has computed', () => {
  const fragment = scheduled((b, i) => {
    b.if(i.eq(1), () => b.store(data, i, i.neg()));
    return [i.neg()];
  });
  expect(operationsOf(statementsOf(fragment, 'let')).filter((op) => op === 'neg')).toHaveLength(2);
});

test('takes a chain deeper than the call stack', () => {
  const depth = 12_000;
  const chain = elementwise((_, i) => [Array.from({ length: depth }).reduce((x) => x.add(i), i)]);
  expect(schedule(chain).body).toHaveLength(depth);
});
