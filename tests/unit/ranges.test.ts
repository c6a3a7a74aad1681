import { compiling, type Expr, fullRange, int, type Range, rangeOf, temp } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { bitsFor, fit } from '../../packages/backend-wasm/src/passes/vectorize/simd.ts';
import { applyScalar } from '../support/ir/scalars.ts';
import { generator } from '../support/values.ts';

const BYTE: Range = [0, 255];
const SIGNED_BYTE: Range = [-128, 127];
const WORD: Range = [-(2 ** 31), 2 ** 31 - 1];

/** The range of one operation on two values that both lie in `range`. */
function bounds(build: (x: Expr, y: Expr) => Expr, range: Range): Range {
  const of = (expr: Expr) => (expr.op === 'temp' ? range : rangeOf(expr, expr.args.map(of)));
  return compiling(() => of(build(temp('i32'), temp('i32'))));
}

test.each<[string, (x: Expr, y: Expr) => Expr, Range, Range]>([
  ['a sum', (x, y) => x.add(y), BYTE, [0, 510]],
  ['a difference', (x, y) => x.sub(y), BYTE, [-255, 255]],
  ['a product', (x, y) => x.mul(y), SIGNED_BYTE, [-16256, 16384]],
  ['a magnitude', (x) => x.abs(), SIGNED_BYTE, [0, 128]],
  ['a clamp', (x) => x.max(0).min(255), WORD, BYTE],
  ['a mask', (x) => x.and(255), WORD, BYTE],
  ['a shift', (x) => x.shr(24), WORD, SIGNED_BYTE],
  ['a remainder', (x) => x.rem(10), WORD, [-9, 9]],
  ['a choice', (x, y) => x.lt(y).select(x, int(-1)), BYTE, [-1, 255]],
  ['a boolean', (x, y) => x.lt(y).to('i32'), WORD, [0, 1]],
  ['a sum that may wrap', (x) => x.add(1), WORD, WORD],
  ['a conversion that may wrap', (x) => x.to('u32'), SIGNED_BYTE, [0, 2 ** 32 - 1]],
])('bounds %s', (_, build, operands, expected) => {
  expect(bounds(build, operands)).toEqual(expected);
});

test.each(['i32', 'u32'] as const)('every result on %s lies within its range', (type) => {
  const random = generator(7);
  const pick = <T>(items: readonly T[]) => items[Math.floor(random() * items.length)];
  const [lowest, highest] = fullRange(temp(type));
  const ends = [0, 1, 2, 7, 31, 33, 128, 255, 65536, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1]
    .flatMap((end) => (end ? [end, -end] : [end]))
    .filter((end) => end >= lowest && end <= highest);
  const binary = ['add', 'sub', 'mul', 'div', 'rem', 'min', 'max', 'and', 'or', 'xor'] as const;
  const escaped: string[] = [];
  compiling(() => {
    const [x, y] = [temp(type), temp(type)];
    const shifts = [temp('i32'), int(1), int(8), int(31), int(33), int(-1)].flatMap((by) => [x.shl(by), x.shr(by)]);
    const others = [x.neg(), x.abs(), x.not(), x.to(type === 'i32' ? 'u32' : 'i32')];
    for (const expr of [...binary.map((op) => x.binary(op, y)), ...shifts, ...others])
      for (let round = 0; round < 300; round++) {
        const samples = expr.args.map(({ value }) =>
          [0, 1, 2].map(() => (value as number) ?? pick(ends)).sort((a, b) => a - b),
        );
        const operands = samples.map(([low, , high]): Range => [low, high]);
        const [low, high] = rangeOf(expr, operands);
        const values = samples.map(pick);
        const result = applyScalar(expr, values) as number;
        if (!(result >= low && result <= high)) escaped.push(`${expr.op}(${values}) is outside ${low}..${high}`);
      }
  });
  expect(escaped).toEqual([]);
});

test.each<[Range, number, string]>([
  [SIGNED_BYTE, 8, 's'],
  [BYTE, 8, 'u'],
  [[-1, 128], 16, 's'],
  [[0, 65535], 16, 'u'],
  [[-1, 32768], 32, 's'],
])('%j needs lanes of %i bits (%s)', (range, bits, sign) => {
  expect([bitsFor(range), fit(range, bitsFor(range))]).toEqual([bits, sign]);
});
