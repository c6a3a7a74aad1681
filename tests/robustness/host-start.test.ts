// The host starts once in a process, so each test has its own.
import { expect, test } from 'vitest';
import { run } from '../support/processes.ts';

const PRELUDE = `
import assert from 'node:assert/strict';
import { OutOfMemoryError, reduce, sort } from '@impeljs/core';
import { configureHost, host } from '@impeljs/backend-wasm';
const MiB = 2 ** 20;
const sum = (n) => reduce(host, new Int32Array(n).fill(1));
`;

/** Runs a script that may use `gibibytes` of address space, and checks that it reaches its end. */
async function inProcess(script, { gibibytes = 0, flags = [] } = {}) {
  const limit = gibibytes ? `ulimit -v ${Math.round(gibibytes * 2 ** 20)} && ` : '';
  const node = [process.execPath, ...flags, '--input-type=module', '-e', `${PRELUDE}${script}; console.log('done');`];
  expect(await run('sh', ['-c', `${limit}exec "$@"`, 'sh', ...node])).toBe('done\n');
}

const hasCores = "(await import('node:os')).availableParallelism() > 1";

test('configureHost checks its options, caps the heap, keeps threads, and is refused after the first use', () =>
  inProcess(`
    for (const maxBytes of [0, -1, NaN, Infinity, MiB, 4 * MiB + 0.5, 2 ** 32 + 1])
      assert.throws(() => configureHost({ maxBytes }), /RangeError: configureHost: maxBytes must be an integer from 2097152 to 4294967296/);
    for (const maxBytes of ['64MB', null, 1n << 30n])
      assert.throws(() => configureHost({ maxBytes }), /TypeError: configureHost: maxBytes must be a number/);
    assert.throws(() => configureHost(64 * MiB), /TypeError: configureHost: options must be an object/);
    assert.throws(() => configureHost({ max: 1 }), /TypeError: configureHost: unknown option "max"/);

    assert.equal(host.with({ threads: 2 }).info.backend, 'wasm');
    configureHost({ maxBytes: 2 ** 32 });
    configureHost({ maxBytes: 32 * MiB + 5 });
    configureHost({});
    const most = host.malloc('u8', 30 * MiB);
    assert.throws(() => host.malloc('u8', 2 * MiB), (error) => error instanceof OutOfMemoryError && /maxBytes to 33554437/.test(error.message));
    assert.ok(most.view().buffer.byteLength <= 32 * MiB);
    most.dispose();

    await host.ready();
    assert.equal(host.info.threads > 1, ${hasCores});
    assert.equal(reduce(host, host.vector('i32', 4e6, 1)), 4e6);
    assert.throws(() => configureHost({ maxBytes: 64 * MiB }), /TypeError: .* before the host's first use/);`));

test('the smallest heap runs calls, and survives one whose scratch does not fit', () =>
  inProcess(`
    configureHost({ maxBytes: 2 * MiB });
    assert.throws(() => sort(host, new Float32Array(1e6).map((_, i) => Math.sin(i))), /OutOfMemoryError: .*maxBytes/);
    assert.equal(sum(1000), 1000);`));

test('where wasm cannot be compiled, each use says what to do', () =>
  inProcess(`
    const wasm = WebAssembly;
    const advice = /cannot compile WebAssembly here .*'wasm-unsafe-eval'.*Cloudflare Workers/;
    // This context refuses as workerd does.
    const { runInNewContext } = await import('node:vm');
    globalThis.WebAssembly = runInNewContext('WebAssembly', {}, { contextCodeGeneration: { wasm: false } });
    assert.throws(() => sum(3), (error) => advice.test(error.message) && error.cause.name === 'CompileError');
    delete globalThis.WebAssembly;
    assert.throws(() => sum(3), advice);
    assert.throws(() => host.vector('f32', 1), advice);
    await assert.rejects(host.ready(), advice);
    globalThis.WebAssembly = wasm;
    configureHost({ maxBytes: 8 * MiB });
    assert.equal(sum(3), 3);`));

// macOS and Windows have no limit on address space.
if (process.platform === 'linux') {
  test('a heap that cannot be reserved says what to do, and that works', async () => {
    const advice = '/OutOfMemoryError: The host cannot reserve its heap .*configureHost.*--disable-wasm-trap-handler/';
    await inProcess(`assert.throws(() => sum(3), ${advice})`, { gibibytes: 4 });
    await inProcess('await host.ready(); assert.equal(sum(2e6), 2e6)', {
      gibibytes: 4,
      flags: ['--disable-wasm-trap-handler'],
    });
  });

  test('with addresses for the heap but not for a worker, the host runs on one thread', async () => {
    const report = `sum(3); console.log(/VmSize:\\s*(\\d+)/.exec((await import('node:fs')).readFileSync('/proc/self/status', 'utf8'))[1]);`;
    const used = Number(await run(process.execPath, ['--input-type=module', '-e', PRELUDE + report])) / 2 ** 20;
    await inProcess(
      `assert.equal(sum(2e6), 2e6);
      await host.ready();
      assert.equal(host.info.threads, 1);
      assert.match(host.info.singleThreadReason, ${hasCores} ? /ulimit -v/ : /one core/);`,
      { gibibytes: used + 0.4 },
    );
  });
}
