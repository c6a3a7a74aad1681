import { readFileSync } from 'node:fs';
import { EXAMPLE_JOBS, findMistake, javascript, onTypedArrays, onVectors } from '@impeljs/bench';
import { tableFromArrays, tableFromIPC, tableToIPC } from 'apache-arrow';
import { zipIterator } from 'impeljs';
import { expect, test, vi } from 'vitest';
import { depthSortBuffer } from '../examples/depth-sort.ts';
import { rowsOf, salesByRegion } from '../examples/join.ts';
import { bucketPoints } from '../examples/point-grid.ts';
import { voronoi } from '../examples/voronoi.ts';
import { device, onBoth } from './support/policies.ts';
import { ROOT } from './support/processes.ts';
import { expectElements, times } from './support/values.ts';

const SIZE = 2 ** 14;

async function answerOf(contender, job, data) {
  const [entry] = Object.values(await contender.enter(job, data, SIZE));
  await entry.reset?.();
  const answer = await entry.answer(await entry.run());
  entry.dispose?.();
  return answer;
}

onBoth('the examples', (policy) => {
  // The benchmark has the data and the plain JavaScript for each.
  for (const job of EXAMPLE_JOBS) {
    test(job.name, async () => {
      const data = job.data(SIZE);
      const expected = await answerOf(javascript, job, data);
      expect(expected.value).not.toBe(false);
      for (const contender of [onVectors('', policy), onTypedArrays('', policy)])
        expect(findMistake(job, expected, await answerOf(contender, job, data))).toBeUndefined();
    });
  }

  // The data is from GeoNames (CC BY 4.0), by way of vega-datasets.
  test('buckets the US ZIP codes', async () => {
    const rows = readFileSync(`${ROOT}node_modules/vega-datasets/data/zipcodes.csv`, 'utf8')
      .trim()
      .split('\n')
      .slice(1);
    const [y, x] = [1, 2].map((k) => Float64Array.from(rows, (row) => Number(row.split(',')[k])));
    const grid = { left: -125, bottom: 24, cellSize: 0.5, columns: 118, rows: 52 };
    const buckets = times(118 * 52 + 1, () => []);
    for (const i of x.keys()) {
      const isInside = x[i] >= -125 && x[i] < -66 && y[i] >= 24 && y[i] < 50;
      buckets.at(isInside ? Math.floor((y[i] - 24) * 2) * 118 + Math.floor((x[i] + 125) * 2) : -1).push(i);
    }
    const [order, starts] = [new Uint32Array(x.length), new Uint32Array(buckets.length)];
    await bucketPoints(policy, zipIterator(x, y), grid, order, starts);
    expect(rows.length).toBeGreaterThan(40_000);
    expectElements(order, buckets.flat());
    expectElements(
      starts.slice(1).map((end, cell) => end - starts[cell]),
      buckets.slice(0, -1).map(({ length }) => length),
    );
  });

  test('joins Arrow tables', async () => {
    const table = (columns) => tableFromIPC(tableToIPC(tableFromArrays(columns)));
    const orders = table({ customer: Uint32Array.of(7, 3, 9, 7, 5), cents: Int32Array.of(100, 20, 4000, 1, 300) });
    const customers = table({ id: Uint32Array.of(5, 7, 8, 3), region: Uint8Array.of(2, 1, 0, 2) });
    const sales = await salesByRegion(policy, rowsOf(orders, 'customer', 'cents'), rowsOf(customers, 'id', 'region'));
    expect(sales).toEqual({ region: Uint32Array.of(1, 2), cents: Float64Array.of(101, 320) });
  });

  test('jump flooding finds the nearest site', async () => {
    const sites = [5, 700, 1234, 2222, 4000];
    const cells = Int32Array.from(times(64 * 64, (i) => (sites.includes(i) ? i : -1)));
    const distance = (i, j) => ((i % 64) - (j % 64)) ** 2 + ((i >> 6) - (j >> 6)) ** 2;
    await voronoi(policy, cells, 64);
    expectElements(
      Array.from(cells, distance),
      times(cells.length, (i) => Math.min(...sites.map((site) => distance(site, i)))),
    );
  });
});

test("depth-sorts the application's own buffer, with no readback", async () => {
  const { gpuDevice } = device;
  const [STORAGE, COPY_SRC, COPY_DST, VERTEX] = [128, 4, 8, 32];
  const buffer = gpuDevice.createBuffer({ size: 48, usage: STORAGE | COPY_SRC | COPY_DST | VERTEX });
  gpuDevice.queue.writeBuffer(buffer, 0, Float32Array.of(0, 0, 1, 10, 0, 0, 3, 30, 0, 0, 2, 20));
  const mapping = vi.spyOn(Object.getPrototypeOf(buffer), 'mapAsync');
  await depthSortBuffer(device, buffer, { x: 0, y: 0, z: 1 });
  expect(mapping).not.toHaveBeenCalled();
  expect(await device.wrap(buffer, 'f32', 12).toArray()).toEqual(
    Float32Array.of(0, 0, 3, 30, 0, 0, 2, 20, 0, 0, 1, 10),
  );
  expect(mapping).toHaveBeenCalled();
  mapping.mockRestore();
});
