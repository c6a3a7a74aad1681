/** The worker threads. They start once there is work that could repay them, and no call waits for that. */
import { WORKERS_READY } from '../../assembly/layout.ts';
import type { Runtime } from '../runtime.ts';
import { coreCount, obstacle, type Started, startWorker } from './platform.ts';

const MAX_THREADS = 64;
/** By default. More than this mostly wait for memory. */
const USEFUL_THREADS = 16;
/** Starting workers and optimising for them costs tens of milliseconds, as about this many operations do on one thread. */
const START_WORK = 2 ** 28;
const START_TIMEOUT_MS = 10_000;

export class ThreadPool {
  private readonly workers: Started[] = [];
  private failure: string | undefined = obstacle();
  private failedCount = 0;
  private knownCores?: number;
  private workAlone = 0;

  constructor(private readonly runtime: () => Runtime) {}

  /** How many threads a policy that asks for `requested` gets, and why if that is one. */
  describe(requested: number): { threads: number; singleThreadReason?: string } {
    const wanted = this.wanted(requested);
    const threads = this.failure ? Math.min(wanted, 1 + this.workers.length - this.failedCount) : wanted;
    if (threads > 1) return { threads };
    return {
      threads,
      singleThreadReason: requested === 1 ? 'the policy asks for one thread' : (this.failure ?? 'there is one core'),
    };
  }

  /** Counts the operations of a job in a first run, and tells whether all so far are too few to start workers for. */
  putsOff(work: number): boolean {
    this.workAlone += work;
    return this.workers.length === 0 && this.workAlone < START_WORK;
  }

  /** How many threads a job can have now. It starts any that are missing. Threads beyond the cores would only take turns. */
  available(requested: number): number {
    const wanted = Math.min(this.wanted(requested), this.cores);
    while (this.workers.length < wanted - 1 && !this.failure) this.startOne();
    return Math.min(wanted, 1 + Atomics.load(this.runtime().heap.words, WORKERS_READY / 4));
  }

  async ready(requested: number): Promise<void> {
    this.knownCores = coreCount();
    this.available(requested);
    for (const worker of this.workers) worker.hold();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const timeout = new Promise((resolve) => {
      timer = setTimeout(resolve, START_TIMEOUT_MS);
    });
    await Promise.race([Promise.allSettled(this.workers.map(({ ready }) => ready)), timeout]);
    clearTimeout(timer);
  }

  private wanted(requested: number): number {
    return requested === Infinity ? Math.min(this.cores, USEFUL_THREADS) : Math.min(requested, MAX_THREADS);
  }

  private get cores(): number {
    this.knownCores ??= coreCount();
    return this.knownCores;
  }

  private startOne(): void {
    const { module, heap } = this.runtime();
    const explain = (error: Error) => {
      this.failure = `a worker failed to start: ${error.message}`;
    };
    try {
      const worker = startWorker({ module, memory: heap.memory, index: this.workers.length + 1 });
      this.workers.push(worker);
      worker.ready.catch((error) => {
        this.failedCount++;
        explain(error);
      });
    } catch (error) {
      explain(error as Error);
    }
  }
}
