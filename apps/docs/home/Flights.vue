<script setup lang="ts">
import { onMounted, onUnmounted, ref, shallowRef, watch } from 'vue';
import { AXES, limitsOf, type Range } from './axes.ts';
import Histogram from './Histogram.vue';
import type { Counted } from './worker.ts';

const ranges = ref<Range[]>(AXES.map(({ column, low, high }) => (column === 'delay' ? [30, 120] : [low, high])));
const [counted, problem] = [shallowRef<Counted>(), ref('')];
let worker: Worker | undefined;
let [isBusy, isStale] = [false, false];

/** One request at a time, so that a fast drag builds no queue. */
function recount(): void {
  isStale = isBusy;
  if (isBusy) return;
  isBusy = true;
  worker?.postMessage(ranges.value.map((range, k) => limitsOf(range, AXES[k])));
}

onMounted(() => {
  worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  worker.onmessage = ({ data }: MessageEvent<Counted>) => {
    [counted.value, isBusy] = [data, false];
    if (isStale) recount();
  };
  worker.onerror = (event) => {
    event.preventDefault();
    problem.value = event.message ?? 'The demo did not load';
  };
  watch(ranges, recount, { deep: true, immediate: true });
});
onUnmounted(() => worker?.terminate());
</script>

<template>
  <div class="flights">
    <dl>
      <div><dt>Flights selected</dt><dd class="selected">{{ counted?.selected.toLocaleString('en') ?? '…' }}</dd></div>
      <div><dt>Impel</dt><dd class="time-taken impel">{{ counted?.impel.toFixed(2) ?? '…' }} ms</dd></div>
      <div><dt>Tuned JavaScript</dt><dd class="time-taken">{{ counted?.javascript.toFixed(2) ?? '…' }} ms</dd></div>
    </dl>
    <div class="histograms">
      <Histogram v-for="(axis, k) in AXES" :key="axis.column" v-model="ranges[k]" :axis="axis" :counts="counted?.counts[k]" />
    </div>
    <p v-if="problem" role="alert">{{ problem }}</p>
    <p v-else-if="!counted" role="status">Loading the flights…</p>
    <p v-else-if="counted.agree" role="status">Impel and JavaScript agree on every bin, over {{ counted.total.toLocaleString('en') }} flights.</p>
    <p v-else role="alert">Impel and JavaScript disagree. Please report this.</p>
  </div>
</template>
