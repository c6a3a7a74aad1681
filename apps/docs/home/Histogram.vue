<script setup lang="ts">
import { computed } from 'vue';
import type { Axis, Range } from './axes.ts';

const { axis, counts } = defineProps<{ axis: Axis; counts?: Int32Array }>();
const range = defineModel<Range>({ required: true });
const { low, high, step, bins, format } = axis;

const clamp = (value: number, least: number, most: number) => Math.min(Math.max(value, least), most);
const percent = (value: number) => (100 * (value - low)) / (high - low);
const isWhole = computed(() => range.value[0] === low && range.value[1] === high);
const bars = computed(() => {
  const tallest = Math.max(1, ...(counts ?? []));
  return Array.from(counts ?? [], (count, k) => `M${k + 0.06} 1v${-count / tallest}h0.88V1z`).join('');
});

function moveEnd(end: number, value: number): void {
  const [from, to] = range.value;
  range.value = end === 0 ? [clamp(value, low, to - step), to] : [from, clamp(value, from + step, high)];
}

function valueAt({ currentTarget, clientX }: PointerEvent): number {
  const { left, width } = (currentTarget as HTMLElement).getBoundingClientRect();
  return clamp(low + Math.round((((clientX - left) / width) * (high - low)) / step) * step, low, high);
}

let drag: ((value: number) => void) | undefined;

/** A drag moves the end that it starts on, slides the brush from inside it, or else draws a new one. */
function press(event: PointerEvent): void {
  if (event.button !== 0) return;
  const [start, [from, to], { end }] = [valueAt(event), range.value, (event.target as HTMLElement).dataset];
  const isInside = !isWhole.value && start > from && start < to;
  (event.currentTarget as HTMLElement).setPointerCapture(event.pointerId);
  drag = (value) => {
    const shift = clamp(value - start, low - from, high - to);
    if (end) moveEnd(Number(end), value);
    else if (isInside) range.value = [from + shift, to + shift];
    else if (value !== start) range.value = [Math.min(start, value), Math.max(start, value)];
  };
}

const move = (event: PointerEvent) => drag?.(valueAt(event));

function release(): void {
  drag = undefined;
}

const STEPS: Record<string, number> = {
  ArrowLeft: -1,
  ArrowDown: -1,
  ArrowRight: 1,
  ArrowUp: 1,
  PageDown: -10,
  PageUp: 10,
  Home: -Infinity,
  End: Infinity,
};

function type(event: KeyboardEvent, end: number): void {
  if (!(event.key in STEPS)) return;
  event.preventDefault();
  moveEnd(end, range.value[end] + STEPS[event.key] * step);
}
</script>

<template>
  <figure class="histogram" :class="axis.column">
    <figcaption>
      <b>{{ axis.title }}</b>
      <button v-if="!isWhole" type="button" :aria-label="`Clear ${axis.title}`" @click="range = [low, high]">
        {{ format(range[0]) }} to {{ format(range[1]) }} ✕
      </button>
    </figcaption>
    <div class="plot" @pointerdown="press" @pointermove="move" @lostpointercapture="release">
      <svg
        v-for="inset in ['0', `0 ${100 - percent(range[1])}% 0 ${percent(range[0])}%`].entries()"
        :key="inset[0]"
        :style="{ clipPath: `inset(${inset[1]})` }"
        :viewBox="`0 0 ${bins} 1`"
        preserveAspectRatio="none"
        aria-hidden="true"
      ><path :d="bars" /></svg>
      <div v-if="!isWhole" class="brush" :style="{ left: `${percent(range[0])}%`, right: `${100 - percent(range[1])}%` }" />
      <div
        v-for="(name, end) in ['from', 'to']"
        :key="name"
        role="slider"
        tabindex="0"
        :data-end="end"
        :style="{ left: `${percent(range[end])}%` }"
        :aria-label="`${axis.title}, ${name}`"
        :aria-valuemin="low"
        :aria-valuemax="high"
        :aria-valuenow="range[end]"
        :aria-valuetext="format(range[end])"
        @keydown="type($event, end)"
      />
    </div>
    <div class="ticks" aria-hidden="true">
      <span v-for="k in [0, 1, 2, 3, 4]" :key="k">{{ format(low + (k * (high - low)) / 4) }}</span>
    </div>
  </figure>
</template>
