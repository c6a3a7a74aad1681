import { expect, test } from 'vitest';
import { extractKeys, wordsOf } from '../../packages/core/src/compiler/analyses/sort-keys.ts';
import { buildFragment } from '../../packages/core/src/compiler/ir/builder.ts';
import { argument, compiling, temp } from '../../packages/core/src/compiler/ir/expr.ts';
import { interpret } from '../support/ir/interpret.ts';

/** The keys of a comparator on elements of the fields x, y and z, such as "x, -y". Other keys go by their operation. */
function keysOf(less, type = 'f64') {
  return compiling(() => {
    const [a, b] = [0, 1].map(() => [temp(type), temp(type), temp(type)]);
    const name = ({ expr, descending }) => (descending ? '-' : '') + ('xyz'[a.indexOf(expr)] ?? expr.op);
    return extractKeys(less(a, b), a, b)?.map(name).join(', ');
  });
}

/** JavaScript's `first || second` on numbers. */
const orElse = (first, second) => first.eq(0).select(second, first);

test.each([
  ['a.x < b.x', ([a], [b]) => a.lt(b), 'x'],
  ['a.x > b.x', ([a], [b]) => a.gt(b), '-x'],
  ['!(a.x >= b.x)', ([a], [b]) => a.ge(b).not(), 'x'],
  ['b.x - a.x', ([a], [b]) => b.sub(a).lt(0), '-x'],
  ['-2 * (a.x - b.x)', ([a], [b]) => a.sub(b).mul(-2).lt(0), '-x'],
  ['abs(a.x) < abs(b.x)', ([a], [b]) => a.abs().lt(b.abs()), 'abs'],
  ['a.z - b.z || b.x - a.x', (a, b) => orElse(a[2].sub(b[2]), b[0].sub(a[0])).lt(0), 'z, -x'],
  ['a tie-break that is written first', (a, b) => a[1].lt(b[1]).and(a[0].eq(b[0])).or(a[0].lt(b[0])), 'x, y'],
])('finds the keys of %s', (_, less, keys) => {
  expect(keysOf(less)).toBe(keys);
});

test.each([
  ['is not strict', ([a], [b]) => a.le(b)],
  ['compares different fields', (a, b) => a[0].lt(b[1])],
  ['is only a partial order', (a, b) => a[0].lt(b[0]).and(a[1].lt(b[1]))],
  ['has a tolerance', ([a], [b]) => a.sub(b).lt(-0.5)],
  ['takes its direction from the call', ([a], [b]) => a.sub(b).mul(argument('f64', 2)).lt(0)],
])('finds none in a comparator that %s', (_, less) => {
  expect(keysOf(less)).toBeUndefined();
});

test('trusts the sign of an integer difference only if it cannot wrap', () => {
  expect(keysOf(([a], [b]) => a.sub(b, true).lt(0), 'i32')).toBe('x');
  expect(keysOf(([a], [b]) => a.sub(b).lt(0), 'i32')).toBeUndefined();
});

test('drops a conversion that keeps the order, and keeps one that rounds', () => {
  const through =
    (type) =>
    ([a], [b]) =>
      a.to(type).lt(b.to(type));
  expect([keysOf(through('f64'), 'i32'), keysOf(through('f32'), 'i32')]).toEqual(['x', 'convert']);
});

/** The radix words of a value, as one number. */
function rankOf(type, value, options) {
  let widths;
  const fragment = buildFragment([type], (_, [expr]) => {
    const words = wordsOf({ expr, descending: false, ...options });
    widths = words.map(({ bits }) => BigInt(bits));
    return words.map(({ word }) => word);
  });
  return interpret(fragment, [value]).reduce((rank, word, k) => {
    expect(BigInt(word) >> widths[k]).toBe(0n);
    return (rank << widths[k]) | BigInt(word);
  }, 0n);
}

const FLOATS = [-Infinity, -1.5, -(2 ** -149), 0, 2 ** -149, 1, 2 ** 127, Infinity, NaN];

test.each(
  [
    ['f32', FLOATS],
    ['f64', FLOATS],
    ['i32', [-(2 ** 31), -1, 0, 2 ** 31 - 1]],
    ['i32', [-128, -1, 0, 127], [-128, 127]],
    ['u32', [0, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1]],
    ['i64', [-(2n ** 63n), -1n, 0n, 2n ** 32n, 2n ** 63n - 1n]],
    ['u64', [0n, 2n ** 32n - 1n, 2n ** 32n, 2n ** 64n - 1n]],
    ['bool', [false, true], [0, 1]],
  ].map(([type, rising, range]) => ({ type, rising, range })),
)('the words of $type keys keep their order', ({ type, rising, range }) => {
  for (const descending of [false, true]) {
    const ranks = (descending ? rising.toReversed() : rising).map((value) =>
      rankOf(type, value, { descending, range }),
    );
    for (let k = 1; k < ranks.length; k++) expect(ranks[k]).toBeGreaterThan(ranks[k - 1]);
  }
});

test('both zeros are one key', () => {
  for (const type of ['f32', 'f64']) expect(rankOf(type, -0)).toBe(rankOf(type, 0));
});
