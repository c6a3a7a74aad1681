/** Kernels whose threads need nothing from each other. Neighbouring threads take neighbouring elements. */
import type { Find, ForEach, Search } from '@impeljs/core/backend';
import { type Extent, extentOf } from './extent.ts';
import { type Dispatcher, type Kernel, type Params, THREADS } from './kernel.ts';
import { Shader } from './shader.ts';

/** Runs `statement` for each element `i` of the thread. */
export const forItems = (statement: string): string => /* wgsl */ `
  let base = group * params.items * ${THREADS}u;
  for (var i = base + thread; i < min(params.length, base + params.items * ${THREADS}u); i += ${THREADS}u) {
    ${statement}
  }`;

/** Threads take more elements each once there are enough of them to fill a GPU. An element costs `steps` calls of a fragment. */
export function dispatchItems(dispatcher: Dispatcher, length: number | Extent, steps = 1, params?: Params): void {
  const { items, tiles } = extentOf(length).spread(THREADS, 512, 16);
  dispatcher.dispatch(tiles, items.bound * THREADS * steps, { ...params, items, length });
}

export function forEachKernel({ body }: ForEach, columnCount: number): Kernel {
  const shader = new Shader(columnCount);
  shader.define('visit', body, ['i32']);
  shader.main(THREADS, forItems('visit(i32(i));'));
  return { shader, takesLiveLength: true, record: (dispatcher, { extent }) => dispatchItems(dispatcher, extent) };
}

export function findKernel({ test }: Find, columnCount: number): Kernel {
  const shader = new Shader(columnCount);
  shader.define('test', test, ['i32']);
  // The scratch holds the best match so far as its distance from the end, so that it can start at zero.
  shader.main(
    THREADS,
    /* wgsl */ `
  if (atomicLoad(&scratch[0]) > params.length - group * params.items * ${THREADS}u) { return; }${forItems(`if (test(i32(i))) {
      atomicMax(&scratch[0], params.length - i);
      return;
    }`)}`,
  );
  return {
    shader,
    hasAtomicScratch: true,
    scratchWords: () => 1,
    results: ['i32'],
    countsFromEnd: true,
    record(dispatcher, { length }) {
      dispatcher.clearScratch(1);
      dispatchItems(dispatcher, length);
    },
  };
}

export function searchKernel({ isPast, store }: Search, columnCount: number): Kernel {
  const shader = new Shader(columnCount);
  shader.define('is_past', isPast, ['i32', 'i32']);
  shader.define('store', store, ['i32', 'i32']);
  shader.main(
    THREADS,
    forItems(/* wgsl */ `// Every needle takes the same number of steps, so threads stay together.
    var bound = 0u;
    for (var choices = params.second_length + 1u; choices > 1u; choices -= choices / 2u) {
      bound += select(0u, choices / 2u, is_past(i32(i), i32(bound + choices / 2u - 1u)));
    }
    store(i32(i), i32(bound));`),
  );
  return {
    shader,
    record: (dispatcher, { length, secondLength }) => dispatchItems(dispatcher, length, 33 - Math.clz32(secondLength)),
  };
}
