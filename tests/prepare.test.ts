import { readFileSync } from 'node:fs';
import * as impel from '@impeljs/core';
import { Engine, SETTINGS } from '@impeljs/core/backend';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { CALLS, sequencesOf } from './support/calls.ts';
import { device, failure, host, onBoth } from './support/policies.ts';
import { inTier } from './support/tiers.ts';

const { capture, reduce, sort, transform } = impel;

afterEach(() => vi.restoreAllMocks());

/** The same policy with no compiled programs, so that other tests cannot have done the work. */
function unused(policy) {
  const settings = policy[SETTINGS];
  return Object.assign(policy.with({}), { [SETTINGS]: { ...settings, engine: new Engine(settings.engine.backend) } });
}

const isZero = (value) => (typeof value === 'object' ? Object.values(value).every(isZero) : !value);

/** Prepares on `n` elements, and then makes the real call on each shape of data. */
async function checkPrepared(policy, call, n, shapes, spyOnCompiler, wrap?) {
  const given = sequencesOf(n, 5, wrap);
  await policy.prepare(async (p) => expect(await call(p, given)).toSatisfy(isZero));
  if (!wrap) expect(given).toEqual(sequencesOf(n, 5));
  const [{ compilations }, compiler] = [policy.stats(), spyOnCompiler()];
  for (const [length, spread] of shapes) {
    await call(policy, sequencesOf(length, spread, wrap));
    const compiled = [policy.stats().compilations - compilations, compiler.mock.calls.length];
    expect(compiled, `${length} elements, spread ${spread}`).toEqual([0, 0]);
  }
}

describe('after prepare, the host compiles nothing', () => {
  const SHORT = [
    [0, 0],
    [1, 0],
    [2, 1],
    [700, 50],
  ];
  const LONG = [0, 1, 50, 2 ** 30].map((spread) => [40_000, spread]);
  const followsData = /topK|kth|quantiles|group|segmented/;

  test.each(CALLS)('$name', ({ name, call }) =>
    inTier(undefined, async () => {
      const spy = () => vi.spyOn(WebAssembly, 'Module');
      await checkPrepared(unused(host), call, 0, [...SHORT, ...(followsData.test(name) ? LONG : [[6000, 50]])], spy);
      vi.restoreAllMocks();
      if (/topK|group|Into|Reduce|quantiles/.test(name)) await checkPrepared(unused(host), call, 6000, SHORT, spy);
    }),
  );

  test('every algorithm is covered', () => {
    const report = readFileSync(new URL('../api-reports/core.md', import.meta.url), 'utf8');
    const algorithms = Object.keys(impel).filter((name) =>
      new RegExp(`^function ${name}<.*>\\(policy: `, 'm').test(report),
    );
    expect([...new Set(CALLS.map(({ name }) => name))].sort()).toEqual(algorithms.sort());
  });
});

describe('after prepare, the device makes no pipeline', () => {
  const NAMES =
    'reverse sort copyIf reduceInto isSorted forEach scatterReduce segmentedReduce setUnion topK kthSmallest';
  const chosen = NAMES.split(' ').map((wanted) =>
    CALLS[wanted === 'reverse' ? 'findLast' : 'find'](({ name }) => name === wanted),
  );
  const shapes = [
    [0, 0],
    [3, 1],
    [9001, 50],
  ];
  const spy = () => vi.spyOn(device.gpuDevice, 'createComputePipeline');

  test.each(chosen)('$name', async ({ call }) => {
    await checkPrepared(unused(device), call, 0, shapes, spy, (array) => device.vector(array));
  });

  test('with more arrays than bindings, whichever are the shortest', async () => {
    const count = device.gpuDevice.limits.maxStorageBuffersPerShaderStage + 1;
    const names = Array.from({ length: count }, (_, k) => `t${k}`);
    const sum = (policy, lengthOf) => {
      const tables = Object.fromEntries(names.map((name, k) => [name, new Int32Array(lengthOf(k)).fill(k)]));
      const f = capture(tables, `({ ${names} }) => (i) => (${names.map((name) => `${name}[i]`).join(' + ')}) | 0`);
      return impel.transformReduce(policy, Int32Array.of(0), f);
    };
    const compiler = spy();
    await device.prepare((p) => sum(p, (k) => 4 + 4 * k));
    expect(await sum(device, (k) => 400 - 4 * k)).toBe((count * (count - 1)) / 2);
    expect(compiler).not.toHaveBeenCalled();
  });

  test('a pipeline that fails rejects it, and is tried again', async () => {
    const [policy, data] = [unused(device), Int32Array.of(1, 2)];
    vi.spyOn(device.gpuDevice, 'createComputePipelineAsync').mockRejectedValueOnce(new Error('no room'));
    await expect(policy.prepare((p) => reduce(p, data))).rejects.toMatchObject({ name: 'DeviceError' });
    expect(await reduce(policy, data)).toBe(3);
  });
});

onBoth('prepare', (policy) => {
  test('gives zeros in the shape of the result', () =>
    policy.prepare(async (p) => {
      const rows = p.vector({ id: 'i64', tag: ['u8', 'bool'] }, 2, { id: 5n, tag: [1, true] });
      expect(await impel.get(p, rows, 1)).toEqual({ id: 0n, tag: [0, false] });
      expect(await reduce(p, rows.field('id'), { init: 3n })).toBe(0n);
      expect(await impel.toArray(p, Int32Array.of(1, 2))).toEqual(new Int32Array(2));
    }));

  test('leaves plain and captured arrays alone, and logs nothing', async () => {
    const [log, out, seen] = [vi.spyOn(console, 'log'), new Array(2), Int32Array.of(9)];
    const f = capture({ seen }, (c) => (v) => {
      console.log(v);
      c.seen[0] = v;
      return v;
    });
    await policy.prepare(async (p) => {
      await transform(p.with({ seed: 1 }), Int32Array.of(1, 2), out, f);
      await impel.copy(p, out, [0, 0]);
    });
    await policy.synchronize();
    expect([Object.keys(out), seen[0], log.mock.calls]).toEqual([[], 9, []]);
  });

  test('checks arguments and functors, but not data', async () => {
    const data = Int32Array.of(5, 1);
    await expect(policy.prepare(3)).rejects.toThrow(TypeError);
    await expect(policy.prepare((p) => impel.copy(p, data, new Int32Array(1)))).rejects.toThrow(RangeError);
    await expect(policy.prepare((p) => impel.copy(p, data, Object.freeze([0, 0])))).rejects.toThrow(TypeError);
    await expect(policy.prepare((p) => transform(p, data, data, '(v) => fetch(v)'))).rejects.toThrow(
      impel.FunctorError,
    );
    await policy.prepare(async (p) => {
      await impel.gather(p, data, data, new Int32Array(2));
      expect(await impel.partitionCopy(p, data, new Int32Array(2), new Int32Array(0), (v) => v > 0)).toEqual([0, 0]);
    });
  });

  test('keeps the settings, and lets real calls run meanwhile', async () => {
    const [exact, data] = [unused(policy).with({ workingFloat: 'f64' }), Int32Array.of(2, 1)];
    await exact.prepare(async (p) => {
      await impel.count(p, data, 1);
      await reduce(p, data);
      expect(await reduce(exact, data)).toBe(3);
    });
    const { compilations } = exact.stats();
    expect([await impel.count(exact, data, 1), exact.stats().compilations]).toEqual([1, compilations]);
  });

  test('its vectors outlast it, and its policy does not', async () => {
    let [kept, vector] = [];
    await policy.prepare((p) => {
      [kept, vector] = [p.with({}), p.vector('i32', [2, 1])];
    });
    expect((await failure(policy, () => sort(kept, vector))).message).toMatch(/prepare that has ended/);
    expect(await reduce(impel.policyOf(vector), vector)).toBe(3);
  });
});
