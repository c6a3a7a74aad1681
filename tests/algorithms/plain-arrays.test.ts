import * as impel from '@impeljs/core';
import { capture, reverseIterator, zipIterator } from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, isHost, onBoth } from '../support/policies.ts';
import { times } from '../support/values.ts';

/** Rows with what a functor cannot read: a string, a date, a cycle, and a number that some lack. */
const shop = (n) =>
  times(n, (id) => {
    const row = {
      id,
      name: `item ${id}`,
      price: (id * 7919) % 101,
      sold: id % 3 === 0,
      at: { x: -id, on: new Date(id) },
    };
    return Object.assign(row, { self: row, rating: id % 2 ? null : 4 });
  });
const byPrice = (a, b) => a.price - b.price;
const compare = byPrice;
const blank = (n) => new Array(n);

function expectSame(actual, expected) {
  expect(actual.length).toBe(expected.length);
  expect(expected.findIndex((row, i) => row !== actual[i])).toBe(-1);
}

async function expectRefusal(policy, call, pattern, kind = TypeError) {
  const error = await failure(policy, call);
  expect(error.message).toMatch(pattern);
  expect(error).toBeInstanceOf(kind);
  return error.message;
}

onBoth('plain arrays', (p) => {
  test('the sorts move the objects, and are stable', async () => {
    for (const n of [0, 1, 2, 1025, 1025]) {
      const [rows, given] = [shop(n), []];
      given.push(...rows);
      await impel.sort(p, rows, { compare });
      expectSame(rows, given.toSorted(byPrice));
    }
    const rows = shop(40);
    const expected = [...rows.slice(0, 15).sort(byPrice), ...rows.slice(15).sort(byPrice)];
    await impel.segmentedSort(p, rows, [0, 15, 40], { compare });
    expectSame(rows, expected);
    const nested = (a, b) => b.sold - a.sold || a.at.x - b.at.x;
    await impel.stableSort(p, reverseIterator(rows), { compare: nested });
    expectSame(rows, expected.toSorted(nested).reverse());
  });

  test('tuples, class instances and zips sort too', async () => {
    const pairs = [
      [2, 1n],
      [1, 5n],
      [1, 2n],
    ];
    const given = [...pairs];
    await impel.sort(p, pairs);
    expectSame(pairs, given.toReversed());
    class Item {
      constructor(price) {
        this.price = price;
      }
    }
    const [items, weights] = [[new Item(2), new Item(1)], Int32Array.of(20, 10)];
    const [two, one] = items;
    await impel.sort(p, zipIterator(items, weights), { compare: ([a], [b]) => a.price - b.price });
    expectSame(items, [one, two]);
    expect([...weights]).toEqual([10, 20]);
  });

  test('the values of a sort may be anything', async () => {
    const values = [1, 'b', null, new Map(), undefined];
    const [keys, given] = [Int32Array.of(5, 4, 3, 2, 1), [...values]];
    await impel.sortByKey(p, keys, values);
    expectSame(values, given.toReversed());
    expect([...keys]).toEqual([1, 2, 3, 4, 5]);
    const [rows, names] = [shop(3), ['a', 'b', 'c']];
    await impel.sortByKey(p, rows, names, { compare: (a, b) => b.id - a.id });
    expect(names).toEqual(['c', 'b', 'a']);
  });

  test('partitions, reverse, shuffle and removal move the objects', async () => {
    const given = shop(300);
    const [sold, rest] = [given.filter((row) => row.sold), given.filter((row) => !row.sold)];
    let rows = [...given];
    expect(await impel.partition(p, rows, (row) => row.sold)).toBe(100);
    expectSame(rows, [...sold, ...rest]);
    await impel.reverse(p, rows);
    expectSame(rows, [...sold, ...rest].reverse());
    rows = [...given];
    const order = Int32Array.from(given, (_, i) => i);
    for (const s of [rows, order]) await impel.shuffle(p, s, { seed: 1 });
    expectSame(
      rows,
      Array.from(order, (i) => given[i]),
    );
    rows = [...given];
    const kept = await impel.removeIf(p, rows, (row) => row.sold);
    expectSame(rows.slice(0, kept), rest);
    rows = given.toSorted(byPrice);
    const firsts = rows.filter((row, i) => row.price !== rows[i - 1]?.price);
    const count = await impel.unique(p, rows, { equal: (a, b) => a.price === b.price });
    expectSame(rows.slice(0, count), firsts);
  });

  test('copies and selections give the objects, or the fields of a struct vector', async () => {
    const rows = shop(50);
    const sorted = rows.toSorted(byPrice);
    const out = blank(50);
    const count = await impel.copyIf(p, rows, out, (row) => row.sold);
    expectSame(
      out.slice(0, count),
      rows.filter((row) => row.sold),
    );
    expect(count in out).toBe(false);
    await impel.gather(p, [7, 3], rows, out);
    expectSame(out.slice(0, 2), [rows[7], rows[3]]);
    await impel.topK(p, rows, 3, out, { compare });
    expectSame(out.slice(0, 3), sorted.toReversed().slice(0, 3));
    await impel.merge(p, sorted.slice(20), sorted.slice(0, 20), out, { compare });
    expectSame(out, sorted);
    await impel.merge(p, [], sorted.slice(1), out, { compare });
    expectSame(out.slice(0, 49), sorted.slice(1));
    expect(await impel.kthSmallest(p, rows, 9, { compare })).toBe(sorted[9]);
    expect(rows[await impel.maxElement(p, rows, { compare })]).toBe(sorted[49]);
    expect(await impel.lowerBound(p, sorted, sorted[5], { compare })).toBe(5);
    expect(await impel.get(p, rows, 4)).toBe(rows[4]);
    expectSame(
      (await impel.toArray(p, zipIterator(rows, rows))).map(([, row]) => row),
      rows,
    );
    const vector = p.vector({ id: 'i32', sold: 'bool' }, 50);
    await impel.copy(p, rows, vector);
    expect(await vector.toArray()).toEqual(rows.map(({ id, sold }) => ({ id, sold })));
    vector.dispose();
  });

  test('folds read the fields that they need', async () => {
    const rows = shop(100);
    const price = rows.reduce((sum, row) => sum + row.price, 0);
    expect(await impel.transformReduce(p, rows, (row) => row.price)).toBe(price);
    expect(await impel.reduce(p, rows, { op: (a, b) => ({ price: a.price + b.price }) })).toEqual({ price });
    expect(await impel.reduce(p, rows, { init: { price: 1 } })).toEqual({ price: price + 1 });
    const sums = blank(2);
    await impel.inclusiveScan(p, [{ x: 1 }, { x: 2 }], sums);
    expect(sums).toEqual([{ x: 1 }, { x: 3 }]);
  });

  test('an empty array takes any functor that suits some rows', async () => {
    expect(await impel.countIf(p, [], (row) => row.price > 1)).toBe(0);
    expect(await impel.transformReduce(p, [], (row) => row.price)).toBe(0);
    expect(await impel.partition(p, [], (row) => row.sold)).toBe(0);
    expect(await impel.copyIf(p, [], [], ([a]) => a > 1)).toBe(0);
    expect(await impel.transform(p, [], [], (x) => x + 1n)).toBe(0);
    expect(await impel.topK(p, [], 1, [], { compare })).toBe(0);
    expect(await impel.lowerBound(p, [], { price: 1 }, { compare })).toBe(0);
    await expectRefusal(p, () => impel.copyIf(p, shop(1), [], (row) => row.sold), /room for 0/, RangeError);
    await expectRefusal(p, () => impel.countIf(p, [], 'x => x > limit'), /limit/, impel.FunctorError);
  });

  test('an empty array of rows gives empty folds, bins and searches', async () => {
    const prices = impel.transformIterator([], (row) => row.price);
    const stored = async (call) => {
      const out = [7];
      await call(out);
      return out[0];
    };
    expect(await impel.reduce(p, [], { init: { price: 1 } })).toEqual({ price: 1 });
    for (const init of [0n, true]) expect(await impel.reduce(p, [], { init, op: (a, b) => a && b })).toBe(init);
    expect(await impel.groupReduce(p, prices, prices, [], [])).toBe(0);
    expect(await stored((out) => impel.scatterReduce(p, [], [], out, { pred: (row) => row.sold, init: 2 }))).toBe(2);
    expect(await stored((out) => impel.histogram(p, prices, out, 0, 1))).toBe(0);
    expect(await stored((out) => impel.segmentedReduce(p, prices, [0, 0], out))).toBe(0);
    expect(await stored((out) => impel.quantiles(p, prices, [0.5], out))).toBe(NaN);
    expect(await stored((out) => impel.lowerBoundEach(p, [], shop(1), out, { compare }))).toBe(0);
  });

  test('forEach assigns fields, and other results are new objects', async () => {
    const rows = shop(3);
    const given = [...rows];
    await impel.forEach(p, rows, (row) => {
      if (row.sold) row.at.x = 9;
      row.total = row.id * 2;
      row.name = row.id > 0;
    });
    expectSame(rows, given);
    expect(rows.map((row) => [row.at.x, row.total, row.name])).toEqual([
      [9, 0, false],
      [-1, 2, true],
      [-2, 4, true],
    ]);
    for (const out of [blank(3), blank(3).fill({ id: 0, big: true }), [...rows]]) {
      await impel.transform(p, rows, out, ({ id }) => ({ id, big: id > 1 }));
      expect(out).toEqual([0, 1, 2].map((id) => ({ id, big: id > 1 })));
    }
  });

  const EDITS = {
    'replaces an inner object that rows share': (row) => {
      row.at = { x: row.id, tag: 1 };
    },
    'replaces an inner object on some paths': (row) => {
      if (row.id > 0) row.at = { x: row.at.x + row.id, tag: 0 };
    },
    'keeps the earlier inner object under another name': (row) => {
      row.from = row.at;
      row.at = { x: row.id, tag: 0 };
    },
    'edits an inner object that has a string': (row) => {
      row.own.seen = row.id > 0;
      row.own.hash = row.wide;
    },
    'keeps the sign of a bigint': (row) => {
      if (row.id > 0) row.small = row.wide;
      row.wide = -BigInt(row.id);
    },
  };

  test.each(Object.keys(EDITS))('forEach %s', async (name) => {
    const make = () => {
      const at = { x: 10, tag: 0 };
      const own = (id) => ({ name: `n${id}`, hash: 0n });
      const rows = [0, 1, 2].map((id) => ({ id, at, from: at, own: own(id), small: -1n, wide: 2n ** 63n }));
      return { at, rows, owned: rows.map((row) => row.own) };
    };
    const [actual, expected] = [make(), make()];
    expected.rows.forEach(EDITS[name]);
    await impel.forEach(p, actual.rows, EDITS[name]);
    expect(actual).toEqual(expected);
  });

  test('a field of an inner object that rows share cannot be assigned', async () => {
    const shelf = { total: 0 };
    const rows = [1, 2].map((price) => ({ price, shelf }));
    const add = (row) => {
      row.shelf.total += row.price;
    };
    await expectRefusal(p, () => impel.forEach(p, rows, add), /at 1 that shares its shelf/);
    expect(shelf.total).toBe(0);
  });

  test('rows that a zip holds twice cannot get different new fields', async () => {
    const rows = [{ id: 0 }, { id: 1 }];
    const mark = ([a, b]) => {
      a.first = 1;
      b.second = 2;
    };
    await expectRefusal(p, () => impel.forEach(p, impel.zipIterator(rows, rows), mark), /one array twice/);
  });

  test('new rows keep the sign of a bigint, and a captured row shows what was stored', async () => {
    const rows = [{ x: 2n ** 63n }, { x: 1n }];
    await impel.transform(p, [1, 2], rows, (x) => ({ x: -BigInt(x) }));
    expect(rows).toEqual([{ x: -1n }, { x: -2n }]);
    const [cells, out] = [[{ x: 5 }], [0]];
    const store = '(c) => (i) => { c.cells[i].x = true; return +c.cells[i].x; }';
    await impel.transform(p, [0], out, impel.capture({ cells }, store));
    expect([cells, out]).toEqual([[{ x: 1 }], [1]]);
  });

  test('bigints and booleans are read and written', async () => {
    const [signed, unsigned, flags] = [
      [3n, -(2n ** 63n), 1n],
      [2n ** 64n - 1n, 0n],
      [true, false, true],
    ];
    for (const s of [signed, unsigned, flags]) await impel.sort(p, s);
    expect([signed, unsigned, flags]).toEqual([
      [-(2n ** 63n), 1n, 3n],
      [0n, 2n ** 64n - 1n],
      [false, true, true],
    ]);
    expect(await impel.reduce(p, flags)).toBe(2);
    const [sums, tests, wide, numbers] = [blank(2), blank(3), [0n], blank(1)];
    await impel.inclusiveScan(p, [2n ** 60n, 1n], sums);
    await impel.transform(p, signed, tests, (x) => x > 0n);
    await impel.copy(p, BigUint64Array.of(2n ** 63n), wide);
    await impel.transform(p, [1], numbers, (x) => x > 0);
    expect([sums, tests, wide, numbers]).toEqual([[2n ** 60n, 2n ** 60n + 1n], [false, true, true], [2n ** 63n], [1]]);
    const [ids, totals] = [blank(2), blank(2)];
    await impel.groupReduce(p, [2n, 1n, 2n], [1n, 2n, 3n], ids, totals);
    expect([...ids, ...totals]).toEqual([1n, 2n, 2n, 4n]);
    await impel.merge(p, [1n], wide, ids);
    expect(ids).toEqual([1n, 2n ** 63n]);
    await expectRefusal(p, () => impel.sort(p, [-1n, 2n ** 63n]), /at 1, so neither i64 nor u64/, RangeError);
  });

  test('captured arrays are indexed and written at any length', async () => {
    for (const n of [3, 5000]) {
      const [rows, seen, out] = [shop(n), blank(n).fill(false), new Int32Array(2)];
      const look = capture({ rows, seen }, ({ rows, seen }) => (i) => {
        seen[i] = true;
        rows[i].price += 1;
        return rows[i].at.x;
      });
      await impel.transform(p, Int32Array.of(2, 1), out, look);
      expect([...out, ...seen.slice(0, 3), rows[1].price]).toEqual([-2, -1, false, true, true, shop(2)[1].price + 1]);
    }
    const rows = shop(20).map(({ id, name }) => ({ id, name }));
    const named = capture(
      { rows },
      ({ rows }) =>
        (x) =>
          rows[3].name === 'item 3' && x === rows[3].id,
    );
    expect(await impel.countIf(p, Int32Array.of(3, 4), named)).toBe(1);
  });

  test('a bad row is refused with its position, and nothing moves', async () => {
    const rows = shop(5);
    const given = [...rows];
    await expectRefusal(
      p,
      () => impel.sort(p, rows, { compare: (a, b) => a.rating - b.rating }),
      /null at 1 in row.rating/,
    );
    for (const whole of [() => impel.sort(p, rows), () => impel.unique(p, rows), () => impel.reduce(p, rows)])
      await expectRefusal(p, whole, /"item 0" at 0 in row.name/);
    await expectRefusal(p, () => impel.transform(p, rows, rows, (row) => row), /row.name/);
    await expectRefusal(
      p,
      () =>
        impel.forEach(p, rows, (row) => {
          if (row.sold) row.name = 1;
        }),
      /row.name/,
    );
    await expectRefusal(
      p,
      () => impel.countIf(p, [{ a: 1 }, { a: 1, b: 2 }], ({ b = 0 }) => b),
      /undefined at 0 in row.b/,
    );
    await expectRefusal(p, () => impel.sort(p, [...rows, null], { compare }), /null at 5/);
    await expectRefusal(p, () => impel.sort(p, [[1], [1, 2]]), /an array of 2 at 1/);
    const keys = Int32Array.of(5, 4, 3, 2, 1);
    await expectRefusal(p, () => impel.sortByKey(p, keys, Object.freeze([...rows])), /frozen/);
    expect(keys[0]).toBe(5);
    Object.freeze(rows[4]);
    await expectRefusal(p, () => impel.forEach(p, rows, (row) => void row.id++), /frozen or read-only row at 4/);
    expectSame(rows, given);
    expect(rows[0].id).toBe(0);
  });

  test('groupReduce stores whole struct totals in a new array', async () => {
    const values = impel.transformIterator(Int32Array.of(2e9, 5, 2e9), (sum) => ({ sum, rows: 1 }));
    const totals = blank(2);
    await impel.groupReduce(p, Int32Array.of(1, 2, 1), values, new Int32Array(2), totals);
    expect(totals).toEqual([
      { sum: 4e9, rows: 2 },
      { sum: 5, rows: 1 },
    ]);
  });

  test('a prepared row has the zero of each kind', async () => {
    let row: unknown;
    await p.prepare(async (q) => {
      row = await impel.get(q, [{ id: 5n, sold: true, price: 3 }], 0);
    });
    expect(row).toEqual({ id: 0n, sold: false, price: 0 });
  });

  test('prepare changes nothing, and an unawaited call is not overtaken', async () => {
    const rows = shop(9);
    const given = [...rows];
    const descending = { compare: (a, b) => b.id - a.id };
    await p.prepare((q) => Promise.all([impel.sort(q, rows, descending), impel.get(q, rows, 0)]));
    expectSame(rows, given);
    const { compilations } = p.stats();
    const sorting = impel.sort(p, rows, descending);
    if (!isHost(p)) await expectRefusal(p, () => impel.reverse(p, rows), /Await that call first/);
    await sorting;
    expectSame(rows, given.toReversed());
    expect(p.stats().compilations).toBe(compilations);
  });
});
