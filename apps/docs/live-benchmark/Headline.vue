<script setup lang="ts">
import { jobsIn, NAMES, scoresOf, speedUp, times } from '@impeljs/bench';
import { computed } from 'vue';
import type { Progress } from './worker.ts';

const { progress } = defineProps<{ progress: Progress }>();

const headline = computed(() => {
  const { report, programs } = progress;
  const [score] = scoresOf({ setting: report.setting, timings: programs });
  if (score) return { mean: score.warm, count: score.count, noun: 'programs', rival: 'the obvious JavaScript loop' };
  const ratios = jobsIn(report).map((job) => speedUp(report, job, report.timings[0].size, NAMES.host));
  const logs = ratios.filter(Number.isFinite).map(Math.log);
  const mean = Math.exp(logs.reduce((sum, each) => sum + each, 0) / logs.length);
  return { mean, count: logs.length, noun: 'jobs', rival: 'the best plain JavaScript' };
});
</script>

<template>
  <p v-if="headline.count" class="headline">
    <strong>{{ times(headline.mean) }}</strong>
    the speed of {{ headline.rival }}, warm and on one CPU thread.
    <template v-if="headline.count > 1">It is the geometric mean of {{ headline.count }} {{ headline.noun }}.</template>
    <template v-else>It comes from a single one of the {{ headline.noun }}.</template>
  </p>
</template>

<style scoped>
strong {
  display: block;
  color: var(--vp-c-brand-1);
  font-size: 56px;
  line-height: 1.1;
}
</style>
