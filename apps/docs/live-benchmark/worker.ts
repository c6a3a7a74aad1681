/** Runs the benchmark off the page's thread, and reports after each program or job. */
import { host } from '@impeljs/backend-wasm';
import { createDevice } from '@impeljs/backend-webgpu';
import {
  isolatedJavascript,
  JOBS,
  measure,
  NAMES,
  onTypedArrays,
  onVectors,
  PROGRAMS,
  type ProgramTiming,
  type Report,
  SIZE,
  type Timing,
} from '@impeljs/bench';
import { timeProgram } from './programs.ts';

export interface Order {
  readonly programs: readonly string[];
  readonly jobs: readonly string[];
  readonly size: number;
}

export interface Progress {
  readonly report: Report;
  readonly programs: readonly ProgramTiming[];
  /** The program or job that runs now. None does at the end. */
  readonly running: string | undefined;
  readonly done: number;
  readonly failures: readonly string[];
}

/** A software adapter would take hours over larger programs. */
const SOFTWARE_SIZE = 2 ** 12;

const plain = new Worker(new URL('./javascript.ts', import.meta.url), { type: 'module' });
// The page shows an error of this worker, and ends the run.
plain.onerror = ({ message }) => reportError(new Error(message ?? 'The worker for plain JavaScript did not load'));
const javascript = isolatedJavascript(
  (request) =>
    new Promise((resolve) => {
      plain.onmessage = ({ data }) => resolve(data);
      plain.postMessage(request);
    }),
);

self.onmessage = async ({ data: { size, ...order } }: MessageEvent<Order>) => {
  await host.ready();
  const { threads, singleThreadReason } = host.info;
  const setting = {
    browser: navigator.userAgent,
    threads: singleThreadReason ? `1, as ${singleThreadReason}` : String(threads),
    adapter: '',
  };
  const contenders = [javascript, onVectors(NAMES.host, host.with({ threads: 1 }))];
  if (threads > 1) contenders.push(onVectors(NAMES.hostAll, host));
  const racers: string[] = [NAMES.javascript, NAMES.host];
  try {
    const device = await createDevice();
    setting.adapter =
      device.info.adapter + (device.info.software ? ' (a software adapter, which says nothing about a GPU)' : '');
    contenders.push(onVectors(NAMES.device, device), onTypedArrays(NAMES.deviceArrays, device));
    if (!device.info.software || size <= SOFTWARE_SIZE) racers.push(NAMES.device);
    else if (order.programs.length > 0)
      setting.adapter += `. It only runs programs of ${SOFTWARE_SIZE.toLocaleString('en')} elements.`;
  } catch (error) {
    setting.adapter = `none, so only the host runs. ${(error as Error).message}`;
  }

  const [programs, timings, failures]: [ProgramTiming[], Timing[], string[]] = [[], [], []];
  const tasks = [
    ...order.programs
      .flatMap((wanted) => PROGRAMS.filter(({ name }) => name === wanted))
      .map((program) => ({
        name: program.name,
        run: async () => programs.push(...(await timeProgram(program, size / SIZE, racers))),
      })),
    ...JOBS.filter(({ name }) => order.jobs.includes(name)).map((job) => ({
      name: job.name,
      run: async () => timings.push(...(await measure(job, size, contenders))),
    })),
  ];
  const tell = (done: number) =>
    self.postMessage({
      report: { setting, timings },
      programs,
      running: tasks[done]?.name,
      done,
      failures,
    } satisfies Progress);
  for (const [done, { name, run }] of tasks.entries()) {
    tell(done);
    await run().catch((error) => failures.push(`${name}: ${error}`));
  }
  tell(tasks.length);
};
