import { expect, test } from 'vitest';
import { buildFragment } from '../../packages/core/src/compiler/ir/builder.ts';
import { argument, constant, int, intrinsic, temp } from '../../packages/core/src/compiler/ir/expr.ts';
import { printFragment } from '../../packages/core/src/compiler/ir/print.ts';
import type { Buffer } from '../../packages/core/src/compiler/ir/statement.ts';
import { SCALAR_LAYOUTS } from '../../packages/core/src/elements/layout.ts';

const data: Buffer = { space: 'call', slot: 0, type: 'i32' };

const sumBelow = () =>
  buildFragment(['i32'], (b, [n]) =>
    b.while(
      [int(0), int(0)],
      ([k]) => k.lt(n),
      ([k, sum]) => [k.add(1, true), sum.add(b.load(data, k).mul(argument('i32', 2)))],
    ),
  );

test('prints control flow, and numbers values by first appearance', () => {
  expect(printFragment(sumBelow())).toMatchInlineSnapshot(`
    "fragment(%0: i32) {
      %1: i32, %2: i32 = block @0 {
        loop %3: i32 = 0i32, %4: i32 = 0i32 {
          %5: bool = lt %3, %0
          %6: bool = not %5
          if %6 {
            jump @0 %3, %4
          }
          %7: i32 = load column0:i32[%3]
          %8: i32 = add nowrap %3, 1i32
          %9: i32 = mul %7, arg2:i32
          %10: i32 = add %4, %9
          next %8, %10
        }
      }
      return %1, %2
    }"
  `);
  expect(printFragment(sumBelow())).toBe(printFragment(sumBelow()));
});

test('prints every effect', () => {
  const fragment = buildFragment(['i32'], (b, [i]) => {
    b.parallel(int(0), i, true, (at) => {
      const vector = b.effect(
        { kind: 'load', buffer: data, instruction: 'v128.load', offset: 16 },
        [at],
        [temp('v128')],
      );
      b.effect({ kind: 'set', variable: 1 }, [intrinsic('i32', 'i32x4.extract_lane 2', vector)]);
    });
    const last = b.effect({ kind: 'get', variable: 1 }, [], [temp('i32')]);
    b.if(
      last.eq(0),
      () => b.effect({ kind: 'flag', buffer: { space: 'backend', slot: 0, type: 'u8' } }, [i, last.lt(i), int(64)]),
      () => b.effect({ kind: 'atomic', buffer: { ...data, space: 'shared' }, op: 'add' }, [i, last], [temp('i32')]),
    );
    b.require(argument('bool', 3, 'isInt32'), 'not whole');
    b.effect({ kind: 'barrier', at: 'sync()' }, []);
    b.effect({ kind: 'log', format: [['last: ', SCALAR_LAYOUTS.i32], ['done']] }, [last]);
    b.effect({ kind: 'let' }, [last, i], [last.min(i)]);
    b.store(data, i, last.min(i));
    return [];
  });
  expect(printFragment({ ...fragment, own: fragment.params[0] })).toMatchInlineSnapshot(`
    "fragment(own %0: i32) {
      for exclusive %1: i32 in 0i32 .. %0 {
        %2: v128 = load v128.load column0:i32[%1]+16
        %3: i32 = i32x4.extract_lane 2 %2
        set var1, %3
      }
      %4: i32 = get var1
      %5: bool = eq %4, 0i32
      if %5 {
        %6: bool = lt %4, %0
        flag backend0:u8[%0], %6, 64i32
      } else {
        %7: i32 = atomic add shared0:i32[%0], %4
      }
      require arg3.isInt32:bool, "not whole"
      barrier "sync()"
      log("last: " + i32, "done") %4
      let %8: i32 = min %4, %0
      store column0:i32[%0], %8
    }"
  `);
});

test('tells apart fragments that differ in one attribute', () => {
  const variants = [
    (x) => x.add(1),
    (x) => x.add(1, true),
    (x) => x.to('f32'),
    (x) => x.to('f64'),
    (x) => x.to('f64').polynomial([1, 0]),
    (x) => x.to('f64').polynomial([1, -0]),
    () => constant('f32', 0),
    () => constant('f32', -0),
    () => constant('f64', 0),
    () => argument('f64', 2),
    () => argument('f32', 2),
    () => argument('f64', 2, 'nonZero'),
    () => intrinsic('v128', `v128.const${' 0'.repeat(16)}`),
    () => intrinsic('v128', `v128.const${' 1'.repeat(16)}`),
  ].map((build) => buildFragment(['i32'], (_, [x]) => [build(x)]));
  const [first] = variants;
  const loop = { kind: 'for', exclusive: true, inputs: [int(0), int(8)], outputs: [temp('i32')], body: [] };
  for (const change of [{}, { step: 4 }, { exclusive: false }])
    variants.push({ ...first, body: [{ ...loop, ...change }] });
  variants.push({ ...first, own: first.params[0] }, { ...first, rank: first.params[0] });
  expect(new Set(variants.map(printFragment)).size).toBe(variants.length);
});

test('prints a deep, shared graph in one line a node', () => {
  const depth = 20_000;
  const squarings = buildFragment(['f64'], (_, [x]) => [Array.from({ length: depth }).reduce((y) => y.mul(y), x)]);
  expect(printFragment(squarings).split('\n')).toHaveLength(depth + 3);
});
