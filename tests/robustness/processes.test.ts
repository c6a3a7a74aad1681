// What only a whole process can show. Each script must exit by itself with status 0.
import { expect, test } from 'vitest';
import { runScript } from '../support/processes.ts';

const SORT = `
  const keys = Uint32Array.from({ length: 400_000 }, (_, i) => Math.imul(i, 0x9e3779b1));
  const expected = keys.toSorted();
  impel.sort(host.with({ threads: 2 }), keys);
  assert.deepEqual(keys, expected);`;

test('a script that used threads exits, whether or not they had started', async () => {
  await runScript(SORT);
  expect(
    await runScript(`await host.with({ threads: 3 }).ready(); ${SORT} await collect(); console.log('done');`),
  ).toBe('done\n');
});

test.each([
  ['a large call', 'sort(8_000_000)'],
  [
    'a functor that may loop for long',
    'impel.transformReduce(host, new Int32Array(60_000), (n) => { while (n > 1) n >>= 1; return n; })',
  ],
])('a short first run starts no workers, and %s does', (_, more) =>
  runScript(`
    const { getBuiltinModule } = process;
    let started = 0;
    const modules = {
      'node:os': { availableParallelism: () => 2 },
      'node:worker_threads': { Worker: function () { throw new Error('attempt ' + ++started); } },
    };
    process.getBuiltinModule = (name) => modules[name] ?? getBuiltinModule(name);
    const sort = (length) => impel.sort(host, new Uint32Array(length).fill(1, 5, 9));
    sort(400_000);
    assert.equal(started, 0);
    ${more};
    assert.equal(started, 1);`),
);

test('a script that used the device exits without dispose, under forced garbage collection', async () => {
  const output = await runScript(`
    for (let round = 0; round < 3; round++) {
      const pending = createDevice().then((device) => impel.reduce(device, device.vector('i32', 1000, round)));
      await collect();
      console.log(await pending);
      await collect();
    }
    const device = await createDevice();
    impel.fill(device, device.vector('f32', 1000), 1);`);
  expect(output).toBe('0\n1000\n2000\n');
});

test('without an adapter createDevice says what to do', () =>
  runScript(`
    Object.defineProperty(globalThis, 'navigator', { value: { gpu: { requestAdapter: async () => null } } });
    await assert.rejects(createDevice(), /no adapter.*driver.*host/);`));

const BROKEN_WORKERS = {
  'cannot be made': "function () { throw new Error('no threads today'); }",
  'throws as it starts':
    'function (_, options) { return new Worker(\'throw new Error("no threads today")\', { ...options, eval: true }); }',
};
for (const [how, broken] of Object.entries(BROKEN_WORKERS)) {
  test(`if a worker ${how}, one thread does the work and info says why`, () =>
    runScript(`
      const { getBuiltinModule } = process;
      const { Worker } = getBuiltinModule('node:worker_threads');
      process.getBuiltinModule = (name) => (name === 'node:worker_threads' ? { Worker: ${broken} } : getBuiltinModule(name));
      const policy = host.with({ threads: 2 });
      await policy.ready();
      ${SORT}
      assert.equal(policy.info.threads, 1);
      assert.match(policy.info.singleThreadReason, /no threads today/);`));
}

for (const policy of ['host', 'await createDevice()']) {
  test(`forgotten vectors are reclaimed on ${policy}, unless their memory may be in use`, () =>
    runScript(`
      const policy = ${policy};
      const expose = (vector) => (policy === host ? vector.view().subarray(1) : vector.buffer);
      const kept = expose(policy.vector('i32', 1e5, 7));
      const iterator = policy.vector('i32', 1e5, 1).begin();
      const { liveBytes } = policy.stats();
      for (let k = 0; k < 50; k++) policy.vector('i32', 1e5, 2);
      await collect();
      assert.equal(policy.stats().liveBytes, liveBytes);
      for (let k = 0; k < 50; k++) policy.vector('i32', 1e5, 3);
      assert.equal(await impel.reduce(policy, iterator), 1e5);
      assert.equal(await impel.count(policy, policy === host ? kept : policy.wrap(kept, 'i32', 99_999), 7), 99_999);`));

  test(`100,000 mixed calls leave memory flat on ${policy}`, () =>
    runScript(`
      const policy = ${policy};
      const array = new Int32Array(8);
      async function calls(count) {
        for (let k = 0; k < count; k += 500) {
          const results = Array.from({ length: 100 }, (_, j) => {
            const vector = policy.vector('i32', 8, j);
            impel.transform(policy, vector, vector, impel.capture({ k }, ({ k }) => (x) => x + k));
            vector.set(0, 0);
            const done = [impel.copy(policy, vector, array), impel.find(policy, vector, 0)];
            vector.dispose();
            return done;
          });
          await Promise.all(results.flat());
        }
        await policy.synchronize();
        await collect();
        return { stats: policy.stats(), ...process.memoryUsage() };
      }
      const before = await calls(20_000);
      const after = await calls(100_000);
      assert.deepEqual(after.stats, before.stats);
      assert.ok(after.heapUsed - before.heapUsed < 2e6, 'the heap grew by ' + (after.heapUsed - before.heapUsed));
      assert.ok(after.rss - before.rss < 60e6, 'the process grew by ' + (after.rss - before.rss));`));
}
