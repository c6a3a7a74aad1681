<script setup lang="ts">
import { brief, chart, JOBS, jobsIn, timeOf } from '@impeljs/bench';
import { computed, onUnmounted, ref, shallowRef } from 'vue';
import type { Progress } from './worker.ts';

const [job, power, total, crash] = [ref(''), ref(20), ref(0), ref('')];
const [progress, worker] = [shallowRef<Progress>(), shallowRef<Worker>()];
const report = computed(() => progress.value?.report);
const size = computed(() => report.value?.timings[0]?.size ?? 0);
const contenders = computed(() => [...new Set(report.value?.timings.map(({ contender }) => contender))]);
const dataUrl = (type: string, text: string) => `data:${type},${encodeURIComponent(text)}`;
const json = computed(() => JSON.stringify({ ...report.value, failures: progress.value?.failures }));

function stop(): void {
  worker.value?.terminate();
  worker.value = undefined;
}

function start(): void {
  const jobs = job.value ? [job.value] : JOBS.map(({ name }) => name);
  [progress.value, total.value, crash.value] = [undefined, jobs.length, ''];
  worker.value = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  worker.value.onmessage = ({ data }: MessageEvent<Progress>) => {
    progress.value = data;
    if (!data.running) stop();
  };
  worker.value.onerror = ({ message }) => {
    crash.value = message ?? 'The worker did not load';
    stop();
  };
  worker.value.postMessage({ jobs, size: 2 ** power.value });
}

onUnmounted(stop);
</script>

<template>
  <div class="controls">
    <select v-model="job" aria-label="Job">
      <option value="">All jobs</option>
      <option v-for="{ name } in JOBS" :key="name">{{ name }}</option>
    </select>
    <select v-model="power" aria-label="Size">
      <option v-for="each in [12, 16, 20, 22]" :key="each" :value="each">{{ (2 ** each).toLocaleString('en') }} elements</option>
    </select>
    <button type="button" class="run" :disabled="!!worker" @click="start">Run</button>
    <button type="button" :disabled="!worker" @click="stop">Stop</button>
    <a v-if="size" :href="dataUrl('application/json', json)" download="benchmark.json">Download the JSON</a>
  </div>
  <pre v-if="crash || progress?.failures.length" role="alert">{{ crash || progress?.failures.join('\n') }}</pre>
  <template v-if="progress && report">
    <progress :value="progress.done" :max="total" aria-label="Jobs done" />
    <div role="status">
      <template v-if="worker">Running {{ progress.running }}…</template>
      <template v-else>{{ progress.running ? 'Stopped' : 'Done' }}: {{ jobsIn(report).length }} of {{ total }} jobs verified.</template>
    </div>
    <p>Threads: {{ report.setting.threads }}<br>WebGPU adapter: {{ report.setting.adapter }}</p>
    <template v-if="size">
      <img class="chart" :src="dataUrl('image/svg+xml', chart(report, size))" alt="Speed-ups over plain JavaScript. The table has the times.">
      <table>
        <thead><tr><th>Milliseconds</th><th v-for="each in contenders" :key="each">{{ each }}</th></tr></thead>
        <tbody>
          <tr v-for="row in jobsIn(report)" :key="row">
            <td>{{ row }}</td>
            <td v-for="each in contenders" :key="each">{{ brief(timeOf(report, row, size, each)) }}</td>
          </tr>
        </tbody>
      </table>
    </template>
  </template>
</template>
