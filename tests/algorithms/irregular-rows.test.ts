import { capture, countIf, tabulate } from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, onBoth } from '../support/policies.ts';
import { times } from '../support/values.ts';

class Square {
  side: number;
  constructor(side: number) {
    this.side = side;
  }
  get area() {
    return this.side * this.side;
  }
}

onBoth('tests for what no column holds', (p) => {
  test('are refused, and never take it for absent or present', async () => {
    const cases = [
      [[new Square(2)], (row) => (row.area ?? 0) > 1, /`area` is a getter/],
      [[{ side: 1 }, new Square(2)], (row) => !row.area, /`area` is a getter/],
      [[{ tip: 1 }, { tip: null }], (row) => row.tip !== null, /null at 1 in row.tip/],
      [[{ tip: 1 }, { tip: '1' }], (row) => typeof row.tip === 'number', /"1" at 1 in row.tip/],
      [[{ at: { x: 1 } }, {}], (row) => !row.at, /undefined at 1 in row.at/],
      [[1, null], (x) => x === null, /null at 1/],
      [[true, null], (x) => x === null, /null at 1/],
      [[{ id: 1 }, null], (row) => !row, /null at 1, where a row/],
    ];
    for (const [rows, predicate, pattern] of cases)
      expect((await failure(p, () => countIf(p, rows, predicate))).message).toMatch(pattern);
  });

  test('get their answer in a captured array', async () => {
    const [rows, out] = [times(20, (i) => (i % 3 ? null : new Square(i))), new Int32Array(20)];
    const areaAt =
      ({ rows }) =>
      (i) =>
        rows[i] ? 1 : 0;
    await tabulate(p, out, capture({ rows }, areaAt));
    expect([...out]).toEqual(times(20, areaAt({ rows })));
  });

  test('a second pass over an iterator fails', async () => {
    const twice = (x) => {
      const items = [x, 2].values();
      return [...items].length + [...items].length === 2;
    };
    expect((await failure(p, () => countIf(p, [1], twice))).message).toMatch(/values\(\) for a second pass/);
  });
});
