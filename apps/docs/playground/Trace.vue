<script setup lang="ts">
import type { Step } from './report.ts';

defineProps<{ steps: Step[] }>();
</script>

<template>
  <section aria-label="Trace">
    <h3>Trace</h3>
    <ol>
      <li v-for="(step, k) in steps" :key="k">
        <div class="step"><b>{{ step.algorithm }}</b>: {{ step.method }} <small>on the {{ step.wgsl ? 'device' : 'host' }}</small></div>
        <p v-for="note in step.notes" :key="note" class="note">{{ note }}</p>
        <div class="listings">
          <details v-if="step.ir"><summary>IR</summary><pre class="ir">{{ step.ir }}</pre></details>
          <details v-if="step.wgsl"><summary>WGSL</summary><pre class="wgsl">{{ step.wgsl }}</pre></details>
        </div>
      </li>
    </ol>
    <small v-if="!steps.some(({ wgsl }) => wgsl)">Calls on the device also show their WGSL.</small>
  </section>
</template>

<style scoped>
section h3 {
  margin: 16px 0 4px;
  font-size: 16px;
}
section ol {
  margin: 0 0 8px;
  font-size: 14px;
}
small {
  color: var(--vp-c-text-2);
  font-size: 13px;
}
section .note {
  margin: 4px 0;
  padding: 4px 10px;
  border-radius: 6px;
  background: var(--vp-c-warning-soft);
  line-height: 1.5;
  overflow-wrap: anywhere;
}
.listings {
  display: flex;
  flex-wrap: wrap;
  column-gap: 16px;
}
details[open] {
  width: 100%;
}
section summary {
  margin: 0;
  color: var(--vp-c-brand-1);
  cursor: pointer;
}
</style>
