// Analyses 200,000 real flights on the host and on the device, and checks both against plain JavaScript.
// The data is from the U.S. Bureau of Transportation Statistics, by way of the vega-datasets package.
import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { host } from '@impeljs/backend-wasm';
import { createDevice } from '@impeljs/backend-webgpu';
import {
  capture,
  constantIterator,
  findAll,
  kthSmallest,
  scatterReduce,
  transformIterator,
  zipIterator,
} from '@impeljs/core';
import { tableFromIPC } from 'apache-arrow';

const LATE_MINUTES = 15;
const percentileRank = (n) => Math.ceil(0.99 * n) - 1;

/** Each hour that has flights, with their mean delay. */
const meansOf = (sums, counts) =>
  Array.from(sums, (sum, hour) => [hour, sum / counts[hour]]).filter(([hour]) => counts[hour] > 0);

/** `late` has room for every flight. */
async function analyse(policy, { delay, time }, late) {
  const isLate = capture({ limit: LATE_MINUTES }, (c) => (minutes) => minutes > c.limit);
  const lateCount = await findAll(policy, delay, late, isLate);

  const [sums, counts] = [new Int32Array(24), new Int32Array(24)];
  const hours = transformIterator(time, (t) => Math.floor(t));
  await scatterReduce(policy, zipIterator(delay, constantIterator(1)), hours, zipIterator(sums, counts));

  const percentile = await kthSmallest(policy, delay, percentileRank(delay.length));
  return { lateFlights: late.subarray(0, lateCount), meanByHour: meansOf(sums, counts), percentile };
}

/** Reorders `a`, and gives the element that a sort would put at k. */
function quickselect(a, k) {
  for (let low = 0, high = a.length - 1; low < high; ) {
    const pivot = a[k];
    let left = low;
    let right = high;
    while (left <= right) {
      while (a[left] < pivot) left++;
      while (pivot < a[right]) right--;
      if (left > right) break;
      const moved = a[left];
      a[left++] = a[right];
      a[right--] = moved;
    }
    if (k >= left) low = left;
    else if (k <= right) high = right;
    else break;
  }
  return a[k];
}

function analyseInJavaScript({ delay, time }, late, scratch) {
  const [sums, counts] = [new Int32Array(24), new Int32Array(24)];
  let lateCount = 0;
  for (let i = 0; i < delay.length; i++) {
    if (delay[i] > LATE_MINUTES) late[lateCount++] = i;
    const hour = Math.floor(time[i]);
    sums[hour] += delay[i];
    counts[hour]++;
  }
  scratch.set(delay);
  const percentile = quickselect(scratch, percentileRank(delay.length));
  return { lateFlights: late.subarray(0, lateCount), meanByHour: meansOf(sums, counts), percentile };
}

const table = tableFromIPC(readFileSync(new URL('../data/flights-200k.arrow', import.meta.resolve('vega-datasets'))));
const flights = { delay: table.getChild('delay').toArray(), time: table.getChild('time').toArray() };
const device = await createDevice();

// Each contender keeps the columns, and any scratch, in its own memory from one run to the next.
const vectorsOn = (policy) => ({ delay: policy.vector(flights.delay), time: policy.vector(flights.time) });
const [onHost, onDevice, scratch] = [vectorsOn(host), vectorsOn(device), flights.delay.slice()];
const late = new Int32Array(table.numRows);

let expected;
const timings = [];
for (const [name, run, repeats] of [
  ['JavaScript', () => analyseInJavaScript(flights, late, scratch), 501],
  ['host', () => analyse(host, onHost, late), 501],
  ['device', () => analyse(device, onDevice, late), 3],
]) {
  const times = [];
  for (let k = 0; k <= repeats; k++) {
    late.fill(-1);
    const start = performance.now();
    const answers = await run();
    times.push(performance.now() - start);
    expected ??= structuredClone(answers);
    deepStrictEqual(answers, expected, `${name} disagrees with plain JavaScript`);
  }
  const [first, ...rest] = times;
  const warm = rest.sort((a, b) => a - b)[repeats >> 1];
  timings.push(`  ${name.padEnd(11)}${first.toFixed(1).padStart(8)} ms first${warm.toFixed(2).padStart(9)} ms warm`);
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
