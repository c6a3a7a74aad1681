/** Points in space, stored as x, y and z in turn. */
import {
  argsort,
  capture,
  countingIterator,
  forEach,
  stridedIterator,
  transformIterator,
  transformReduce,
  zipIterator,
} from '@impeljs/core';
import { filled, uniform } from '../data.ts';
import { defineProgram, exact, near, type Program, SIZE } from './program.ts';

function cloud(scale: number) {
  const r = uniform(7);
  return { xyz: filled(new Float32Array(3 * SIZE * scale), r), view: { x: 0.25, y: -0.5, z: 0.8125 } };
}

/** Ten bits of a coordinate, with two zeros after each. */
function spread(unit: number): number {
  let v = Math.min(1023, Math.floor(unit * 1024));
  v = (v | (v << 16)) & 0x030000ff;
  v = (v | (v << 8)) & 0x0300f00f;
  v = (v | (v << 4)) & 0x030c30c3;
  return (v | (v << 2)) & 0x09249249;
}

export const GEOMETRY: readonly Program[] = [
  defineProgram({
    name: 'projectVertices',
    about: 'Vertices times a 4 by 4 matrix',
    data: (scale: number) => ({
      xyz: cloud(scale).xyz,
      m: Float32Array.of(1.2, 0.1, 0.3, 0.3, 0, 1.7, -0.2, -0.2, 0.4, -0.3, -0.9, -0.9, 0.5, -1, 4.8, 5),
    }),
    javascript({ xyz, m }) {
      const out = new Float32Array(xyz.length);
      for (let i = 0; i < xyz.length; i += 3) {
        const x = xyz[i],
          y = xyz[i + 1],
          z = xyz[i + 2];
        const w = m[3] * x + m[7] * y + m[11] * z + m[15];
        out[i] = (m[0] * x + m[4] * y + m[8] * z + m[12]) / w;
        out[i + 1] = (m[1] * x + m[5] * y + m[9] * z + m[13]) / w;
        out[i + 2] = (m[2] * x + m[6] * y + m[10] * z + m[14]) / w;
      }
      return out;
    },
    async impel(policy, { xyz, m }) {
      const out = new Float32Array(xyz.length);
      await forEach(
        policy,
        countingIterator().take(xyz.length / 3),
        capture({ xyz, m, out }, ({ xyz, m, out }) => (v) => {
          const x = xyz[3 * v],
            y = xyz[3 * v + 1],
            z = xyz[3 * v + 2];
          const w = m[3] * x + m[7] * y + m[11] * z + m[15];
          out[3 * v] = (m[0] * x + m[4] * y + m[8] * z + m[12]) / w;
          out[3 * v + 1] = (m[1] * x + m[5] * y + m[9] * z + m[13]) / w;
          out[3 * v + 2] = (m[2] * x + m[6] * y + m[10] * z + m[14]) / w;
        }),
      );
      return out;
    },
    agree: near(1e-5, 1e-6),
  }),
  defineProgram({
    name: 'normalise',
    about: 'Vectors scaled to unit length',
    data: cloud,
    javascript({ xyz }) {
      const out = new Float32Array(xyz.length);
      for (let i = 0; i < xyz.length; i += 3) {
        const x = xyz[i],
          y = xyz[i + 1],
          z = xyz[i + 2];
        const length = Math.sqrt(x * x + y * y + z * z) || 1;
        out[i] = x / length;
        out[i + 1] = y / length;
        out[i + 2] = z / length;
      }
      return out;
    },
    async impel(policy, { xyz }) {
      const out = new Float32Array(xyz.length);
      await forEach(
        policy,
        countingIterator(0, { step: 3 }).take(xyz.length / 3),
        capture({ xyz, out }, ({ xyz, out }) => (i) => {
          const x = xyz[i],
            y = xyz[i + 1],
            z = xyz[i + 2];
          const length = Math.sqrt(x * x + y * y + z * z) || 1;
          out[i] = x / length;
          out[i + 1] = y / length;
          out[i + 2] = z / length;
        }),
      );
      return out;
    },
    agree: near(1e-5),
  }),
  defineProgram({
    name: 'boundingBox',
    about: 'The bounding box of vertices',
    data: cloud,
    javascript({ xyz }) {
      let x0 = Infinity,
        y0 = Infinity,
        z0 = Infinity,
        x1 = -Infinity,
        y1 = -Infinity,
        z1 = -Infinity;
      for (let i = 0; i < xyz.length; i += 3) {
        const x = xyz[i],
          y = xyz[i + 1],
          z = xyz[i + 2];
        if (x < x0) x0 = x;
        if (y < y0) y0 = y;
        if (z < z0) z0 = z;
        if (x > x1) x1 = x;
        if (y > y1) y1 = y;
        if (z > z1) z1 = z;
      }
      return { x0, y0, z0, x1, y1, z1 };
    },
    async impel(policy, { xyz }) {
      const points = zipIterator(
        stridedIterator(xyz, 3),
        stridedIterator(xyz.subarray(1), 3),
        stridedIterator(xyz.subarray(2), 3),
      );
      return transformReduce(policy, points, ([x, y, z]) => ({ x0: x, y0: y, z0: z, x1: x, y1: y, z1: z }), {
        op: (a, b) => ({
          x0: Math.min(a.x0, b.x0),
          y0: Math.min(a.y0, b.y0),
          z0: Math.min(a.z0, b.z0),
          x1: Math.max(a.x1, b.x1),
          y1: Math.max(a.y1, b.y1),
          z1: Math.max(a.z1, b.z1),
        }),
      });
    },
    agree: exact,
  }),
  // JavaScript has the 16-bit counting sort that splat viewers use, which is exact to within a bucket.
  defineProgram({
    name: 'splatSort',
    about: 'Points in order of depth',
    sorts: true,
    data: cloud,
    javascript({ xyz, view: { x, y, z } }) {
      const n = xyz.length / 3;
      const [depths, starts, order] = [new Int32Array(n), new Uint32Array(65537), new Uint32Array(n)];
      let min = Infinity,
        max = -Infinity;
      for (let i = 0; i < n; i++) {
        const d = (x * xyz[3 * i] + y * xyz[3 * i + 1] + z * xyz[3 * i + 2]) * 1048576;
        depths[i] = d;
        if (d < min) min = d;
        if (d > max) max = d;
      }
      const scale = 65534 / (max - min);
      for (let i = 0; i < n; i++) {
        const bucket = ((depths[i] - min) * scale) | 0;
        depths[i] = bucket;
        starts[bucket + 1]++;
      }
      for (let b = 1; b < 65536; b++) starts[b] += starts[b - 1];
      for (let i = 0; i < n; i++) order[starts[depths[i]]++] = i;
      return order;
    },
    setup: (policy, d) => ({ xyz: policy.vector(d.xyz) }),
    async impel(policy, { view }, { xyz }) {
      const order = new Uint32Array(xyz.length / 3);
      const depths = transformIterator(
        countingIterator().take(order.length),
        capture(
          { xyz, view },
          ({ xyz, view }) =>
            (i) =>
              view.x * xyz[3 * i] + view.y * xyz[3 * i + 1] + view.z * xyz[3 * i + 2],
        ),
      );
      await argsort(policy, depths, order);
      return order;
    },
    agree(a, b) {
      const { xyz, view } = cloud(a.length / SIZE);
      const depth = (i: number) => view.x * xyz[3 * i] + view.y * xyz[3 * i + 1] + view.z * xyz[3 * i + 2];
      return exact(a.slice().sort(), b.slice().sort()) && a.every((i, k) => Math.abs(depth(i) - depth(b[k])) < 5e-5);
    },
  }),
  // JavaScript packs code and index into 64 bits for the built-in sort, which beats a comparator.
  defineProgram({
    name: 'mortonSort',
    about: 'Points in Morton order',
    sorts: true,
    data: cloud,
    javascript({ xyz }) {
      const n = xyz.length / 3;
      const packed = new BigUint64Array(n),
        words = new Uint32Array(packed.buffer),
        order = new Uint32Array(n);
      for (let i = 0; i < n; i++) {
        words[2 * i] = i;
        words[2 * i + 1] = spread(xyz[3 * i]) | (spread(xyz[3 * i + 1]) << 1) | (spread(xyz[3 * i + 2]) << 2);
      }
      packed.sort();
      for (let i = 0; i < n; i++) order[i] = words[2 * i];
      return order;
    },
    async impel(policy, { xyz }) {
      const order = new Uint32Array(xyz.length / 3);
      const codes = transformIterator(
        countingIterator().take(order.length),
        capture(
          { xyz, spread },
          ({ xyz, spread }) =>
            (i) =>
              spread(xyz[3 * i]) | (spread(xyz[3 * i + 1]) << 1) | (spread(xyz[3 * i + 2]) << 2),
        ),
      );
      await argsort(policy, codes, order);
      return order;
    },
    agree: exact,
  }),
];
