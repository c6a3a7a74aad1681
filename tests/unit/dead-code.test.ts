import { expect, test } from 'vitest';
import { int, temp } from '../../packages/core/src/compiler/ir/expr.ts';
import { printFragment } from '../../packages/core/src/compiler/ir/print.ts';
import { eliminateDeadCode } from '../../packages/core/src/compiler/passes/dead-code.ts';
import { checkPass, column, elementwise, statementsOf } from '../support/ir/passes.ts';

const [input, output] = [column(0), column(1)];
const memory = { call: [Int32Array.of(5, 6, 7), new Int32Array(3)] };
const pruned = (build) => checkPass(eliminateDeadCode, elementwise(build), [[0], [1], [2]], memory);

test('drops unused loads, and branches and loops without effects', () => {
  const fragment = pruned((b, i) => {
    b.load(output, i);
    b.if(i.eq(1), () => b.load(input, i));
    b.while(
      [int(0)],
      ([k]) => k.lt(i),
      ([k]) => [k.add(1)],
    );
    b.store(output, i, b.load(input, i));
  });
  expect(printFragment(fragment)).toMatchInlineSnapshot(`
    "fragment(own %0: i32) {
      %1: i32 = load column0:i32[%0]
      store column1:i32[%0], %1
    }"
  `);
});

test('drops loop state that only feeds itself, and keeps what feeds live state', () => {
  const fragment = pruned((b, i) => {
    const [, sum] = b.while(
      [int(0), int(0), int(1), int(1)],
      ([k]) => k.lt(i),
      ([k, sum, step, unused]) => [k.add(1), sum.add(step), step.mul(2), unused.mul(b.load(input, k))],
    );
    return [sum];
  });
  expect(printFragment(fragment)).toMatchInlineSnapshot(`
    "fragment(own %0: i32) {
      %1: i32 = block @0 {
        loop %2: i32 = 0i32, %3: i32 = 0i32, %4: i32 = 1i32 {
          %5: bool = lt %2, %0
          %6: bool = not %5
          if %6 {
            jump @0 %3
          }
          %7: i32 = add %2, 1i32
          %8: i32 = add %3, %4
          %9: i32 = mul %4, 2i32
          next %7, %8, %9
        }
      }
      return %1
    }"
  `);
});

test('keeps a jump that skips an effect', () => {
  const fragment = pruned((b, i) => {
    b.region((exit) => {
      b.if(i.eq(1), () => exit([]));
      b.store(output, i, int(9));
      exit([]);
    });
  });
  expect(statementsOf(fragment, 'jump')).toHaveLength(2);
});

test('keeps every effect, even with an unused result', () => {
  const { body } = pruned((b, i) => {
    b.effect({ kind: 'atomic', buffer: output, op: 'add' }, [i, i], [temp('i32')]);
    b.require(i.lt(3), 'out of range');
    b.effect({ kind: 'log', format: [['here']] }, []);
    b.effect({ kind: 'barrier' }, []);
    b.effect({ kind: 'flag', buffer: column(1, 'u8') }, [i, i.eq(2), int(0)]);
    b.effect({ kind: 'set', variable: 0 }, [i]);
  });
  expect(body.map(({ kind }) => kind)).toEqual(['atomic', 'require', 'log', 'barrier', 'flag', 'set']);
});
