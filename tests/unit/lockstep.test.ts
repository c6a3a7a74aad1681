import { expect, test } from 'vitest';
import { compiling, int } from '../../packages/core/src/compiler/ir/expr.ts';
import { printFragment } from '../../packages/core/src/compiler/ir/print.ts';
import { eliminateDeadCode } from '../../packages/core/src/compiler/passes/dead-code.ts';
import { inLockstep } from '../../packages/core/src/compiler/passes/lockstep.ts';
import { interpret, interpretThreads } from '../support/ir/interpret.ts';
import { applyPass, column, elementwise, statementsOf } from '../support/ir/passes.ts';

const THREADS = [[0], [1], [2], [3]];
const [out, visits] = [column(0), column(1)];
const ballot = { space: 'shared', slot: 0, type: 'i32' };

const barrier = (b) => void b.effect({ kind: 'barrier' }, []);
const append = (b, i, digit) => b.store(out, i, b.load(out, i).mul(10).add(digit));

function any(b, condition) {
  b.store(ballot, int(0), int(0));
  barrier(b);
  b.if(condition, () => b.store(ballot, int(0), int(1)));
  barrier(b);
  const result = b.load(ballot, int(0));
  barrier(b);
  return result.ne(0);
}

/** The stores to `visits` are collective. */
function predicate(fragment) {
  const collective = new Set(statementsOf(fragment, 'store').filter(({ buffer }) => buffer === visits));
  return eliminateDeadCode({ ...fragment, body: inLockstep(fragment.body, collective, any) });
}

/** Checks that each thread does what it would alone, now that all meet at every barrier. */
function checkKernel(build) {
  const kernel = compiling(() => elementwise(build));
  const together = compiling(() => applyPass(predicate, kernel));
  const fresh = () => ({ call: [new Int32Array(4), new Int32Array(4)], shared: [new Int32Array(1)] });
  const [alone, memory] = [fresh(), fresh()];
  expect(() => interpretThreads(kernel, THREADS, fresh()), 'without the pass').toThrow('do not meet');
  for (const args of THREADS) interpret(kernel, args, alone);
  interpretThreads(together, THREADS, memory);
  expect(memory.call[0]).toEqual(alone.call[0]);
  return { together, visited: [...memory.call[1]] };
}

test('a barrier moves out of a branch, and the rest of the branch gets a guard', () => {
  const { together } = checkKernel((b, i) => b.if(i.lt(2), () => barrier(b) ?? b.store(out, i, int(7))));
  expect(printFragment(together)).toMatchInlineSnapshot(`
    "fragment(own %0: i32) {
      barrier
      block @0 {
        %1: bool = lt %0, 2i32
        %2: bool = not %1
        %3: i32 = select %2, 1i32, 0i32
        %4: bool = eq %3, 0i32
        %5: bool = not %4
        if %5 {
          jump @0
        }
        store column0:i32[%0], 7i32
        jump @0
      }
    }"
  `);
});

test('both sides of a branch run in turn, and hand on their values', () => {
  checkKernel((b, i) => {
    const side = (digit) => () => append(b, i, digit) ?? barrier(b) ?? [b.load(out, i).add(i)];
    append(b, i, b.choose(i.lt(2), side(1), side(2))[0]);
  });
});

test('a thread that has left a loop keeps its values, and still runs the collective statements', () => {
  const { visited } = checkKernel((b, i) => {
    const [count] = b.while(
      [int(0)],
      ([k]) => k.lt(i),
      ([k]) => {
        b.store(visits, i, int(1));
        barrier(b);
        append(b, i, k.add(1));
        return [k.add(1)];
      },
    );
    append(b, i, count);
  });
  expect(visited).toEqual([1, 1, 1, 1]);
});

test('a thread can jump out of two loops at once', () => {
  checkKernel((b, i) => {
    const twice = (body) =>
      void b.while(
        [int(0)],
        ([k]) => k.lt(2),
        ([k]) => body(k) ?? [k.add(1)],
      );
    const [last] = b.region((exit) => {
      twice((row) =>
        twice((k) => {
          b.if(row.mul(2).add(k).gt(i), () => exit([k]));
          barrier(b);
          append(b, i, 1);
        }),
      );
      exit([int(9)]);
    });
    append(b, i, last);
  });
});
