<script setup lang="ts">
import { brief, type ProgramReport, programChart, programsIn, programTiming, scoresOf, times } from '@impeljs/bench';
import { computed } from 'vue';
import { dataUrl } from './data-url.ts';

const props = defineProps<{ report: ProgramReport }>();
const contenders = computed(() => [...new Set(props.report.timings.map(({ contender }) => contender))]);
</script>

<template>
  <table class="scores">
    <thead><tr><th>Programs on the host</th><th>Geometric mean</th><th>Worst</th><th>First call</th></tr></thead>
    <tbody>
      <tr v-for="{ label, count, warm, worst, first } in scoresOf(report)" :key="label">
        <td>{{ label }} ({{ count }})</td>
        <td>{{ times(warm) }}</td>
        <td>{{ times(worst.warm) }} ({{ worst.program }})</td>
        <td>{{ times(first) }}</td>
      </tr>
    </tbody>
  </table>
  <img class="chart" :src="dataUrl('image/svg+xml', programChart(report))" alt="Speed-ups over the obvious JavaScript loop. The table has the times.">
  <table>
    <thead><tr><th>Milliseconds, warm (first call)</th><th v-for="each in contenders" :key="each">{{ each }}</th></tr></thead>
    <tbody>
      <tr v-for="row in programsIn(report)" :key="row">
        <td>{{ row }}</td>
        <td v-for="each in contenders" :key="each">
          {{ brief(programTiming(report, row, each).warm) }} ({{ brief(programTiming(report, row, each).first) }})
        </td>
      </tr>
    </tbody>
  </table>
</template>
