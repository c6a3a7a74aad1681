/** Runs the benchmark off the page's thread, and reports after each job. */
import { host } from '@impeljs/backend-wasm';
import { createDevice } from '@impeljs/backend-webgpu';
import {
  isolatedJavascript,
  JOBS,
  measure,
  NAMES,
  onTypedArrays,
  onVectors,
  type Report,
  type Timing,
} from '@impeljs/bench';

export interface Progress {
  readonly report: Report;
  /** The job that runs now. None does at the end. */
  readonly running: string | undefined;
  readonly done: number;
  readonly failures: readonly string[];
}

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

self.onmessage = async ({ data: { jobs, size } }: MessageEvent<{ jobs: string[]; size: number }>) => {
  await host.ready();
  const { threads, singleThreadReason } = host.info;
  const setting = {
    browser: navigator.userAgent,
    threads: singleThreadReason ? `1, as ${singleThreadReason}` : String(threads),
    adapter: '',
  };
  const contenders = [javascript, onVectors(NAMES.host, host.with({ threads: 1 }))];
  if (threads > 1) contenders.push(onVectors(NAMES.hostAll, host));
  try {
    const device = await createDevice();
    setting.adapter =
      device.info.adapter + (device.info.software ? ' (a software adapter, which says nothing about a GPU)' : '');
    contenders.push(onVectors(NAMES.device, device), onTypedArrays(NAMES.deviceArrays, device));
  } catch (error) {
    setting.adapter = `none, so only the host runs. ${(error as Error).message}`;
  }

  const [timings, failures]: [Timing[], string[]] = [[], []];
  const tell = (done: number) =>
    self.postMessage({ report: { setting, timings }, running: jobs[done], done, failures } satisfies Progress);
  for (const [done, job] of JOBS.filter(({ name }) => jobs.includes(name)).entries()) {
    tell(done);
    try {
      timings.push(...(await measure(job, size, contenders)));
    } catch (error) {
      failures.push(`${job.name}: ${error}`);
    }
  }
  tell(jobs.length);
};
