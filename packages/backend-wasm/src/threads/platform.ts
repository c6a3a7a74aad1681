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
  'node:os': { availableParallelism(): number };
}

interface NodeProcess {
  readonly versions?: { readonly node?: string };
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

function startInNode({ Worker }: NodeModules['node:worker_threads'], setup: WorkerSetup): Started {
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
