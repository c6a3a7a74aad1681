import { argument, type Builder, buildFragment, compiling, type Expr } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { gatherNarrowing } from '../../packages/backend-wasm/src/passes/narrow-gathers.ts';
import { checkPass, column, statementsOf } from '../support/ir/passes.ts';

const call = [Int32Array.of(2, 0, 3, 1), Int32Array.from({ length: 16 }, (_, k) => 10 * k)];

/** The type in which `row × width + 1` is checked. */
const checkedAs = (rowOf: (b: Builder, i: Expr) => Expr) =>
  compiling(() => {
    const before = buildFragment(['i32'], (b, [i]) => {
      const index = rowOf(b, i).to('i64').mul(argument('i32', 0).to('i64')).add(1);
      b.require(index.to('u64').lt(16), 'out of range');
      return [b.load(column(1), index.to('i32', true))];
    });
    const after = checkPass(gatherNarrowing.run, before, [[0], [1], [2], [3]], { call, scalars: [4, 2] });
    return statementsOf(after, 'require')[0].inputs[0].args[0].type;
  });

test('an index from the data is checked in 32 bits', () => {
  expect(checkedAs((b, i) => b.load(column(0), i))).toBe('u32');
});

test('an index that steps evenly stays wide', () => {
  expect(checkedAs((_, i) => i)).toBe('u64');
});

test('an index that all elements share stays wide', () => {
  expect(checkedAs(() => argument('i32', 1))).toBe('u64');
});
