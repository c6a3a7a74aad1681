// The `fallback` operation: its folding, its vector form, the host's helpers and the device's inlining.
import { buildFragment, compiling, constant, type Expr } from '@impeljs/core/backend';
import { expect, test, vi } from 'vitest';
import { Linkage } from '../../packages/backend-wasm/src/emit/linkage.ts';
import { emitHelpers } from '../../packages/backend-wasm/src/helpers.ts';
import { each, emitRoutine } from '../../packages/backend-wasm/src/routine.ts';
import { fallbackInlining } from '../../packages/backend-webgpu/src/passes/inline-fallbacks.ts';
import { fallback } from '../../packages/core/src/compiler/ir/expr.ts';
import { printFragment } from '../../packages/core/src/compiler/ir/print.ts';
import { vectorized } from '../support/ir/loops.ts';
import { checkPass, column } from '../support/ir/passes.ts';

const doubledOrNegated = (x: Expr, name = 'negate', build = (y: Expr) => y.neg()) =>
  fallback(x.lt(3), x.add(x), { name, build, isComplete: false }, [x]);

test('a constant condition picks its side at once', () => {
  expect([2, 5].map((x) => doubledOrNegated(constant('f64', x)).value)).toEqual([4, -5]);
});

test.each(['f32', 'f64'] as const)('it stays in SIMD in %s', (type) => {
  const { lanes, notes, count } = vectorized((b, i) =>
    b.store(column(1, type), i, doubledOrNegated(b.load(column(0, type), i))),
  );
  expect([lanes, notes, count(/_lane/)]).toEqual([4, [], 0]);
});

test('a module has one scalar and one vector helper for a callee, which is built only once', () => {
  const build = vi.fn((y: Expr) => y.neg());
  const helperCount = () => {
    const linkage = new Linkage(1, false);
    const twice = (x: Expr) => doubledOrNegated(doubledOrNegated(x, 'counted', build), 'counted', build);
    const routine = each((b, { i }) => b.store(column(0, 'f64'), i, twice(b.load(column(0, 'f64'), i))));
    compiling(() => emitRoutine(linkage, routine));
    return emitHelpers(linkage).length;
  };
  expect([helperCount(), helperCount()]).toEqual([2, 2]);
  expect(build).toHaveBeenCalledTimes(1);
});

test('inlining keeps the meaning, and leaves none', () => {
  const before = buildFragment(['f32'], (_, [x]) => [doubledOrNegated(doubledOrNegated(x).add(1))]);
  const after = checkPass(fallbackInlining.run, before, [[0.5], [2], [7]]);
  expect(printFragment(after)).not.toContain('fallback');
  expect(fallbackInlining.run(after)).toBe(after);
});

test('a complete callee replaces the fast path on a device', () => {
  const callee = { name: 'double', build: (y: Expr) => y.mul(2), isComplete: true };
  const before = buildFragment(['f32'], (_, [x]) => [fallback(x.lt(3), x.add(x), callee, [x])]);
  const after = checkPass(fallbackInlining.run, before, [[2], [7]]);
  expect(after.results[0].op).toBe('mul');
});
