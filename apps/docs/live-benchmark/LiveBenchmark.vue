<script setup lang="ts">
import { brief, chart, JOBS, jobsIn, PROGRAMS, timeOf } from '@impeljs/bench';
import { computed, onUnmounted, ref, shallowRef } from 'vue';
import { dataUrl } from './data-url.ts';
import Headline from './Headline.vue';
import ProgramResults from './ProgramResults.vue';
import type { Order, Progress } from './worker.ts';

const [programs, jobs] = [PROGRAMS, JOBS].map((list) => list.map(({ name }) => name));
const GROUPS = [
  { label: 'Whole programs', all: 'All programs', kind: 'programs', names: programs },
  { label: 'Algorithms and examples', all: 'All jobs', kind: 'jobs', names: jobs },
] as const;

/** The default run ends after this long, on any machine, with the programs that it has finished. */
const QUICK_SECONDS = 45;
const QUICK = `Quick run (${QUICK_SECONDS} s at most)`;
/** Steps of the golden ratio spread any first few programs over all the fields. */
const spread = (name: string) => (programs.indexOf(name) * 0.618034) % 1;
const mixed = programs.toSorted((a, b) => spread(a) - spread(b));

const isOutOfTime = ref(false);
let timer: ReturnType<typeof setTimeout> | undefined;
const [choice, power, total, noun, crash] = [ref(QUICK), ref(20), ref(0), ref(''), ref('')];
const [progress, worker] = [shallowRef<Progress>(), shallowRef<Worker>()];
const report = computed(() => progress.value?.report);
const size = computed(() => report.value?.timings[0]?.size ?? 0);
const contenders = computed(() => [...new Set(report.value?.timings.map(({ contender }) => contender))]);
const json = computed(() =>
  JSON.stringify({ ...report.value, programs: progress.value?.programs, failures: progress.value?.failures }),
);

function stop(): void {
  clearTimeout(timer);
  worker.value?.terminate();
  worker.value = undefined;
}

function start(): void {
  const group = GROUPS.find(({ names, all }) => [all, ...names].includes(choice.value)) ?? GROUPS[0];
  const names = choice.value === QUICK ? mixed : choice.value === group.all ? group.names : [choice.value];
  isOutOfTime.value = false;
  if (choice.value === QUICK)
    timer = setTimeout(() => {
      isOutOfTime.value = true;
      stop();
    }, QUICK_SECONDS * 1000);
  [progress.value, total.value, noun.value, crash.value] = [undefined, names.length, group.kind, ''];
  worker.value = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  worker.value.onmessage = ({ data }: MessageEvent<Progress>) => {
    progress.value = data;
    if (!data.running) stop();
  };
  worker.value.onerror = ({ message }) => {
    crash.value = message ?? 'The worker did not load';
    stop();
  };
  worker.value.postMessage({ programs: [], jobs: [], [group.kind]: names, size: 2 ** power.value } satisfies Order);
}

onUnmounted(stop);
</script>

<template>
  <div class="controls">
    <select v-model="choice" aria-label="Job">
      <option>{{ QUICK }}</option>
      <optgroup v-for="{ label, all, names } in GROUPS" :key="label" :label="label">
        <option v-for="name in [all, ...names]" :key="name">{{ name }}</option>
      </optgroup>
    </select>
    <select v-model="power" aria-label="Size">
      <option v-for="each in [12, 16, 20, 22]" :key="each" :value="each">{{ (2 ** each).toLocaleString('en') }} elements</option>
    </select>
    <button type="button" class="run" :disabled="!!worker" @click="start">Run</button>
    <button type="button" :disabled="!worker" @click="stop">Stop</button>
    <a v-if="size || progress?.programs.length" :href="dataUrl('application/json', json)" download="benchmark.json">Download the JSON</a>
  </div>
  <pre v-if="crash || progress?.failures.length" role="alert">{{ crash || progress?.failures.join('\n') }}</pre>
  <p v-if="!progress && (worker || isOutOfTime)" role="status">{{ worker ? 'Starting…' : 'The benchmark did not start in time. Choose a single program.' }}</p>
  <template v-if="progress && report">
    <Headline :progress="progress" />
    <progress v-if="worker" :value="progress.done" :max="total" aria-label="Jobs done" />
    <div role="status">
      <template v-if="worker">Running {{ progress.running }}…</template>
      <template v-else-if="isOutOfTime">Done: {{ progress.done - progress.failures.length }} programs timed and verified in {{ QUICK_SECONDS }} s. “All programs” runs all {{ total }}.</template>
      <template v-else>{{ progress.running ? 'Stopped' : 'Done' }}: {{ progress.done - progress.failures.length }} of {{ total }} {{ noun }} verified.</template>
    </div>
    <p>Threads: {{ report.setting.threads }}<br>WebGPU adapter: {{ report.setting.adapter }}</p>
    <ProgramResults v-if="progress.programs.length" :report="{ setting: report.setting, timings: progress.programs }" />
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
