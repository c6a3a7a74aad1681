// A large new vector on the host is only zeroed when it is first used.
import { host } from '@impeljs/backend-wasm';
import { capture, copy, count, fill, forEach, tabulate, transform } from '@impeljs/core';
import { expect, test } from 'vitest';

const N = 100_003;

/** A new vector, in memory that last held garbage. */
function fresh() {
  host.vector('i32', N, -1).dispose();
  return host.vector('i32', N);
}

const zerosIn = (array) => array.filter((value) => value === 0).length;

test.each([
  ['a view', (v) => zerosIn(v.view()), N],
  ['toArray', (v) => zerosIn(v.toArray()), N],
  ['an algorithm', (v) => count(host, v, 0), N],
  ['an update in place', (v) => transform(host, v, v, (x) => x + 1) && count(host, v, 1), N],
  ['a shift onto itself', (v) => copy(host, v.slice(1), v) && count(host, v, 0), N],
  ['growing', (v) => [v.resize(2 * N), count(host, v, 0)][1], 2 * N],
  ['setting an element', (v) => [v.set(5, 1), count(host, v, 0)][1], N - 1],
  ['overwriting the middle', (v) => [fill(host, v.slice(3, -2), 1), count(host, v, 0)][1], 5],
  [
    'storing to some elements',
    (v) =>
      forEach(
        host,
        [7],
        capture({ v }, ({ v }) => (i) => {
          v[i] = 1;
        }),
      ) && count(host, v, 0),
    N - 1,
  ],
])('its zeros are there after %s', (_, zerosAfter, expected) => {
  const v = fresh();
  expect(zerosAfter(v)).toBe(expected);
  v.dispose();
});

test('a call that fails to overwrite it leaves no garbage', () => {
  const [v, table] = [fresh(), new Int32Array(10)];
  expect(() =>
    tabulate(
      host,
      v,
      capture(
        { table },
        ({ table }) =>
          (i) =>
            table[i],
      ),
    ),
  ).toThrow(RangeError);
  expect(count(host, v, 0)).toBe(N);
  v.dispose();
});

test('memory that is freed unused is not zeroed under its next owner', () => {
  fresh().dispose();
  const table = new Int32Array(400_000).fill(1);
  const others = Array.from({ length: 10 }, () => host.vector(table));
  const unused = Array.from({ length: 10 }, fresh);
  expect(others.map((v) => count(host, v, 1))).toEqual(others.map(() => table.length));
  expect(unused.map((v) => count(host, v, 0))).toEqual(unused.map(() => N));
  for (const v of [...others, ...unused]) v.dispose();
});
