// Fallbacks and shortcuts: their folding, their vector forms, the host's helpers and the device's inlining.
import { buildFragment, compiling, constant, type Expr, schedule } from '@impeljs/core/backend';
import { expect, test, vi } from 'vitest';
import { Linkage } from '../../packages/backend-wasm/src/emit/linkage.ts';
import { emitHelpers } from '../../packages/backend-wasm/src/helpers.ts';
import { interleaving } from '../../packages/backend-wasm/src/passes/interleave.ts';
import { vectorization } from '../../packages/backend-wasm/src/passes/vectorize/index.ts';
import { each, emitRoutine } from '../../packages/backend-wasm/src/routine.ts';
import { fallbackInlining } from '../../packages/backend-webgpu/src/passes/inline-fallbacks.ts';
import { fallback, shortcut } from '../../packages/core/src/compiler/ir/expr.ts';
import { printFragment } from '../../packages/core/src/compiler/ir/print.ts';
import { checkLoop, loopsOf, vectorized } from '../support/ir/loops.ts';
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

const size = (x: Expr) => shortcut(x.gt(0), x, x.abs());

test('a shortcut needs no blend, and a device drops it', () => {
  const { count } = vectorized((b, i) => b.store(column(1, 'f64'), i, size(b.load(column(0, 'f64'), i))));
  expect([count(/^branch/), count(/bitselect/)]).toEqual([2, 0]);
  const before = buildFragment(['f64'], (_, [x]) => [size(x)]);
  expect(checkPass(fallbackInlining.run, before, [[2], [-7]]).results[0].op).toBe('abs');
});

test('interleaving takes the parts of a vector in step, and keeps a load after its store', () => {
  const [input, output] = [column(0, 'f64'), column(1, 'f64')];
  const { run } = vectorization({ isSerial: false, note() {} });
  const after = checkLoop(
    (fragment) => interleaving.run(schedule(run(fragment))),
    (b, i) => {
      b.store(output, i, size(doubledOrNegated(b.load(input, i))));
      b.store(input, i, b.load(output, i).neg());
    },
  );
  const steps = loopsOf(after)[0].body.map(({ kind, outputs }) => (kind === 'store' ? kind : outputs[0].op));
  const order = steps.filter((step) => ['fallback', 'branch', 'store'].includes(step));
  expect(order.join(' ')).toBe('fallback fallback branch branch store store store store');
});

test.each([2, -0.25, 3, 2 ** -140])('a division by %d is a multiplication only where that is exact', (divisor) => {
  const { count } = vectorized((b, i) => b.store(column(1, 'f32'), i, b.load(column(0, 'f32'), i).div(divisor)));
  expect(count(/f32x4.mul/)).toBe(divisor === 2 || divisor === -0.25 ? 1 : 0);
});
