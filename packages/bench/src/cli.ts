import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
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
  judge,
  measure,
  NAMES,
  onTypedArrays,
  onVectors,
  plainCopy,
  type Report,
  type Timing,
} from './index.ts';
import { luma } from './node/luma.ts';
import { numpy } from './node/numpy.ts';
import { thrust } from './node/thrust.ts';
import { countTraffic } from './node/traffic.ts';
import type { Overheads } from './report.ts';
import { summary } from './summary.ts';

const USAGE = `npm run bench -- [jobs] [--sizes 10,12,16,20,24] [--contenders pattern] [--out folder]
  jobs and pattern are regular expressions, and sizes are powers of two from 10 to 24.`;
/** A software adapter is slow, and says little, so it runs one size. */
const SOFTWARE_SIZE = 2 ** 20;
/** The examples' slowest JavaScript variants take minutes on more. */
const EXAMPLE_POWER = 20;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    sizes: { type: 'string', default: '10,12,16,20,24' },
    contenders: { type: 'string', default: '' },
    out: { type: 'string', default: 'bench-results' },
    help: { type: 'boolean' },
  },
});
const jobs = JOBS.filter(({ name }) => new RegExp(positionals.join('|')).test(name));
const powers = values.sizes.split(',').map(Number);
if (
  values.help ||
  jobs.length === 0 ||
  !powers.every((power) => Number.isInteger(power) && power >= 10 && power <= 24)
) {
  console.log(`${USAGE}\n  The jobs: ${JOBS.map(({ name }) => name).join('; ')}`);
  process.exit(values.help ? 0 : 1);
}
const isWanted = (name: string) => name === NAMES.javascript || new RegExp(values.contenders).test(name);

function measureOverheads(): Overheads {
  const probe = fileURLToPath(new URL('overheads.js', import.meta.url));
  const runs = Array.from({ length: 5 }, () =>
    JSON.parse(execFileSync(process.execPath, [probe], { encoding: 'utf8' })),
  );
  return Object.fromEntries(
    Object.keys(runs[0]).map((key) => [key, runs.map((run) => run[key]).sort((a, b) => a - b)[2]]),
  ) as unknown as Overheads;
}

console.log('Preparing the peers…');
const peers = [numpy(), ...(isWanted(NAMES.thrust) || isWanted(NAMES.thrustTbb) ? [await thrust()] : []), await luma()];
const device = await createDevice();
await host.ready();
const setting = {
  processor: `${cpus()[0]?.model}, ${host.info.threads} threads`,
  runtime: `Node ${process.versions.node}`,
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
      console.log(`  ${`${contender} ${variant}`.padEnd(28)}${figures.map((figure) => figure.padStart(12)).join('')}`);
    }
    timings.push(...rows);
  }
}

const isWhole = jobs.length === JOBS.length;
const report: Report = {
  setting,
  timings,
  ...(isWhole && { overheads: measureOverheads(), traffic: await countTraffic(2 ** 20) }),
};
for (const peer of peers) peer.close?.();
device.dispose();
await worker.terminate();

console.log('\nTargets');
for (const { target, goal, measured, isMet } of judge(report))
  console.log(`  ${isMet ? 'met   ' : 'MISSED'} ${target}: ${measured.toFixed(2)} (goal ${brief(goal)})`);
const shorten = (_: string, value: unknown) =>
  typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(4)) : value;
const charted = [NAMES.host, NAMES.hostAll, NAMES.thrust, NAMES.numpy, ...(device.info.software ? [] : [NAMES.device])];
mkdirSync(values.out, { recursive: true });
writeFileSync(join(values.out, 'benchmark.json'), `${JSON.stringify(report, shorten).replaceAll('},{', '},\n{')}\n`);
const shownSize = 2 ** (powers.includes(20) ? 20 : Math.max(...powers));
writeFileSync(join(values.out, 'benchmark.svg'), chart(report, shownSize, charted));
writeFileSync(join(values.out, 'benchmark.md'), summary(report, shownSize));
console.log(`\nWrote benchmark.json, benchmark.svg and benchmark.md in ${values.out}`);
