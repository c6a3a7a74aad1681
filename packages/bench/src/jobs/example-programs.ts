/** The examples that sort, merge or iterate. The first JavaScript variant of each is the obvious program. */
import { zipIterator } from '@impeljs/core';
import { depthSort } from '../../../../examples/depth-sort.ts';
import { salesByRegion } from '../../../../examples/join.ts';
import { bucketPoints } from '../../../../examples/point-grid.ts';
import { addSparse } from '../../../../examples/sparse-sum.ts';
import { voronoi } from '../../../../examples/voronoi.ts';
import { weld } from '../../../../examples/weld-vertices.ts';
import { filled, floats, words } from '../data.ts';
import { defineJob, type Job } from '../job.ts';
import { countsToStarts, fillWithPositions, scratch, sortPositions, wordsOf } from '../sorts.ts';
import { sortedPositions } from './sorting.ts';

const GRID = { left: 0, bottom: 0, cellSize: 1 / 64, columns: 64, rows: 64 };
const REGIONS = 50;
const VIEW = { x: 1, y: -2, z: 0.5 };

function rising(n: number, seed: number): Uint32Array {
  let index = 0;
  return words(n, seed, 4).map((gap) => {
    index += gap + 1;
    return index;
  });
}

function flood(cells: Int32Array, side: number): void {
  const [bits, last] = [Math.log2(side) | 0, side - 1];
  for (let jump = side >> 1; jump >= 1; jump >>= 1) {
    const from = cells.slice();
    for (let i = 0; i < cells.length; i++) {
      const [x, y] = [i & last, i >> bits];
      let least = 2 ** 30;
      for (let down = -jump; down <= jump; down += jump) {
        for (let across = -jump; across <= jump; across += jump) {
          const site = from[(((y + down) & last) << bits) | ((x + across) & last)];
          if (site < 0) continue;
          const [dx, dy] = [(site & last) - x, (site >> bits) - y];
          if (dx * dx + dy * dy >= least) continue;
          least = dx * dx + dy * dy;
          cells[i] = site;
        }
      }
    }
  }
}

/** One round of `flood`, in integer arithmetic and with no branch on the data. */
function floodOnce(from: Int32Array, to: Int32Array, bits: number, jump: number): void {
  const last = (1 << bits) - 1;
  for (let i = 0; i < to.length; i++) {
    const x = i & last;
    const y = i >> bits;
    let best = -1;
    let least = 2 ** 29;
    for (let down = -jump; down <= jump; down += jump) {
      const row = ((y + down) & last) << bits;
      for (let across = -jump; across <= jump; across += jump) {
        const site = from[row | ((x + across) & last)];
        const dx = (site & last) - x;
        const dy = (site >> bits) - y;
        const gain = (Math.imul(dx, dx) + Math.imul(dy, dy) - least) | 0;
        const isBetter = (gain & ~site) >> 31;
        least = (least + (gain & isBetter)) | 0;
        best ^= (best ^ site) & isBetter;
      }
    }
    to[i] = best;
  }
}

export const PROGRAM_EXAMPLES: readonly Job[] = [
  defineJob({
    name: 'weld vertices',
    data(n) {
      const [x, y, z] = [1, 2, 3].map((seed) => Float32Array.from(words(n, seed, Math.ceil(Math.cbrt(n / 6)))));
      return {
        x,
        y,
        z,
        u: new Float32Array(n),
        v: new Float32Array(n),
        w: new Float32Array(n),
        indices: new Uint32Array(n),
      };
    },
    outputs: ['u', 'v', 'w', 'indices'],
    impel: (policy, { x, y, z, u, v, w, indices }) =>
      weld(policy, zipIterator(x, y, z), zipIterator(u, v, w), indices).then((count) => [count]),
    javascript: {
      Map({ x, y, z, u, v, w, indices }) {
        const corners = new Map<string, number[]>();
        for (let i = 0; i < x.length; i++) {
          const key = `${x[i]},${y[i]},${z[i]}`;
          if (!corners.get(key)?.push(i)) corners.set(key, [i]);
        }
        const vertices = [...corners.values()].sort(([i], [j]) => x[i] - x[j] || y[i] - y[j] || z[i] - z[j]);
        for (const [k, same] of vertices.entries()) {
          [u[k], v[k], w[k]] = [x[same[0]], y[same[0]], z[same[0]]];
          for (const i of same) indices[i] = k;
        }
        return [vertices.length];
      },
      radix({ x, y, z, u, v, w, indices }) {
        const order = fillWithPositions(scratch(4, x.length));
        for (const axis of [z, y, x]) sortPositions(order, axis);
        let k = -1;
        for (let at = 0; at < order.length; at++) {
          const i = order[at];
          if (k < 0 || x[i] !== u[k] || y[i] !== v[k] || z[i] !== w[k]) {
            u[++k] = x[i];
            v[k] = y[i];
            w[k] = z[i];
          }
          indices[i] = k;
        }
        return [k + 1];
      },
    },
  }),
  defineJob({
    name: 'point grid',
    data: (n) => ({
      x: floats(n, 1),
      y: floats(n, 2),
      order: new Uint32Array(n),
      starts: new Uint32Array(64 * 64 + 1),
    }),
    outputs: ['order', 'starts'],
    impel: (policy, { x, y, order, starts }) => bucketPoints(policy, zipIterator(x, y), GRID, order, starts),
    javascript: {
      buckets({ x, y, order, starts }) {
        const buckets = Array.from(starts, (): number[] => []);
        for (let i = 0; i < x.length; i++)
          buckets[x[i] < 1 && y[i] < 1 ? Math.floor(y[i] * 64) * 64 + Math.floor(x[i] * 64) : 64 * 64].push(i);
        for (let cell = 0, at = 0; cell < buckets.length; at += buckets[cell++].length) {
          starts[cell] = at;
          order.set(buckets[cell], at);
        }
      },
      'counting sort'({ x, y, order, starts }) {
        const [cells, next] = [scratch(4, x.length), scratch(5, starts.length).fill(0)];
        for (let i = 0; i < x.length; i++) {
          const isInside = x[i] >= 0 && x[i] < 1 && y[i] >= 0 && y[i] < 1;
          cells[i] = isInside ? ((y[i] * 64) << 6) | (x[i] * 64) : 64 * 64;
          next[cells[i]]++;
        }
        countsToStarts(next);
        starts.set(next);
        for (let i = 0; i < x.length; i++) order[next[cells[i]]++] = i;
      },
    },
  }),
  defineJob({
    name: 'sparse sum',
    data: (n) => ({
      a: rising(n / 2, 1),
      b: rising(n / 2, 2),
      x: floats(n / 2, 3),
      y: floats(n / 2, 4),
      indices: new Uint32Array(n),
      values: new Float32Array(n),
    }),
    outputs: ['indices', 'values'],
    impel: (policy, { a, b, x, y, indices, values }) =>
      addSparse(policy, { indices: a, values: x }, { indices: b, values: y }, { indices, values }),
    javascript: {
      loop({ a, b, x, y, indices, values }) {
        let count = 0;
        for (let i = 0, j = 0; i < a.length || j < b.length; count++) {
          const index = j === b.length || (i < a.length && a[i] < b[j]) ? a[i] : b[j];
          indices[count] = index;
          values[count] = (i < a.length && a[i] === index ? x[i++] : 0) + (j < b.length && b[j] === index ? y[j++] : 0);
        }
        return count;
      },
      branchless({ a, b, x, y, indices, values }) {
        let [i, j, count] = [0, 0, 0];
        for (; i < a.length && j < b.length; count++) {
          const takesA = +(a[i] <= b[j]);
          const takesB = +(b[j] <= a[i]);
          indices[count] = (a[i] & -takesA) | (b[j] & -takesB);
          values[count] = takesA * x[i] + takesB * y[j];
          i += takesA;
          j += takesB;
        }
        indices.set(i < a.length ? a.subarray(i) : b.subarray(j), count);
        values.set(i < a.length ? x.subarray(i) : y.subarray(j), count);
        return count + a.length - i + b.length - j;
      },
    },
  }),
  defineJob({
    name: 'join and group',
    data: (n) => ({
      buyer: words(n, 1, n / 8),
      cents: words(n, 2, 10_000),
      customer: sortedPositions(words(n / 8, 3)).slice(n / 64),
      region: words(n / 8, 4, REGIONS),
    }),
    outputs: [],
    async impel(policy, { buyer, cents, customer, region }) {
      const sales = await salesByRegion(policy, zipIterator(buyer, cents), zipIterator(customer, region));
      return [...sales.region, ...sales.cents];
    },
    javascript: {
      Map({ buyer, cents, customer, region }) {
        const [homes, totals] = [new Map<number, number>(), new Map<number, number>()];
        for (let i = 0; i < customer.length; i++) homes.set(customer[i], region[i]);
        for (let i = 0; i < buyer.length; i++) {
          const home = homes.get(buyer[i]);
          if (home !== undefined) totals.set(home, (totals.get(home) ?? 0) + cents[i]);
        }
        const regions = [...totals.keys()].sort((a, b) => a - b);
        return [...regions, ...regions.map((home) => totals.get(home))];
      },
      // Customers and regions are small numbers, so they can index arrays. Region 0 stands for none.
      'lookup tables'({ buyer, cents, customer, region }) {
        const homes = scratch(4, region.length).fill(0);
        const [totals, isSeen] = [new Float64Array(REGIONS + 1), new Uint8Array(REGIONS + 1)];
        for (let i = 0; i < customer.length; i++) homes[customer[i]] = region[i] + 1;
        for (let i = 0; i < buyer.length; i++) {
          const home = homes[buyer[i]];
          totals[home] += cents[i];
          isSeen[home] = 1;
        }
        const regions = [...Array(REGIONS).keys()].filter((home) => isSeen[home + 1]);
        return [...regions, ...regions.map((home) => totals[home + 1])];
      },
    },
  }),
  defineJob({
    name: 'Voronoi',
    data(n) {
      const cells = new Int32Array(4 ** Math.floor(Math.log2(n) / 2)).fill(-1);
      for (const site of words(100, 1, cells.length)) cells[site] = site;
      return { cells };
    },
    outputs: ['cells'],
    mutates: ['cells'],
    impel: (policy, { cells }) => voronoi(policy, cells, Math.sqrt(cells.length)),
    javascript: {
      loop: ({ cells }) => flood(cells, Math.sqrt(cells.length) | 0),
      branchless({ cells }) {
        const bits = (Math.log2(cells.length) / 2) | 0;
        let [from, to]: Int32Array[] = [cells, scratch(4, cells.length)];
        for (let jump = 1 << (bits - 1); jump > 0; jump >>= 1, [from, to] = [to, from]) floodOnce(from, to, bits, jump);
        if (from !== cells) cells.set(from);
      },
    },
  }),
  defineJob({
    name: 'depth sort',
    data: (n) => ({ particles: Float32Array.from(words(n, 1, 4096)) }),
    outputs: ['particles'],
    mutates: ['particles'],
    impel: (policy, { particles }) => depthSort(policy, particles, VIEW),
    javascript: {
      'index sort'({ particles }) {
        const p = particles.slice();
        const nearness = filled(
          new Float32Array(p.length / 4),
          (i) => -(VIEW.x * p[4 * i] + VIEW.y * p[4 * i + 1] + VIEW.z * p[4 * i + 2]),
        );
        const order = sortedPositions(nearness);
        filled(particles, (i) => p[4 * order[i >> 2] + (i & 3)]);
      },
      radix({ particles: p }) {
        const n = p.length / 4;
        const nearness = new Float32Array(scratch(5, n).buffer, 0, n);
        for (let i = 0; i < n; i++)
          nearness[i] = 0 - (VIEW.x * p[4 * i] + VIEW.y * p[4 * i + 1] + VIEW.z * p[4 * i + 2]);
        const order = sortPositions(fillWithPositions(scratch(4, n)), nearness);
        const [after, before] = [wordsOf(p), scratch(6, p.length)];
        before.set(after);
        for (let i = 0; i < after.length; i += 4) {
          const at = 4 * order[i >> 2];
          after[i] = before[at];
          after[i + 1] = before[at + 1];
          after[i + 2] = before[at + 2];
          after[i + 3] = before[at + 3];
        }
      },
    },
  }),
];
