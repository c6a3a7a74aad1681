import { expect, test } from 'vitest';
import { compiling, int, temp } from '../../packages/core/src/compiler/ir/expr.ts';
import { printFragment } from '../../packages/core/src/compiler/ir/print.ts';
import { reuseLoads } from '../../packages/core/src/compiler/passes/reuse-loads.ts';
import { SCALARS } from '../../packages/core/src/elements/scalars.ts';
import { checkPass, column, elementwise, statementsOf } from '../support/ir/passes.ts';

const [data, other] = [column(0), column(1)];

function reused(build, options = {}, first = Int32Array.of(5, 6, 7)) {
  const pass = (fragment) => reuseLoads(fragment, { reuses: () => true, ...options });
  return compiling(() => checkPass(pass, elementwise(build), [[0], [1], [2]], { call: [first, new Int32Array(3)] }));
}

/** How many loads stay of two at one index, with something between them. */
function loadsAround(between, options = {}) {
  const fragment = reused((b, i) => {
    const first = b.load(data, i);
    between(b, i);
    return [first, b.load(data, i)];
  }, options);
  return statementsOf(fragment, 'load').length;
}

test('reuses a load across a store to another column, and inside a branch', () => {
  const fragment = reused((b, i) => {
    b.store(other, i, b.load(data, i));
    b.if(i.eq(1), () => b.store(other, int(0), b.load(data, i)));
    return [b.load(data, i)];
  });
  expect(printFragment(fragment)).toMatchInlineSnapshot(`
    "fragment(own %0: i32) {
      %1: i32 = load column0:i32[%0]
      store column1:i32[%0], %1
      %2: bool = eq %0, 1i32
      if %2 {
        store column1:i32[0i32], %1
      }
      return %1
    }"
  `);
});

test.each([
  ['a store at any index', (b) => b.store(data, int(1), int(0))],
  ['a store under a condition', (b, i) => b.if(i.eq(1), () => b.store(data, i, int(0)))],
  ['an atomic', (b, i) => b.effect({ kind: 'atomic', buffer: data, op: 'add' }, [i, i], [temp('i32')])],
])('loads again after %s', (_, between) => {
  expect(loadsAround(between)).toBe(2);
});

test('leaves alone the columns that it is told to', () => {
  expect(loadsAround(() => {})).toBe(1);
  expect(loadsAround(() => {}, { reuses: ({ slot }) => slot !== data.slot })).toBe(2);
});

test('does not reuse a load from inside a branch after it', () => {
  const fragment = reused((b, i) => {
    b.if(i.eq(1), () => b.store(other, i, b.load(data, i)));
    return [b.load(data, i)];
  });
  expect(statementsOf(fragment, 'load')).toHaveLength(2);
});

test.each([
  [
    'loop',
    (b, body) =>
      b.while(
        [int(0)],
        ([k]) => k.lt(3),
        ([k]) => body() ?? [k.add(1)],
      ),
  ],
  ['parallel loop', (b, body) => b.parallel(int(0), int(3), false, body)],
])('loads again in a %s that stores further down', (_, repeat) => {
  const fragment = reused((b, i) => {
    const first = b.load(data, i);
    repeat(b, () => b.store(data, i, b.load(data, i).add(first)));
  });
  expect(statementsOf(fragment, 'load')).toHaveLength(2);
});

test.each(['i8', 'u8', 'i16', 'u16', 'i32'])('forwards a store to a column of %s as it would read back', (type) => {
  const narrow = column(0, type);
  const build = (b, i) => {
    b.store(narrow, i, i.mul(0x1c8c8));
    return [b.load(narrow, i)];
  };
  const loads = (options) => statementsOf(reused(build, options, new SCALARS[type].array(3)), 'load').length;
  expect([loads({ forwards: () => true }), loads({ forwards: () => false }), loads({})]).toEqual([0, 1, 1]);
});
