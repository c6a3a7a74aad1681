import { MODULE_ADDRESS, MODULE_BYTES, PROGRAM, ROUTINES, WORKERS_READY } from '../../assembly/layout.ts';

/** What a worker is sent, once. */
export interface WorkerSetup {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly index: number;
}

/**
 * A worker's whole program, as the function `serve(setup, report)`. It is text so that no bundler has to find a second
 * file, or can rewrite it. A worker never returns to its event loop, so it reads each program's code from the heap.
 */
export const WORKER_SOURCE = `function serve({ module, memory, index }, report) {
  const table = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
  const kernels = new WebAssembly.Instance(module, { env: { memory, table, 'performance.now': () => 0 } }).exports;
  const words = new Uint32Array(memory.buffer);
  const linked = new Map();
  function link() {
    const first = words[${ROUTINES / 4}];
    if (linked.get(first) === words[${PROGRAM / 4}]) return;
    memory.grow(0);
    const bytes = new Uint8Array(memory.buffer, words[${MODULE_ADDRESS / 4}], words[${MODULE_BYTES / 4}]).slice();
    const env = { memory, remainder: kernels.remainder, log() {} };
    for (const [name, routine] of Object.entries(new WebAssembly.Instance(new WebAssembly.Module(bytes), { env }).exports)) {
      table.grow(Math.max(0, first + Number(name) + 1 - table.length));
      table.set(first + Number(name), routine);
    }
    linked.set(first, words[${PROGRAM / 4}]);
  }
  kernels.becomeThread(index);
  kernels.allowSleeping();
  Atomics.add(words, ${WORKERS_READY / 4}, 1);
  report();
  for (;;) {
    kernels.enterGate();
    let hasBegun = false;
    try {
      link();
      hasBegun = true;
      kernels.takeTasks();
    } catch {
      if (hasBegun) kernels.abortJob();
    } finally {
      kernels.leaveGate();
    }
  }
}`;
