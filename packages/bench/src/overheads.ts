/** A program that prints some of the host's fixed costs. Each probe needs a fresh process. */
import type { Policy } from '@impeljs/core';
import type { Overheads } from './report.ts';

const median = (values: number[]) => values.sort((a, b) => a - b)[values.length >> 1];

function time(work: () => unknown): number {
  const start = performance.now();
  work();
  return performance.now() - start;
}

const importStart = performance.now();
const [impel, { host }] = await Promise.all([import('@impeljs/core'), import('@impeljs/backend-wasm')]);
const importMs = performance.now() - importStart;
const { sort, transform } = impel;

const data = Float32Array.from({ length: 64 }, (_, i) => (i * 37) % 64);
const runs = Int32Array.from(data, (_, i) => i >> 3);
const [results, runsOut] = [new Float32Array(64), new Int32Array(64)];

function sixCalls(policy: Policy): void {
  impel.reduce(policy, data);
  transform(policy, data, results, (v) => 2 * v + 1);
  impel.copyIf(policy, data, results, (v) => v > 31);
  sort(policy, data);
  impel.inclusiveScan(policy, data, results);
  impel.reduceByKey(policy, runs, data, runsOut, results);
}

function timeSixCalls(): number {
  const ms = time(() => sixCalls(host));
  if (results[0] !== 28) throw new Error('The timed calls are wrong');
  return ms;
}

async function prepared(): Promise<Partial<Overheads>> {
  const start = performance.now();
  await host.prepare(sixCalls);
  return { prepareMs: performance.now() - start, preparedCallsMs: timeSixCalls() };
}

function trigonometry(): Partial<Overheads> {
  const [angles, out] = [Float64Array.from(data, (v) => v / 64), new Float64Array(64)];
  const f = (x: number) => Math.sin(x) * Math.cos(x * 2) + Math.asin(x);
  const trigonometryMs = time(() => transform(host, angles, out, f));
  if (!(Math.abs(out[1] - f(angles[1])) < 1e-12)) throw new Error('The timed call is wrong');
  return { trigonometryMs };
}

async function basics(): Promise<Partial<Overheads>> {
  const start = performance.now();
  // The first vector sets up the heap, so it counts towards the first call.
  const [x, out] = [host.vector('f32', 16, 1), host.vector('f32', 16)];
  const callNewFunctor = (k: number) => transform(host, x, out, `(v) => (v > ${k} ? 2 * v + 1 : v / 3)`);
  callNewFunctor(0);
  const firstCallMs = performance.now() - start;
  const newFunctorMs = median(Array.from({ length: 7 }, (_, k) => time(() => callNewFunctor(k + 1))));
  const batch = () => {
    for (let k = 0; k < 10_000; k++) transform(host, x, out, (v) => 2 * v + 1);
  };
  const warmCallUs = median(Array.from({ length: 15 }, () => time(batch))) / 10;
  if (out.get(15) !== 3) throw new Error('The timed call is wrong');

  // The heap grows by just what a large allocation needs, so what is free after a sort was its scratch.
  const keys = host.malloc('u32', 2 ** 25);
  await host.ready();
  sort(host, keys);
  const sortScratch = host.stats().pooledBytes / (4 * keys.length);
  return { importMs, firstCallMs, newFunctorMs, warmCallUs, sortScratch };
}

const PROBES: Record<string, () => Partial<Overheads> | Promise<Partial<Overheads>>> = {
  basics,
  'six calls': () => ({ sixCallsMs: timeSixCalls() }),
  prepared,
  trigonometry,
};
console.log(JSON.stringify(await PROBES[process.argv[2] ?? 'basics']()));
