// Applications keep Impel's objects in reactive state, which hands them back behind a Proxy.
import * as impel from '@impeljs/core';
import { describe, expect, test } from 'vitest';
import { reactive, readonly, ref } from 'vue';
import { device, failure, isHost, onBoth } from './support/policies.ts';

/** Wraps every object that is read through it, anew each time. */
const deep = (target) =>
  new Proxy(target, {
    get(object, key, receiver) {
      const value = Reflect.get(object, key, receiver);
      return typeof value === 'object' && value !== null && !Object.isFrozen(object) ? deep(value) : value;
    },
  });

const WRAPPERS = {
  ref: (value) => ref(value).value,
  readonly: (value) => readonly(reactive(value)),
  'a shallow proxy': (value) => new Proxy(value, {}),
  'a deep proxy': deep,
};

onBoth('proxies', (policy) => {
  for (const [name, wrap] of Object.entries(WRAPPERS)) {
    describe(`behind ${name}`, () => {
      const read = async (sequence) => [...(await impel.toArray(wrap(policy), wrap(sequence)))];

      test('a vector and its views work, and its memory is freed once', async () => {
        await impel.sort(policy, Int32Array.of(2, 1));
        const before = policy.stats().liveBytes;
        const original = wrap(policy).vector('i32', [3, 1, 2]);
        const v = wrap(original);
        expect(original.policy).toBe(policy);
        await impel.sort(policy, v);
        v.resize(5000, 9);
        v.resize(4);
        expect(v.push(5)).toBe(5);
        await v.set(0, 7);
        const view = wrap(v.slice(1, 3));
        await impel.reverse(policy, view);
        expect([[...(await v.toArray())], await view.get(0), original.length]).toEqual([[7, 3, 2, 9, 5], 3, 5]);
        if (isHost(policy)) expect(v.view()[0]).toBe(7);
        view.dispose();
        expect((await failure(policy, () => view.toArray())).message).toMatch(/disposed/);
        v.dispose();
        original.dispose();
        expect(policy.stats().liveBytes).toBeLessThanOrEqual(before);
        const [a, b] = [1, 2].map((value) => policy.vector('i32', 5000, value));
        expect([await a.get(0), await b.get(0)]).toEqual([1, 2]);
        for (const each of [a, b]) each.dispose();
      });

      test('iterators keep their positions', async () => {
        const points = policy.vector(
          { x: 'i32', y: 'u8' },
          [1, 2, 3].map((x) => ({ x, y: 0 })),
        );
        const v = wrap(points).field('x');
        const [first, last] = [wrap(v.begin()), wrap(v).end()];
        expect([impel.distance(first, last), first.advance(3).equals(wrap(last)), first.type]).toEqual([
          3,
          true,
          'i32',
        ]);
        expect(await read(impel.range(first, wrap(last)).slice(1))).toEqual([2, 3]);
        expect(await read(impel.zipIterator(wrap(v), wrap(impel.countingIterator())).take(1))).toEqual([[1, 0]]);
        expect(impel.policyOf(first, v)).toBe(policy);
      });

      test('policies, options and captured values work', async () => {
        const seeded = wrap(wrap(policy).with(wrap({ seed: 1 })));
        const [table, out] = [policy.vector('i32', [10, 20]), policy.vector('i32', 2)];
        const values = wrap({
          table,
          list: [1, 2],
          scale: { by: 3 },
          complex: impel.complex,
          engine: impel.random.minstdRand(1),
        });
        const f = impel.capture(values, (c) => (i) => {
          c.engine.discard(i);
          return c.table[i] * c.scale.by + c.list[i] + c.complex.abs({ re: 0, im: c.engine.next() & 0 });
        });
        await impel.tabulate(seeded, out, f);
        expect(await read(out)).toEqual([31, 62]);
        const options = wrap({ stencil: policy.vector('u8', [0, 1]) });
        expect(await impel.copyIf(seeded, table, out, (x) => x, options)).toBe(1);
        const pairs = impel.zipIterator(table, table);
        expect(await impel.reduce(seeded, pairs, wrap({ init: [1, 2], accumulator: ['i32', 'f32'] }))).toEqual([
          31, 32,
        ]);
        await seeded.synchronize();
        expect([seeded.stats(), seeded.info.backend]).toEqual([policy.stats(), policy.info.backend]);
      });

      test('a hierarchy launches', async () => {
        const out = policy.vector('i32', 4);
        const hierarchy = wrap(impel.makeHierarchy(wrap(impel.gridDims(2)))).combine(wrap(impel.distribute(2, 2)));
        const kernel = impel.capture(wrap({ out }), ({ out }) => (t) => {
          out[t.rank('thread', 'grid')] = t.rank('thread', 'block');
        });
        await impel.launch(wrap(policy), wrap(hierarchy), kernel);
        expect(await read(out)).toEqual([0, 1, 0, 1]);
      });
    });
  }

  test('a reactive array is written, and a readonly one or a proxied typed array is refused', async () => {
    const list = reactive([3, 1, 2]);
    expect((await failure(policy, () => impel.sort(policy, readonly(list)))).message).toMatch(/read-only/);
    await impel.sort(policy, list);
    expect([...list]).toEqual([1, 2, 3]);
    const error = await failure(policy, () => impel.reduce(policy, new Proxy(new Int32Array(1), {})));
    expect(error.message).toMatch(/through a Proxy/);
  });
});

test('a device in Vue state hands out and wraps real buffers', async () => {
  const state = reactive({ device, vector: device.vector('i32', [4, 5]) });
  expect(await state.device.wrap(state.vector.buffer, 'i32', 2).get(1)).toBe(5);
  const buffer = state.device.gpuDevice.createBuffer({ size: 4, usage: 128 | 4 });
  expect(await state.device.wrap(ref(buffer).value, 'i32', 1).get(0)).toBe(0);
  buffer.destroy();
});
