/** The benchmark's jobs: single algorithms and tuned examples, against every rival. */
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { host } from '@impeljs/backend-wasm';
import { createDevice } from '@impeljs/backend-webgpu';
import {
  brief,
  type Contender,
  chart,
  EXAMPLE_JOBS,
  isolatedJavascript,
  JOBS,
  type Job,
  judge,
  measure,
  NAMES,
  onTypedArrays,
  onVectors,
  plainCopy,
  type Report,
  type Timing,
} from '../index.ts';
import type { Overheads } from '../report.ts';
import { deviceCounts, summary } from '../summary.ts';
import { writeFigures } from './figures.ts';
import { luma } from './luma.ts';
import { numpy } from './numpy.ts';
import { inFreshProcess, machine } from './processes.ts';
import { thrust } from './thrust.ts';
import { measureDeviceWork } from './traffic.ts';
import { vqsort } from './vqsort.ts';

/** A software adapter is slow, and says little, so it runs one size. */
const SOFTWARE_SIZE = 2 ** 20;
/** The examples' slowest JavaScript variants take minutes on more. */
const EXAMPLE_POWER = 20;

function measureOverheads(): Overheads {
  const probes = ['basics', 'six calls', 'prepared', 'trigonometry'];
  const runs: Record<string, number>[] = Array.from({ length: 5 }, () =>
    Object.assign({}, ...probes.map((probe) => inFreshProcess('overheads.js', probe))),
  );
  return Object.fromEntries(
    Object.keys(runs[0]).map((key) => [key, runs.map((run) => run[key]).sort((a, b) => a - b)[2]]),
  ) as unknown as Overheads;
}

function printTargets(report: Report): void {
  console.log('\nTargets');
  for (const { target, goal, measured, isMet } of judge(report))
    console.log(`  ${isMet ? 'met   ' : 'MISSED'} ${target}: ${measured.toFixed(2)} (goal ${brief(goal)})`);
}

/** Only prints, as a whole run of the jobs records the same figures. */
export async function runCounts(): Promise<void> {
  const work = await measureDeviceWork();
  console.log(deviceCounts(work).join('\n\n'));
  printTargets({ setting: {}, timings: [], ...work });
}

export async function runJobs(
  jobs: readonly Job[],
  powers: readonly number[],
  wanted: RegExp,
  out: string,
): Promise<void> {
  const isWanted = (name: string) => name === NAMES.javascript || wanted.test(name);
  console.log('Preparing the peers…');
  const peers = [
    numpy(),
    ...(isWanted(NAMES.thrust) || isWanted(NAMES.thrustTbb) ? [await thrust()] : []),
    ...(isWanted(NAMES.vqsort) ? [await vqsort()] : []),
    await luma(),
  ];
  const device = await createDevice();
  await host.ready();
  const setting = {
    ...machine(host.info.threads),
    adapter: device.info.adapter + (device.info.software ? ' (a software adapter)' : ''),
    ...Object.fromEntries(peers.map(({ name, about }) => [name, about])),
  };
  for (const [name, about] of Object.entries(setting)) console.log(`${name}: ${about}`);

  const worker = new Worker(new URL('javascript-worker.js', import.meta.url));
  const javascript = isolatedJavascript(async (request) => {
    worker.postMessage(request);
    return (await once(worker, 'message'))[0];
  });
  const single = host.with({ threads: 1 });
  const contenders: Contender[] = [
    javascript,
    onVectors(NAMES.host, single),
    onVectors(NAMES.hostAll, host),
    onTypedArrays(NAMES.hostArrays, single),
    plainCopy,
    onVectors(NAMES.device, device),
    onTypedArrays(NAMES.deviceArrays, device),
    ...peers.flatMap((peer) => peer.contenders),
  ].filter(({ name }) => isWanted(name));
  const usesAdapter = ({ name }: Contender) =>
    ([NAMES.device, NAMES.deviceArrays, NAMES.luma] as string[]).includes(name);

  const timings: Timing[] = [];
  for (const [k, job] of jobs.entries()) {
    const isExample = EXAMPLE_JOBS.includes(job);
    for (const power of powers.filter((each) => !isExample || powers.length === 1 || each === EXAMPLE_POWER)) {
      const size = 2 ** power;
      console.log(`\n[${k + 1}/${jobs.length}] ${job.name}, 2^${power}`);
      const rows = await measure(
        job,
        size,
        contenders.filter(
          (each) => !usesAdapter(each) || !device.info.software || (size === SOFTWARE_SIZE && !isExample),
        ),
      );
      const baseline = Math.min(
        ...rows.filter(({ contender }) => contender === NAMES.javascript).map(({ median }) => median),
      );
      for (const { contender, variant, median, spread } of rows) {
        const figures = [`${median.toPrecision(3)} ms`, `±${Math.round(50 * spread)}%`, `${brief(baseline / median)}×`];
        console.log(
          `  ${`${contender} ${variant}`.padEnd(28)}${figures.map((figure) => figure.padStart(12)).join('')}`,
        );
      }
      timings.push(...rows);
    }
  }

  const isWhole = jobs.length === JOBS.length;
  const report: Report = {
    setting,
    timings,
    ...(isWhole && { overheads: measureOverheads(), ...(await measureDeviceWork()) }),
  };
  for (const peer of peers) peer.close?.();
  device.dispose();
  await worker.terminate();

  printTargets(report);
  const charted = [
    NAMES.host,
    NAMES.hostAll,
    NAMES.thrust,
    NAMES.numpy,
    ...(device.info.software ? [] : [NAMES.device]),
  ];
  const shownSize = 2 ** (powers.includes(20) ? 20 : Math.max(...powers));
  writeFigures(out, 'benchmark', report, (saved) => ({
    svg: chart(saved, shownSize, charted),
    md: summary(saved, shownSize),
  }));
}
