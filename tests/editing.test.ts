// Vectors made from sequences, and the methods that edit them. The model is an array and its `splice`.
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { device, failure, host, isHost, onBoth } from './support/policies.ts';
import { expectElements, GROUP_TYPES, generator, randomValue, times } from './support/values.ts';

const { capture, countingIterator, reverseIterator, transformIterator } = impel;

onBoth('editing vectors', (policy) => {
  const expectHolds = async (vector, values) => expectElements(await vector.toArray(), values);

  for (const type of ['u8', 'i16', 'f64', 'bool', ...GROUP_TYPES]) {
    test(`a vector of ${JSON.stringify(type)} follows an array`, async () => {
      const random = generator(8);
      const below = (n) => Math.floor(random() * n);
      const next = () => randomValue(type, random, 'any');
      let model = times(9, next);
      const live = policy.stats().liveBytes;
      let vector = policy.vector(type, model);
      for (let step = 0; step < 55; step++) {
        const [value, list, i] = [next(), times(below(step === 12 ? 9000 : 9), next), below(model.length + 1)];
        const j = i + below(model.length - i + 1);
        const edits = [
          () => [expect(vector.insert(i, value)).toBe(i), model.splice(i, 0, value)],
          () => [vector.insert(i, list), model.splice(i, 0, ...list)],
          () => [vector.insert(j, vector.slice(i)), model.splice(j, 0, ...model.slice(i))],
          () => [expect(vector.erase(i, j)).toBe(i), model.splice(i, j - i)],
          () => [vector.insert(i, 3, value), model.splice(i, 0, value, value, value)],
          () => [vector.erase(i >> 1), model.splice(i >> 1, 1)],
          () => [vector.pop(), model.pop()],
          () => vector.shrinkToFit(),
          () => {
            const copy = vector.clone();
            vector.assign(2, value);
            vector.dispose();
            vector = copy;
          },
          () => [vector.assign(vector.slice(i)), model.splice(0, i)],
          () => {
            if (step % 2) vector.assign(list);
            else vector.assign(list.length, value);
            model = step % 2 ? list : list.fill(value);
          },
        ];
        edits[step % edits.length]();
        await expectHolds(vector, model);
      }
      vector.dispose();
      if (isHost(policy)) expect(policy.stats().liveBytes).toBeLessThanOrEqual(live);
    });
  }

  test('a vector is made from a vector or an iterator, as they are at the call', async () => {
    const source = host.vector('f64', [1.5, -2.5, 300]);
    const plain = [1, 2];
    const made = [
      policy.vector('u8', source),
      policy.vector('i64', countingIterator(5).take(2)),
      policy.vector(['f32', 'bool'], impel.zipIterator(plain, source)),
      policy.vector('i32', countingIterator().take(0)),
    ];
    plain[0] = 9;
    source.set(0, 9);
    source.dispose();
    await expectHolds(made[0], [1, 254, 44]);
    await expectHolds(made[1], [5n, 6n]);
    await expectHolds(made[2], [
      [1, true],
      [2, true],
    ]);
    await expectHolds(made[3], []);
    impel.fill(policy, made[0], 3);
    await expectHolds(policy.vector('u8', made[0]), [3, 3, 3]);
  });

  test("the copy follows the policy's working float, and is made under prepare too", async () => {
    const thirds = transformIterator(Float32Array.of(1), (x) => x * 0.1 * 3);
    await expectHolds(policy.with({ workingFloat: 'f64' }).vector('f64', thirds), [0.1 * 3]);
    await policy.prepare((p) => expectHolds(p.vector('i64', countingIterator(5).take(2)), [5n, 6n]));
  });

  test('a bad index in the sequence is reported', async () => {
    const outside = impel.permutationIterator(Int32Array.of(1), Int32Array.of(4));
    expect(await failure(policy, () => policy.vector('i32', outside).toArray())).toBeInstanceOf(RangeError);
  });

  test('bad arguments throw at once, and change nothing', async () => {
    const vector = policy.vector('i32', [1, 2, 3]);
    const gone = policy.vector('i32', 2);
    gone.dispose();
    const pairs = impel.zipIterator([1], [2]);
    const counted = vector.begin().take(policy.vector('u32', [1]));
    for (const [edit, kind, message] of [
      [() => policy.vector('i32', countingIterator()), RangeError, /vector: values is unbounded.*take\(n\)/],
      [() => policy.vector('i32', counted), TypeError, /vector: values takes its length from a vector/],
      [() => policy.vector('i32', impel.discardIterator().take(1)), TypeError, /vector: values is read from/],
      [() => vector.insert(4, 1), RangeError, /insert: i must be an integer from 0 to 3/],
      [() => vector.insert(vector.begin(), 1), TypeError, /insert: i must be a number/],
      [() => vector.insert(0), TypeError, /insert: value must be/],
      [() => vector.insert(0, -1, 1), RangeError, /insert: n/],
      [() => vector.insert(0, [1, 'a']), TypeError, /insert: each of values/],
      [() => vector.insert(0, gone), TypeError, /insert: values is a vector that has been disposed/],
      [() => vector.insert(0, pairs), TypeError, /insert: the vector holds i32, which cannot store/],
      [() => vector.insert(0, 2 ** 40, 1), RangeError, /./],
      [() => vector.erase(3), RangeError, /erase: from/],
      [() => vector.erase(2, 1), RangeError, /erase: to/],
      [() => vector.assign(countingIterator()), RangeError, /assign: values is unbounded/],
      [() => vector.assign(null), TypeError, /assign: values must be a sequence/],
      [() => vector.assign(2, [1]), TypeError, /assign: value must be/],
      [() => vector.swap([1]), TypeError, /swap: other must be a vector/],
      [() => vector.swap(gone), TypeError, /swap: other is a vector that has been disposed/],
      [() => vector.swap(policy.vector('u32', 1)), TypeError, /swap: other holds u32, not i32/],
      [() => vector.swap((isHost(policy) ? device : host).vector('i32', 1)), TypeError, /another backend/],
      [() => vector.swap(vector.slice(1)), TypeError, /a view cannot/],
      [() => policy.vector('i32', 0).pop(), RangeError, /pop: there are no elements/],
      [() => gone.clone(), TypeError, /disposed/],
      ...['insert', 'erase', 'pop', 'assign', 'swap', 'shrinkToFit'].map((name) => [
        () => vector.slice(1)[name](0, 1),
        TypeError,
        /a view cannot change its length/,
      ]),
    ]) {
      expect(edit).toThrow(kind);
      expect(edit).toThrow(message);
    }
    await expectHolds(vector, [1, 2, 3]);
  });

  test('a vector that clamps does so for new elements, and in its clone', async () => {
    const pixels = policy.vector(Uint8ClampedArray.of(1));
    pixels.assign([300, -5]);
    pixels.insert(0, 2.5);
    pixels.insert(0, Float32Array.of(999));
    pixels.insert(0, countingIterator(255).take(2));
    const copy = pixels.clone();
    copy.push(256);
    await expectHolds(copy, [255, 255, 255, 2, 255, 0, 255]);
  });

  test('after a swap, views keep their elements and captures see the new ones', async () => {
    const [a, b] = [policy.vector('i32', [1, 2]), policy.vector('i32', [3, 4])];
    const [view, backwards] = [a.slice(1), reverseIterator(a)];
    const first = capture({ a }, (c) => () => c.a[0]);
    expect(await impel.transformReduce(policy, [0], first)).toBe(1);
    a.swap(b);
    a.swap(a);
    expect(await impel.transformReduce(policy, [0], first)).toBe(3);
    await expectHolds(b, [1, 2]);
    a.dispose();
    await expectHolds(view, [2]);
    expectElements(await impel.toArray(policy, backwards), [2, 1]);
  });

  test('shrinkToFit gives memory back', () => {
    const vector = policy.vector('u8', 1 << 22);
    vector.resize(3);
    const before = policy.stats().liveBytes;
    vector.shrinkToFit();
    expect(before - policy.stats().liveBytes).toBeGreaterThan(1 << 21);
  });
});

test('a device vector is out of reach of host.vector', () => {
  expect(() => host.vector('i32', device.vector('i32', 1))).toThrow(/vector: values is a vector on a device.*copy\(/);
});
