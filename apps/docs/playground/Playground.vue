<script setup lang="ts">
import { onMounted, onUnmounted, ref, shallowRef } from 'vue';
import { createEditor } from './editor.ts';
import { hasProgram, pack, type Shared, unpack } from './link.ts';
import { draw } from './picture.ts';
import { FIRST, PROGRAMS } from './programs.ts';
import type { Line, Report, Step } from './report.ts';
import Trace from './Trace.vue';
import type { Request } from './worker.ts';

const LINKED = 'from the link';
const DAMAGED =
  'This link is damaged, so its program cannot be shown. It may have been cut short when it was copied. Ask for the whole link, or pick an example.';

const drafts = ref({ ...PROGRAMS });
const [name, backend, traced] = [ref(FIRST), ref<Shared['backend']>('host'), ref(true)];
const [frame, canvas] = [ref<Element>(), ref<HTMLCanvasElement>()];
const [lines, steps, hasPicture] = [ref<Line[]>([]), ref<Step[]>([]), ref(false)];
const [status, error, link, copied] = [ref(''), ref(''), ref(''), ref(false)];
const [worker, running, ended] = [shallowRef<Worker>(), ref(false), ref(false)];
/** Whether the visitor has pressed Run on the code from the link. */
let accepted = false;
let editor: ReturnType<typeof createEditor> | undefined;

const program = (): Shared => ({ source: editor?.state.doc.toString() ?? '', backend: backend.value });

function stop(): void {
  if (worker.value) worker.value.onmessage = null;
  worker.value?.terminate();
  if (running.value) status.value = 'Stopped';
  [worker.value, running.value] = [undefined, false];
}

function clear(): void {
  stop();
  [lines.value, steps.value, hasPicture.value, ended.value] = [[], [], false, false];
  status.value = error.value = link.value = '';
}

/** The worker outlives the program's last statement, since timers and calls that were not awaited may still print. */
function receive(news: Report): void {
  if (news.line) lines.value.push(news.line);
  if (news.step) steps.value.push(news.step);
  if (news.picture && canvas.value) {
    draw(canvas.value, news.picture);
    hasPicture.value = true;
  }
  if (news.status) [status.value, running.value, ended.value] = [news.status, false, true];
  if (news.error) {
    stop();
    [status.value, error.value] = ['Failed', news.error];
  }
}

/** Every run starts here, so no control can start code from a link before Run has. */
function start(): void {
  clear();
  if (name.value === LINKED && !accepted) {
    status.value = 'This code came from a link, and has not run. Read it, then press Run.';
    return;
  }
  [status.value, running.value] = ['Running…', true];
  worker.value = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  worker.value.onmessage = ({ data }) => receive(data);
  worker.value.onerror = ({ message }) => receive({ error: message || 'The worker did not load. Reload the page.' });
  worker.value.postMessage({ ...program(), traced: traced.value } satisfies Request);
}

function run(): void {
  if (name.value === LINKED) accepted = true;
  start();
}

/** Each program gets a new editor, so that Undo cannot bring the code of one into another. */
function open(next: string, source?: string): void {
  if (editor) drafts.value[name.value] = program().source;
  if (source !== undefined) drafts.value[next] = source;
  name.value = next;
  editor?.destroy();
  editor = createEditor(frame.value as Element, drafts.value[next]);
}

function pick({ target }: Event): void {
  open((target as HTMLSelectElement).value);
  history.replaceState(history.state, '', location.pathname + location.search);
  start();
}

async function follow(): Promise<void> {
  const { hash } = location;
  if (!hasProgram(hash)) return;
  const shared = await unpack(hash);
  if (hash !== location.hash || !frame.value) return;
  if (shared) {
    [accepted, backend.value] = [false, shared.backend];
    open(LINKED, shared.source);
    start();
  } else {
    clear();
    error.value = DAMAGED;
  }
}

async function share(): Promise<void> {
  try {
    history.replaceState(history.state, '', await pack(program()));
  } catch (cause) {
    error.value = (cause as Error).message;
    return;
  }
  [link.value, copied.value] = [location.href, false];
  // Without the clipboard, the link is still there to be copied by hand.
  await navigator.clipboard?.writeText(link.value).then(
    () => (copied.value = true),
    () => {},
  );
}

onMounted(() => {
  open(FIRST);
  addEventListener('hashchange', follow);
  if (hasProgram(location.hash)) follow();
  else start();
});
onUnmounted(() => {
  removeEventListener('hashchange', follow);
  stop();
  editor?.destroy();
});
</script>

<template>
  <div class="playground">
    <div class="controls">
      <select :value="name" aria-label="Example" @change="pick"><option v-for="(_, each) in drafts" :key="each">{{ each }}</option></select>
      <select v-model="backend" aria-label="Policy" @change="start"><option>host</option><option>device</option></select>
      <label><input v-model="traced" type="checkbox" @change="start"> Trace</label>
      <button type="button" class="run" @click="run">Run</button>
      <button type="button" :disabled="!worker" @click="stop">Stop</button>
      <button type="button" @click="share">Share</button>
    </div>
    <label v-if="link" class="link">
      {{ copied ? 'Link copied' : 'Copy this link' }}
      <input :value="link" readonly aria-label="Link" @focus="($event.target as HTMLInputElement).select()">
    </label>
    <div class="panes">
      <div ref="frame" />
      <div class="output" :aria-busy="running">
        <div role="status">{{ status }}</div>
        <pre v-if="error" role="alert">{{ error }}</pre>
        <div v-if="lines.length" class="lines">
          <template v-for="({ expression, text }, k) in lines" :key="k">
            <div v-if="expression" class="expression">{{ expression }}</div>
            <div :class="expression ? 'result' : 'log'">{{ text }}</div>
          </template>
        </div>
        <p v-else-if="ended">The program showed nothing. Put <code>// -&gt;</code> after a statement, or call <code>console.log</code>.</p>
        <canvas v-show="hasPicture" ref="canvas" role="img" aria-label="The result as a picture" />
        <Trace v-if="steps.length" :steps="steps" />
      </div>
    </div>
  </div>
</template>

<style scoped>
.playground {
  --code-keyword: #b0268a;
  --code-literal: #0b62c4;
  --code-name: #6b3fc0;
}
.dark .playground {
  --code-keyword: #f58fd2;
  --code-literal: #8cc2ff;
  --code-name: #c3a8ff;
}
.panes {
  display: grid;
  grid-template-columns: minmax(0, 3fr) minmax(0, 2fr);
  gap: 16px;
}
.link {
  display: flex;
  gap: 12px;
  align-items: center;
  margin-bottom: 16px;
  white-space: nowrap;
}
.link input {
  flex: 1;
  min-width: 0;
  padding: 6px 12px;
}
[role="status"] {
  font-size: 14px;
}
.lines {
  font-family: var(--vp-font-family-mono);
  line-height: 1.5;
}
.lines > div,
.output [role="alert"] {
  white-space: pre-wrap;
  overflow-wrap: anywhere;
}
.output [role="alert"] {
  max-height: none;
}
.expression {
  color: var(--vp-c-text-2);
}
.result:not(:last-child) {
  margin-bottom: 8px;
}
.result::before {
  color: var(--vp-c-brand-1);
  content: "→ ";
}
.panes :deep(.cm-editor .cm-scroller) {
  font-family: var(--vp-font-family-mono);
}
.panes :deep(.cm-editor :is(.cm-content, .cm-gutter)) {
  min-height: 260px;
}
.panes :deep(.cm-editor .cm-gutters) {
  border: none;
  background: transparent;
  color: var(--vp-c-text-3);
}
.panes :deep(.cm-editor .cm-cursor) {
  border-color: var(--vp-c-text-1);
}
.panes :deep(.cm-editor :is(.cm-activeLine, .cm-activeLineGutter)) {
  background: #8881;
}
.panes :deep(.cm-editor :is(.cm-tooltip, .cm-panels)) {
  background: var(--vp-c-bg-elv);
  color: inherit;
}
.panes :deep(.cm-editor .cm-scroller .cm-selectionLayer .cm-selectionBackground) {
  background: #2f7de155;
}
@media (max-width: 900px) {
  .panes {
    grid-template-columns: minmax(0, 1fr);
  }
  .panes :deep(.cm-editor) {
    max-height: 50vh;
  }
}
</style>
