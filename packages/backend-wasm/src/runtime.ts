/** The heap, the kernels that run on it, and the table through which they call generated routines. */
import { now } from './clock.ts';
import { KERNELS, type Kernels } from './generated/kernels.ts';
import { MATH } from './generated/math.ts';
import { Heap } from './heap.ts';
import { decodeHex } from './hex.ts';
import type { Tier } from './routine.ts';
import { Scratch } from './scratch.ts';
import { Zeroing } from './zeroing.ts';

function canSleep(words: Int32Array): boolean {
  try {
    return Atomics.wait(words, 0, 1, 0) === 'not-equal';
  } catch {
    return false;
  }
}

function compileKernels(): WebAssembly.Module {
  try {
    return new WebAssembly.Module(decodeHex(KERNELS));
  } catch (cause) {
    throw new Error(
      `The host cannot compile WebAssembly here (${cause}). Add 'wasm-unsafe-eval' to the script-src of a Content-Security-Policy. Otherwise use a runtime that compiles WebAssembly SIMD at run time, which Cloudflare Workers do not`,
      { cause },
    );
  }
}

/** The build puts the library's text in here, and an engine reads all of a function when it first runs. */
function loadMath(): WebAssembly.Table {
  return new WebAssembly.Instance(new WebAssembly.Module(decodeHex(MATH))).exports.table as WebAssembly.Table;
}

export class Runtime {
  /** First, so that nothing is reserved where nothing can run. */
  readonly module = compileKernels();
  readonly heap: Heap;
  readonly scratch: Scratch;
  readonly zeroing: Zeroing;
  readonly table = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
  readonly kernels: Kernels;
  isRunning = false;
  /** For tests: the tier that every job runs in. */
  forcedTier: Tier | undefined;
  /** A free list of table ranges for each length. */
  private readonly freeRanges = new Map<number, number[]>();
  /** The elementary functions that baseline code calls. */
  private mathTable?: WebAssembly.Table;

  constructor(maxBytes?: number) {
    this.heap = new Heap(maxBytes);
    this.scratch = new Scratch(this.heap);
    this.zeroing = new Zeroing(this);
    const env = { memory: this.heap.memory, table: this.table, 'performance.now': now };
    const { exports } = new WebAssembly.Instance(this.module, { env });
    this.kernels = exports as unknown as Kernels;
    this.kernels.buildPackingTables();
    if (canSleep(this.heap.words)) this.kernels.allowSleeping();
  }

  word(address: number): number {
    return this.heap.words[address >>> 2];
  }

  setWord(address: number, value: number): void {
    this.heap.words[address >>> 2] = value;
  }

  /** After a trap: returns once no worker touches the job's memory any more. */
  stopWorkers(): void {
    this.kernels.abortJob();
    this.kernels.closeGate();
  }

  /** Puts a module's routines in `count` table entries, and gives the first. */
  link(bytes: Uint8Array<ArrayBuffer>, count: number, log: (format: number) => void, usesMath: boolean): number {
    if (usesMath) this.mathTable ??= loadMath();
    const env = {
      memory: this.heap.memory,
      remainder: this.kernels.remainder,
      log,
      math: this.mathTable as WebAssembly.Table,
    };
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), { env });
    const first = this.freeRanges.get(count)?.pop() ?? this.table.grow(count);
    for (const [index, routine] of Object.entries(exports)) this.table.set(first + Number(index), routine);
    return first;
  }

  unlink(first: number, count: number): void {
    for (let k = 0; k < count; k++) this.table.set(first + k, null);
    this.freeRanges.set(count, [...(this.freeRanges.get(count) ?? []), first]);
  }
}
