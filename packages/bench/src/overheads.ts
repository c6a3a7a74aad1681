/** A program that prints the host's fixed costs. It needs a fresh process. */
import type { Overheads } from './report.ts';

const median = (values: number[]) => values.sort((a, b) => a - b)[values.length >> 1];

function time(work: () => unknown): number {
  const start = performance.now();
  work();
  return performance.now() - start;
}

async function probe(): Promise<Overheads> {
  const start = performance.now();
  const [{ sort, transform }, { host }] = await Promise.all([import('@impeljs/core'), import('@impeljs/backend-wasm')]);
  const importMs = performance.now() - start;

  // The first vector sets up the heap, so it counts towards the first call.
  const [x, out] = [host.vector('f32', 16, 1), host.vector('f32', 16)];
  const callNewFunctor = (k: number) => transform(host, x, out, `(v) => (v > ${k} ? 2 * v + 1 : v / 3)`);
  callNewFunctor(0);
  const firstCallMs = performance.now() - start - importMs;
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

console.log(JSON.stringify(await probe()));
