// Analyses 200,000 real flights on the host and on the device, and checks both against plain JavaScript.
// The data is from the U.S. Bureau of Transportation Statistics, by way of the vega-datasets package.
import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { host } from '@impeljs/backend-wasm';
import { createDevice } from '@impeljs/backend-webgpu';
import {
  capture,
  constantIterator,
  copyIf,
  countingIterator,
  reduceByKey,
  sort,
  sortByKey,
  transform,
  zipIterator,
} from '@impeljs/core';
import { tableFromIPC } from 'apache-arrow';

const LATE_MINUTES = 15;
const percentileRank = (n) => Math.ceil(0.99 * n) - 1;

async function analyse(policy, { delay, time }) {
  const n = delay.length;
  const delays = policy.vector(delay);
  const late = policy.malloc('i32', n);
  const isLate = capture(
    { limit: LATE_MINUTES },
    ({ limit }) =>
      (minutes) =>
        minutes > limit,
  );
  const lateCount = await copyIf(policy, countingIterator().take(n), late, isLate, { stencil: delays });

  const hours = policy.malloc('u8', n);
  const groups = policy.vector({ hour: 'u8', totals: ['i32', 'i32'] }, 24);
  await transform(policy, time, hours, (t) => Math.floor(t));
  await sortByKey(policy, hours, delays);
  const hourCount = await reduceByKey(
    policy,
    hours,
    zipIterator(delays, constantIterator(1)),
    groups.field('hour'),
    groups.field('totals'),
  );

  await sort(policy, delays);
  const answers = {
    lateFlights: [...(await late.slice(0, lateCount).toArray())],
    meanByHour: (await groups.slice(0, hourCount).toArray()).map(({ hour, totals: [sum, count] }) => [
      hour,
      sum / count,
    ]),
    percentile: await delays.get(percentileRank(n)),
  };
  for (const vector of [delays, late, hours, groups]) vector.dispose();
  return answers;
}

function analyseInJavaScript({ delay, time }) {
  const lateFlights = [];
  const [sums, counts] = [new Float64Array(24), new Float64Array(24)];
  for (let i = 0; i < delay.length; i++) {
    if (delay[i] > LATE_MINUTES) lateFlights.push(i);
    sums[Math.floor(time[i])] += delay[i];
    counts[Math.floor(time[i])]++;
  }
  const meanByHour = [...sums].map((sum, hour) => [hour, sum / counts[hour]]).filter(([hour]) => counts[hour] > 0);
  return { lateFlights, meanByHour, percentile: delay.toSorted()[percentileRank(delay.length)] };
}

const table = tableFromIPC(readFileSync(new URL('../data/flights-200k.arrow', import.meta.resolve('vega-datasets'))));
const flights = { delay: table.getChild('delay').toArray(), time: table.getChild('time').toArray() };
const device = await createDevice();

let expected;
const timings = [];
for (const [name, run, repeats] of [
  ['JavaScript', () => analyseInJavaScript(flights), 21],
  ['host', () => analyse(host, flights), 21],
  ['device', () => analyse(device, flights), 3],
]) {
  const times = [];
  for (let k = 0; k <= repeats; k++) {
    const start = performance.now();
    const answers = await run();
    times.push(performance.now() - start);
    expected ??= answers;
    deepStrictEqual(answers, expected, `${name} disagrees with plain JavaScript`);
  }
  const [first, ...rest] = times;
  const warm = rest.sort((a, b) => a - b)[repeats >> 1];
  timings.push(`  ${name.padEnd(11)}${first.toFixed(1).padStart(8)} ms first${warm.toFixed(1).padStart(9)} ms warm`);
}

const count = (n) => n.toLocaleString('en-US');
console.log(`${count(table.numRows)} flights (U.S. Bureau of Transportation Statistics, from vega-datasets)\n`);
console.log(`More than ${LATE_MINUTES} minutes late: ${count(expected.lateFlights.length)}`);
console.log(`99th-percentile delay: ${expected.percentile} minutes\nMean delay in minutes, by hour of day:`);
for (const [hour, mean] of expected.meanByHour) {
  console.log(
    `  ${String(hour).padStart(2, '0')}:00 ${mean.toFixed(1).padStart(6)} ${'█'.repeat(Math.max(0, Math.round(mean / 3)))}`,
  );
}
console.log(`\nHost and device both agree with plain JavaScript.\n${timings.join('\n')}`);
console.log(
  `The device is ${device.info.adapter}${device.info.software ? ', a software adapter: its times say nothing about a GPU' : ''}.`,
);
device.dispose();
