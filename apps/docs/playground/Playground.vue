<script setup lang="ts">
import { onMounted, onUnmounted, ref, shallowRef, watch } from 'vue';
import { createEditor } from './editor.ts';
import { draw } from './picture.ts';
import { PROGRAMS } from './programs.ts';
import type { Outcome } from './worker.ts';

const [name, backend] = [ref('voronoi'), ref('host')];
const [frame, canvas] = [ref<Element>(), ref<HTMLCanvasElement>()];
const [outcome, worker] = [shallowRef<Outcome>(), shallowRef<Worker>()];
const drafts = { ...PROGRAMS };
let editor: ReturnType<typeof createEditor>;

function finish(result?: Outcome): void {
  worker.value?.terminate();
  worker.value = undefined;
  outcome.value = result;
  if (result?.picture && canvas.value) draw(canvas.value, result.picture);
}

function run(): void {
  finish();
  worker.value = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  worker.value.onmessage = ({ data }) => finish(data);
  worker.value.onerror = ({ message }) => finish({ error: message ?? 'The worker did not load', steps: [], log: [] });
  worker.value.postMessage({ source: editor.state.doc.toString(), backend: backend.value });
}

watch(name, (next, previous) => {
  drafts[previous] = editor.state.doc.toString();
  editor.dispatch({ changes: { from: 0, to: editor.state.doc.length, insert: drafts[next] } });
  run();
});
watch(backend, run);
onMounted(() => {
  editor = createEditor(frame.value as Element, drafts[name.value]);
  run();
});
onUnmounted(() => {
  finish();
  editor.destroy();
});
</script>

<template>
  <div class="controls">
    <select v-model="name" aria-label="Example"><option v-for="(_, each) in PROGRAMS" :key="each">{{ each }}</option></select>
    <select v-model="backend" aria-label="Policy"><option>host</option><option>device</option></select>
    <button type="button" class="run" @click="run">Run</button>
    <button type="button" :disabled="!worker" @click="finish()">Stop</button>
  </div>
  <div class="panes">
    <div ref="frame" />
    <div>
      <div role="status">
        <template v-if="worker">Running…</template>
        <template v-else-if="outcome?.times">
          {{ outcome.times[0].toFixed(1) }} ms at first, then {{ outcome.times[1].toFixed(1) }} ms, on {{ outcome.adapter }}
        </template>
      </div>
      <pre v-if="outcome?.error" role="alert">{{ outcome.error }}</pre>
      <pre v-if="outcome?.log.length">{{ outcome.log.join('\n') }}</pre>
      <pre v-if="outcome?.result" class="result">{{ outcome.result }}</pre>
      <canvas v-show="outcome?.picture" ref="canvas" role="img" aria-label="The result as a picture" />
      <details v-for="(step, k) in outcome?.steps" :key="k">
        <summary>{{ step.algorithm }}: {{ step.method }}{{ step.notes.length ? ', with notes' : '' }}</summary>
        <p v-for="note in step.notes" :key="note" class="note">{{ note }}</p>
        <pre class="ir">{{ step.ir }}</pre>
        <pre v-if="step.wgsl" class="wgsl">{{ step.wgsl }}</pre>
      </details>
      <p v-if="backend === 'host'">Pick the device to see the generated WGSL.</p>
    </div>
  </div>
</template>
