import { createDevice } from '@impeljs/backend-webgpu';
import * as impel from '@impeljs/core';
import { afterAll, describe, expect, test } from 'vitest';
import { create } from 'webgpu';
import { checkLongSequence } from '../support/long-sequences.ts';
import { failure, onBoth } from '../support/policies.ts';
import { runScript } from '../support/processes.ts';
import { expectElements, times } from '../support/values.ts';

// Dawn aborts if its instance is collected.
globalThis.defaultLimitsGpu = create(['disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension']);
const gpuDevice = await (await globalThis.defaultLimitsGpu.requestAdapter()).requestDevice();
const modest = await createDevice({ device: gpuDevice });
afterAll(() => gpuDevice.destroy());

onBoth('sizes', (policy) => {
  test('2^25 + 1 elements scan, reduce and compact', () => checkLongSequence(policy, 2 ** 25 + 1));

  test('running out of memory leaves everything usable', async () => {
    const vector = policy.vector('i32', [1, 2, 3]);
    expect(() => policy.vector('f64', 2 ** 40)).toThrow(impel.OutOfMemoryError);
    expect(() => vector.resize(2 ** 34)).toThrow(/17179869184|68719476736/);
    const endless = impel.countingIterator(0, { type: 'f64' }).take(2 ** 30);
    expect(await failure(policy, () => impel.toArray(policy, endless))).toBeInstanceOf(impel.OutOfMemoryError);
    expect(await impel.reduce(policy, vector)).toBe(6);
  });

  test('narrow slices of one vector, at any offset', async () => {
    for (const [from, to, length] of [
      [0, 1, 9],
      [3, 2, 7],
      [1, 6, 5],
      [5, 2, 3],
      [2, 301, 290],
      [7, 5, 500],
    ]) {
      const model = Uint8Array.from(times(600, (i) => i * 7));
      const vector = policy.vector(model);
      await impel.transform(policy, vector.slice(from, from + length), vector.slice(to), (x) => x + 1);
      model.set(
        model.slice(from, from + length).map((x) => x + 1),
        to,
      );
      expectElements(await vector.toArray(), model);
    }
  });
});

describe('a device with the default limits', () => {
  const n = 3000;
  const rows = times(n, (i) => times(16, (k) => (i * (2 * k + 7919)) % 101));
  const byFirst = rows.toSorted((a, b) => a[0] - b[0]);
  const sums = times(16, (k) => rows.reduce((sum, row) => sum + row[k], 0));

  test('a zip of 16 vectors works despite the limit of 8 buffers', async () => {
    expect(gpuDevice.limits.maxStorageBuffersPerShaderStage).toBe(8);
    const zip = () =>
      impel.zipIterator(
        ...times(16, (k) =>
          modest.vector(
            ['i32', 'u8', 'f64', 'i16'][k % 4],
            rows.map((row) => row[k]),
          ),
        ),
      );
    const [input, out] = [zip(), zip()];
    expect(await impel.reduce(modest, input)).toEqual(sums);
    const count = await impel.copyIf(modest, input, out, (row) => row[15] > 50);
    expectElements(
      await impel.toArray(modest, out.take(count)),
      rows.filter((row) => row[15] > 50),
    );
    await impel.sort(modest, input, { compare: (a, b) => a[0] - b[0] });
    expectElements(await impel.toArray(modest, input), byFirst);
  });

  test('so does a struct of 16 fields', async () => {
    const named = (row) => Object.fromEntries(row.map((value, k) => [`f${k}`, value]));
    const [structs, out] = times(2, () => modest.vector(named(times(16, () => 'f64')), rows.map(named)));
    await impel.inclusiveScan(modest, structs, out);
    expect(await out.get(n - 1)).toEqual(named(sums));
    await impel.sort(modest, structs, { compare: (a, b) => a.f0 * b.f0 * 0 + a.f0 - b.f0 });
    expectElements(await structs.toArray(), byFirst.map(named));
  });

  test('a sequence over the binding limit is refused at once, with both sizes', async () => {
    const sizes = /134217732.*134217728/;
    expect(() => modest.vector('f32', 2 ** 25 + 1)).toThrow(sizes);
    await expect(impel.reduce(modest, new Float32Array(2 ** 25 + 1))).rejects.toThrow(sizes);
    const largest = modest.vector('u32', 2 ** 25, 1);
    expect(await impel.reduce(modest, largest)).toBe(2 ** 25);
    largest.dispose();
  });
});

test('the host works above 2 GiB, views survive growth, and freed memory is coalesced', () =>
  runScript(`
    await host.ready();
    const early = host.vector(Int32Array.of(1, 2, 3));
    const view = early.view();
    const ballast = Array.from({ length: 5 }, () => host.malloc('u8', 2 ** 29));
    const keys = Array.from({ length: 300_000 }, (_, i) => Math.imul(i, 0x9e3779b1) >> 8);
    for (const type of ['i32', 'f64', 'i8']) {
      const [high, out] = [host.vector(type, keys), host.vector(type, 2 * keys.length)];
      assert.ok(out.view().byteOffset > 2 ** 31);
      const sorted = high.toArray().sort();
      impel.sort(host, high);
      assert.deepEqual(high.toArray(), sorted);
      impel.merge(host, high, high, out);
      impel.sort(host, out, { compare: (a, b) => a * b * 0 + b - a });
      assert.deepEqual(out.slice(0, impel.unique(host, out)).toArray().reverse(), sorted.filter((x, i) => x !== sorted[i - 1]));
      assert.equal(impel.reduce(host, impel.permutationIterator(high, impel.shuffleIterator(keys.length))), sorted.reduce((a, b) => a + b));
    }
    view[0] = 7;
    assert.equal(impel.reduce(host, early), 12);
    assert.throws(() => host.malloc('u8', 2 ** 31), impel.OutOfMemoryError);
    for (const k of [1, 3, 0, 2]) ballast[k].dispose();
    host.malloc('u8', 2 ** 31);
  `));
