// Apache Arrow vectors as sequences. The answers are what Arrow's own `get` gives.
import * as impel from '@impeljs/core';
import * as arrow from 'apache-arrow';
import { expect, test } from 'vitest';
import { arrowVector } from './support/arrow.ts';
import { CALLS, sequencesOf } from './support/calls.ts';
import { failure, host, onBoth } from './support/policies.ts';
import { notesOf } from './support/trace.ts';
import { expectElements, generator, NUMERIC_TYPES, randomValue, times } from './support/values.ts';

const { capture, toArray } = impel;
const valuesOf = (column) => times(column.length, (i) => column.get(i));

onBoth('Arrow vectors', (policy) => {
  const expectRead = async (column) => expectElements(await toArray(policy, column), valuesOf(column));

  test.each([...NUMERIC_TYPES, 'bool'])('%s is read across chunks and slices', async (type) => {
    const random = generator(5);
    const values = times(5000, () => randomValue(type, random, 'any'));
    for (const cuts of [[], [1, 13, 13, 4099]]) {
      const column = arrowVector(type, values, cuts);
      expectElements(await toArray(policy, column), values);
      for (const [from, to] of [
        [3, 11],
        [5, 4101],
        [13, 14],
        [7, 7],
      ])
        await expectRead(column.slice(from, to));
      await expectRead(column.slice(3).slice(6, -1));
      expectElements(
        await toArray(policy, impel.reverseIterator(column).slice(9, 4995)),
        values.slice(5, -9).reverse(),
      );
      expect(policy.vector(column.slice(1, 2)).type).toBe(type);
    }
  });

  test('every Float16 is read as f32', async () => {
    const column = arrow.makeVector({ type: new arrow.Float16(), data: Uint16Array.from(times(65_536, (i) => i)) });
    await expectRead(column);
    await expectRead(column.slice(15_001, 15_020).concat(column.slice(3, 9)));
  });

  test('columns of tables and of IPC streams, also empty ones', async () => {
    const batch = (n) =>
      new arrow.Table({
        price: arrow.vectorFromArray(
          times(n, (i) => i / 4),
          new arrow.Float64(),
        ),
        id: arrow.vectorFromArray(
          times(n, (i) => 2n ** 63n + BigInt(i)),
          new arrow.Uint64(),
        ),
        sold: arrow.vectorFromArray(
          times(n, (i) => i % 3 === 0),
          new arrow.Bool(),
        ),
      });
    for (const table of [batch(21).concat(batch(50)).slice(3, 66), batch(0)]) {
      for (const each of [table, arrow.tableFromIPC(arrow.tableToIPC(table))]) {
        const columns = ['price', 'id', 'sold'].map((name) => each.getChild(name));
        const rows = times(each.numRows, (i) => columns.map((column) => column.get(i)));
        expect(await toArray(policy, impel.zipIterator(...columns))).toEqual(rows);
      }
    }
    expect((await failure(policy, () => toArray(policy, batch(1)))).message).toMatch(/must be a vector.*got a Table/);
  });

  test('dictionaries and times give what get gives', async () => {
    const moments = [0, 86_400_000 * 19_000, -86_400_000];
    const cases = [
      [new arrow.Dictionary(new arrow.Float64(), new arrow.Int8()), [2.5, -1, 2.5]],
      [new arrow.Dictionary(new arrow.Bool(), new arrow.Int32()), [true, false, true]],
      [new arrow.Dictionary(new arrow.Int64(), new arrow.Int32()), [7n, -7n, 7n]],
      ...['DateDay', 'DateMillisecond', 'TimestampSecond', 'TimestampNanosecond'].map((name) => [
        new arrow[name](),
        moments,
      ]),
      [new arrow.TimeMillisecond(), [1, 2, 3]],
      [new arrow.TimeNanosecond(), [1n, 2n, 3n]],
      [new arrow.DurationSecond(), [1n, -2n, 3n]],
    ];
    for (const [type, values] of cases) {
      const column = arrow.vectorFromArray(values, type);
      expectElements(await toArray(policy, column.slice(1).concat(column)), [...values.slice(1), ...values]);
    }
    const dictionary = arrowVector('i32', [5, null]);
    const type = new arrow.Dictionary(dictionary.type, new arrow.Int8());
    const coded = arrow.makeVector({ type, dictionary, data: Int8Array.of(0, 0, 1) });
    expect((await failure(policy, () => toArray(policy, coded))).message).toMatch(/null at 2/);
  });

  test('other types are refused, and the advice works', async () => {
    const words = arrow.vectorFromArray(['a', 'bc']);
    const structs = arrow.vectorFromArray([{ x: 1 }]);
    const others = [
      words,
      structs,
      arrow.vectorFromArray(['a'], new arrow.Utf8()),
      arrow.vectorFromArray([[1, 2]]),
      arrow.vectorFromArray([null], new arrow.Null()),
      arrow.makeVector({ type: new arrow.Decimal(2, 9, 128), length: 1, data: Uint32Array.of(150, 0, 0, 0) }),
    ];
    for (const column of others) {
      const error = await failure(policy, () => toArray(policy, column));
      expect(error).toBeInstanceOf(TypeError);
      expect(error.message).toMatch(/sequence is an Arrow vector of .+, not of numbers.*Float64Array.from\(column/);
    }
    expectElements(
      await toArray(
        policy,
        Float64Array.from(words, (x) => x.length),
      ),
      [1, 2],
    );
    // An iterable of structs still makes a vector.
    expect(await policy.vector({ x: 'f32' }, structs).toArray()).toEqual([{ x: 1 }]);
  });

  test.each([
    ['f64', 1.5, 0],
    ['i64', 2n ** 60n + 1n, 0n],
    ['bool', true, false],
  ])('a null in %s is refused with its position, and the advice works', async (type, value, zero) => {
    const values = times(30, (i) => (i === 21 ? null : value));
    const column = arrowVector(type, values, [10]).slice(3);
    const captured = capture({ column }, (c) => (i) => c.column[i]);
    for (const use of [
      () => toArray(policy, column),
      () => toArray(policy, impel.reverseIterator(column).take(10)),
      () => toArray(policy, impel.transformIterator([0], captured)),
      () => policy.vector(type, column),
    ]) {
      const error = await failure(policy, use);
      expect(error).toBeInstanceOf(TypeError);
      const [, advice] = error.message.match(/has a null at 18\. Replace the nulls, as (.*) does/);
      const filled = new Function('policy', 'column', `return ${advice}`)(policy, column);
      expectElements(await toArray(policy, filled), values.slice(3).with(18, zero));
    }
    await expectRead(column.slice(0, 18));
    await expectRead(column.slice(19));
    expect(await impel.get(policy, column, 19)).toBe(value);
  });

  test('iterators and captures read the column as it is at each call', async () => {
    const column = arrowVector('i32', [4, 2, 0, 1, 3], [2]);
    const twice = impel.permutationIterator(column, column);
    expectElements(await toArray(policy, twice), [3, 0, 4, 2, 1]);
    column.set(0, 1);
    expectElements(await toArray(policy, twice), [2, 0, 1, 2, 1]);
    const strided = impel.stridedIterator(column, 2);
    expectElements(await toArray(policy, strided), [1, 0, 3]);
    expect(impel.distance(strided, impel.stridedIterator(column, 2).advance(2))).toBe(2);
    const lookUp = capture({ column }, (c) => (i) => c.column[i] + c.column.length);
    expect(await impel.transformReduce(policy, Int32Array.of(1, 4), lookUp)).toBe(15);
  });

  test('only several chunks are copied', async () => {
    const copies = async (cuts) =>
      (await notesOf(policy, (p) => toArray(p, arrowVector('i32', [1, 2, 3], cuts)))).filter((note) =>
        /Arrow/.test(note),
      );
    expect([(await copies([])).length, (await copies([1])).length]).toEqual([0, 1]);
  });

  test('writing is refused', async () => {
    const column = arrowVector('i32', [3, 1, 2]);
    const keys = Int32Array.of(3, 1, 2);
    for (const write of [
      () => impel.sort(policy, column),
      () => impel.sortByKey(policy, keys, column),
      () => impel.fill(policy, impel.reverseIterator(column), 0),
      () =>
        impel.forEach(
          policy,
          [0],
          capture({ column }, (c) => (i) => void c.column[i]++),
        ),
    ]) {
      const error = await failure(policy, write);
      expect(error).toBeInstanceOf(TypeError);
      expect(error.message).toMatch(/is written to, but it is an Arrow vector.*policy\.vector\(column\)/);
    }
    expect([...column, ...keys]).toEqual([3, 1, 2, 3, 1, 2]);
    const copy = policy.vector(column);
    await impel.sort(policy, copy);
    expectElements(await copy.toArray(), [1, 2, 3]);
  });
});

test('each argument of each algorithm is read as a typed array is, or is refused before anything is written', () => {
  const problems = [];
  const contents = (d) => JSON.stringify(d, (_, value) => (typeof value?.length === 'number' ? [...value] : value));
  const fresh = () => sequencesOf(70, 9);
  for (const { name, given, call } of CALLS) {
    const wanted = fresh();
    const result = call(host.with({ seed: 1 }), wanted);
    for (const [key, array] of Object.entries(fresh())) {
      if (!given(wanted).includes(wanted[key]) || !ArrayBuffer.isView(array)) continue;
      const type = { Int32Array: 'i32', Float32Array: 'f32', Uint8Array: 'u8' }[array.constructor.name];
      for (const values of [[...array], [...array].with(1, null)]) {
        const d = { ...fresh(), [key]: arrowVector(type, values, [2]) };
        const before = contents(d);
        try {
          expect(call(host.with({ seed: 1 }), d)).toEqual(result);
          if (!values.includes(null)) expect(contents(d)).toBe(contents(wanted));
        } catch (error) {
          const isRefusal =
            error instanceof TypeError && /is written to, but it is an Arrow|null at 1/.test(error.message);
          if (!isRefusal) problems.push(`${name}, ${key}: ${error.message}`);
          else if (contents(d) !== before) problems.push(`${name} wrote before: ${error.message}`);
        }
      }
    }
  }
  expect(problems).toEqual([]);
});
