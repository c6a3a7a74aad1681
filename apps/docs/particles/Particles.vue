<script setup lang="ts">
import { createDevice, type Device } from '@impeljs/backend-webgpu';
import { onMounted, ref, watch } from 'vue';
import { showParticles } from '../../../examples/particles.ts';
import { galaxy } from './galaxy.ts';

const COUNTS = [4096, 32_768, 262_144, 1_048_576];

const canvas = ref<HTMLCanvasElement>();
const count = ref(COUNTS[0]);
const adapter = ref('');
const problem = ref('');

async function show(signal: AbortSignal) {
  let device: Device | undefined;
  problem.value = '';
  try {
    device = await createDevice();
    adapter.value = device.info.adapter + (device.info.software ? ', a software adapter' : '');
    if (!signal.aborted) await showParticles(device, canvas.value as HTMLCanvasElement, galaxy(count.value), signal);
  } catch (error) {
    if (signal.aborted) return;
    problem.value = device
      ? String(error)
      : 'This page needs WebGPU, and this browser offers no adapter for it. Try a current Chrome, Edge, Firefox or Safari, with hardware acceleration on.';
  } finally {
    device?.dispose();
  }
}

onMounted(() =>
  watch(
    count,
    (_count, _before, onCleanup) => {
      const controller = new AbortController();
      onCleanup(() => controller.abort());
      void show(controller.signal);
    },
    { immediate: true },
  ),
);
</script>

<template>
  <div class="controls">
    <select v-model="count" aria-label="Particles">
      <option v-for="each in COUNTS" :key="each" :value="each">{{ each.toLocaleString('en') }} particles</option>
    </select>
    <span v-if="adapter" role="status">On {{ adapter }}</span>
  </div>
  <p v-if="problem" role="alert">{{ problem }}</p>
  <canvas v-show="!problem" ref="canvas" class="scene" width="720" height="720" role="img" aria-label="Moving particles" />
</template>
