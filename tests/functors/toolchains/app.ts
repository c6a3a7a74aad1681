// A user's program. The toolchain tests build it in many ways, and it must always print the same.
import { host } from '@impeljs/backend-wasm';
import { createDevice } from '@impeljs/backend-webgpu';
import { capture, complex, type Policy, random, sort, transform, transformReduce, zipIterator } from '@impeljs/core';

type Point = { x: number; y: number };

const weights = new Int32Array([2, 3, 5]);

function clamp(value: number, low = 0, high = 50): number {
  return value < low ? low : Math.min(value, high);
}

const functors: ((n: number) => number)[] = [
  (n) => n * 2.0 + 0.5,
  (n) => {
    const pair = (value: number): [number, number] => [value, value % 3];
    function swap([a, b]: [number, number]): [number, number] {
      return [b, a];
    }
    const [first, second] = swap(pair(n));
    return Math.max(...[first, ...[second, 4]]);
  },
  (n) => {
    const point: Point = { x: n, y: 1 };
    const { x, ...rest } = { ...point, y: n + 2 };
    return x * rest.y;
  },
  (n) => {
    let total = 0;
    for (let k = 0; k < 6; k++) {
      if (k === n) continue;
      if (total > 20) break;
      switch (k % 3) {
        case 0:
          total += n;
          break;
        default:
          total++;
      }
    }
    return n > 3 && n !== 5 ? total : -total;
  },
  capture({ weights, clamp, scale: 3 }, ({ weights, clamp, scale }) => (n: number) => {
    let sum = 0;
    for (const weight of weights) sum += weight * n;
    return clamp(sum) * scale;
  }),
  capture({ random, complex }, ({ random, complex }) => (n: number) => {
    const engine = random.minstdRand(n + 1);
    return complex.norm({ re: random.uniformInt(0, 9)(engine), im: n });
  }),
];

function run(policy: Policy): Promise<unknown> {
  const inputs = new Int32Array([0, 1, 2, 3, 4, 5, 6]);
  const outputs = functors.map(() => new Float64Array(inputs.length));
  const order = new Int32Array([3, -1, 2, -4]);
  const calls = functors.map((f, k): unknown => transform(policy, inputs, outputs[k], f));
  calls.push(sort(policy, order, { compare: (a, b) => Math.abs(a) - Math.abs(b) }));
  calls.push(transformReduce(policy, zipIterator(inputs, inputs), ([a, b]) => a * b));
  return Promise.all(calls).then((results) => [
    outputs.map((out) => Array.from(out)),
    Array.from(order),
    results.pop(),
  ]);
}

createDevice()
  .then((device) => Promise.all([run(host), run(device)]))
  .then((results) => {
    const plain = [functors.map((f) => [0, 1, 2, 3, 4, 5, 6].map((n) => f(n))), [-1, 2, 3, -4], 91];
    console.log(JSON.stringify({ results, plain }));
  });
