import { expect, test } from 'vitest';
import { affineForm, areDisjoint } from '../../packages/core/src/compiler/analyses/affine.ts';
import { argument, compiling, int, temp } from '../../packages/core/src/compiler/ir/expr.ts';

/** A loop as the front end builds it: `for (let k = 0; k < limit; k++)`. */
function countTo(limit) {
  const k = temp('i32');
  const test = { kind: 'if', inputs: [k.lt(limit)], outputs: [], yes: [], no: [{ kind: 'jump' }] };
  return { kind: 'loop', inputs: [int(0)], outputs: [k], next: [k.add(1, true)], body: [test] };
}

/** Whether two elements never share one of the indices. `k` counts up to 4, and `j` up to `width`. */
const provesDisjoint = (indices) =>
  compiling(() => {
    const [i, width, nonZero] = [temp('i32'), argument('i32', 2), argument('i32', 3, 'nonZero')];
    const loops = [countTo(4), countTo(width)];
    const [k, j] = loops.map(({ outputs }) => outputs[0]);
    const forms = indices({ i, k, j, width, nonZero }).map((index) => affineForm(index, i, loops));
    return forms.every((a) => forms.every((b) => a !== undefined && b !== undefined && areDisjoint(a, b)));
  });

test('finds the scale and the bounds of the rest', () => {
  const [i, loop] = [temp('i32'), countTo(4)];
  const { scale, low, high } = affineForm(i.shl(3).add(10).sub(loop.outputs[0].mul(2)), i, [loop]);
  expect([scale.value, low, high]).toEqual([8, 4, 10]);
});

test.each([
  ['i', ({ i }) => [i]],
  ['width - i', ({ i, width }) => [width.sub(i)]],
  ['2i and 2i + 1', ({ i }) => [i.mul(2), i.mul(2).add(1)]],
  ['4i + k', ({ i, k }) => [i.mul(4).add(k)]],
  ['i × width + j', ({ i, j, width }) => [i.mul(width, true).add(j)]],
  ['i × nonZero', ({ i, nonZero }) => [i.mul(nonZero)]],
  ['1024i, which cannot wrap', ({ i }) => [i.mul(1024, true)]],
])('elements have their own places at %s', (_, indices) => {
  expect(provesDisjoint(indices)).toBe(true);
});

test.each([
  ['a constant', () => [int(3)]],
  ['i - i', ({ i }) => [i.sub(i)]],
  ['i and i + 1', ({ i }) => [i, i.add(1)]],
  ['i and 2i', ({ i }) => [i, i.mul(2)]],
  ['i and i + width', ({ i, width }) => [i, i.add(width)]],
  ['3i + k', ({ i, k }) => [i.mul(3).add(k)]],
  ['4i + j', ({ i, j }) => [i.mul(4).add(j)]],
  ['i × width, which may be zero', ({ i, width }) => [i.mul(width, true)]],
  ['i >> 1', ({ i }) => [i.shr(1)]],
  ['i / 2 in floats', ({ i }) => [i.to('f64').mul(0.5).to('i32')]],
  ['i through f32', ({ i }) => [i.to('f32').to('i32')]],
  ['i << 30, which wraps', ({ i }) => [i.shl(30)]],
])('elements may collide at %s', (_, indices) => {
  expect(provesDisjoint(indices)).toBe(false);
});
