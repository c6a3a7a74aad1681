/** Starts a worker in Node or in a browser. */
import { WORKER_SOURCE, type WorkerSetup } from './worker-source.ts';

export interface Started {
  /** Settles once the worker is serving, or has failed. */
  readonly ready: Promise<void>;
  /** Keeps the process alive until then. Nothing else about a worker does. */
  hold(): void;
}

interface NodeWorker {
  on(event: string, listener: (value: Error) => void): void;
  ref(): void;
  unref(): void;
}

interface NodeModules {
  'node:worker_threads': { Worker: new (url: URL, options: object) => NodeWorker };
  'node:fs': { readFileSync(path: string, encoding: 'utf8'): string };
  'node:os': { availableParallelism(): number };
}

interface NodeProcess {
  readonly versions?: { readonly node?: string; readonly deno?: string };
  getBuiltinModule?<K extends keyof NodeModules>(name: K): NodeModules[K];
}

function nodeProcess(): NodeProcess | undefined {
  const { process } = globalThis as { process?: NodeProcess };
  return typeof process?.versions?.node === 'string' ? process : undefined;
}

export function coreCount(): number {
  return (
    nodeProcess()?.getBuiltinModule?.('node:os').availableParallelism() ??
    globalThis.navigator?.hardwareConcurrency ??
    1
  );
}

/** Why workers cannot run here, if that is known without trying. */
export function obstacle(): string | undefined {
  const process = nodeProcess();
  if (process) return process.getBuiltinModule ? undefined : 'threads need Node 20.16 or later';
  if (typeof Worker === 'undefined') return 'there are no Web Workers here';
  return globalThis.crossOriginIsolated ? undefined : 'the page is not cross-origin isolated';
}

/** The bytes of address space that `ulimit -v` leaves. NaN if there is no limit, or no /proc to tell of it. */
function spareAddresses(): number {
  const process = nodeProcess();
  const read = (file: string, pattern: RegExp) =>
    Number(process?.getBuiltinModule?.('node:fs').readFileSync(`/proc/self/${file}`, 'utf8').match(pattern)?.[1]);
  try {
    // Deno would ask the user for permission.
    if (!process?.versions?.deno)
      return read('limits', /address space +(\d+)/) - 1024 * read('status', /VmSize:\s*(\d+)/);
  } catch {}
  return NaN;
}

function startInNode({ Worker }: NodeModules['node:worker_threads'], setup: WorkerSetup): Started {
  // V8 aborts the process if a worker cannot reserve its 0.7 GiB. Earlier workers may not have taken theirs yet.
  if (spareAddresses() < setup.index * 2 ** 30) throw new Error('ulimit -v leaves too little address space');
  const source = `import { parentPort, workerData } from 'node:worker_threads';\n(${WORKER_SOURCE})(workerData, () => parentPort.postMessage(0));`;
  const worker = new Worker(new URL(`data:text/javascript,${encodeURIComponent(source)}`), {
    workerData: setup,
    execArgv: [],
  });
  const ready = new Promise<void>((resolve, reject) => {
    worker.on('message', () => resolve());
    worker.on('error', reject);
    worker.on('exit', () => reject(new Error('it exited')));
  });
  const release = () => worker.unref();
  release();
  return {
    ready,
    hold() {
      worker.ref();
      ready.then(release, release);
    },
  };
}

function startInBrowser(setup: WorkerSetup): Started {
  const source = `onmessage = ({ data }) => (${WORKER_SOURCE})(data, () => postMessage(0));`;
  const url = URL.createObjectURL(new Blob([source], { type: 'text/javascript' }));
  const worker = new Worker(url);
  const ready = new Promise<void>((resolve, reject) => {
    worker.onmessage = () => resolve();
    worker.onerror = (event) => {
      event.preventDefault();
      reject(new Error(event.message ?? 'the Content-Security-Policy may lack worker-src blob:'));
    };
    worker.postMessage(setup);
  });
  return { ready: ready.finally(() => URL.revokeObjectURL(url)), hold() {} };
}

export function startWorker(setup: WorkerSetup): Started {
  const threads = nodeProcess()?.getBuiltinModule?.('node:worker_threads');
  return threads ? startInNode(threads, setup) : startInBrowser(setup);
}
