import { buildFragment, compiling, indexNarrowing } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { interpret } from '../support/ir/interpret.ts';
import { applyPass, column, statementsOf } from '../support/ir/passes.ts';

const EDGES = [0, 1, -1, 3, 2 ** 16, -(2 ** 16), 2 ** 30, 2 ** 31 - 1, -(2 ** 31)];

test('a product is checked in 32 bits, and fails exactly where the wide index is out of range', () =>
  compiling(() => {
    const before = buildFragment(['i32', 'i32', 'i32'], (b, params) => {
      const [y, width, x] = params.map((each) => each.to('i64'));
      const index = y.mul(width).add(x).add(2);
      b.require(index.to('u64').lt(8), 'out of range');
      return [b.load(column(0), index.to('i32', true))];
    });
    const after = applyPass(indexNarrowing.run, before);
    expect(statementsOf(after, 'require')[0].inputs[0].args[0].type).toBe('u32');
    const call = [Int32Array.from({ length: 8 }, (_, k) => 10 * k)];
    for (const [y, width, x] of EDGES.flatMap((p) => EDGES.flatMap((q) => EDGES.map((r) => [p, q, r])))) {
      const expected = call[0][y * width + x + 2];
      const run = () => interpret(after, [y, width, x], { call });
      if (expected === undefined) expect(run).toThrow('out of range');
      else expect(run()).toEqual([expected]);
    }
  }));

test.each(['i32', 'u32'] as const)('a small multiple of any %s is checked in 32 bits', (type) => {
  for (const [size, offset] of [
    [3, 0],
    [3, 4],
    [4, -1],
    [1024, 1024],
  ])
    compiling(() => {
      const before = buildFragment(['i32'], (b, [x]) => {
        const index = x.to(type).to('i64').mul(size).add(offset);
        b.require(index.to('u64').lt(8), 'out of range');
        return [b.load(column(0), index.to('i32', true))];
      });
      const after = applyPass(indexNarrowing.run, before);
      expect(statementsOf(after, 'require')[0].inputs[0].args[0].type).toBe('u32');
      const call = [Int32Array.from({ length: 8 }, (_, k) => 10 * k)];
      for (const x of [...EDGES, Math.ceil(2 ** 32 / size)]) {
        const expected = call[0][(type === 'u32' ? x >>> 0 : x) * size + offset];
        const run = () => interpret(after, [x], { call });
        if (expected === undefined) expect(run).toThrow('out of range');
        else expect(run()).toEqual([expected]);
      }
    });
});
