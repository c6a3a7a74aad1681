import { int, type Job, type Launch, runPasses, sharedBytes } from '@impeljs/core/backend';
import { TaskKind } from '../../assembly/layout.ts';
import { ARRAY_OFFSETS, BLOCK_MEMORY_BYTES, LaunchRoutine } from '../../assembly/layouts/launch.ts';
import { HeapArray } from '../heap-array.ts';
import { relocateBlockMemory } from '../passes/relocate-block-memory.ts';
import { splitBarriers } from '../passes/split-barriers.ts';
import { costOf, once } from '../routine.ts';
import type { KernelPlan } from './plan.ts';

export function planLaunch(primitive: Launch): KernelPlan<LaunchRoutine> {
  const { body, block } = primitive;
  const sharedTypes = primitive.shared.map(({ type }) => type);
  const threads = block.reduce((a, b) => a * b);
  const lowered = runPasses(body, [relocateBlockMemory(sharedTypes), splitBarriers(block)]);
  const spillBytes = Number(lowered.results[0].value);
  const routine = once((b, { from, p, q }) => {
    const arrays = sharedTypes.map((_, slot) => p.add(new HeapArray('i32', int(ARRAY_OFFSETS)).load(b, int(slot))));
    b.inline(lowered, [...arrays, from, q]);
  });

  /** The offset of each array in block memory, and then their total size. */
  function offsetsFor(job: Job): number[] {
    const offsets = [0];
    for (const [slot, bytes] of sharedBytes(primitive, job.scalars).entries())
      offsets.push(offsets[slot] + 16 * Math.ceil(bytes / 16));
    return offsets;
  }
  // Most lengths are literals, which one call settles.
  const isFixed = primitive.shared.every(({ length }) => length.op === 'const');
  let offsets: number[] = [];
  return {
    task: TaskKind.Launch,
    cost: costOf(body.body) * threads,
    routines: { [LaunchRoutine.Block]: routine },
    needs(job) {
      if (!isFixed || offsets.length === 0) offsets = offsetsFor(job);
      return {
        grain: Math.max(1, Math.min(Math.floor(job.length / 64), Math.floor(4096 / threads))),
        workspace: offsets[sharedTypes.length] + spillBytes,
      };
    },
    start(runtime) {
      for (let slot = 0; slot < sharedTypes.length; slot++) runtime.setWord(ARRAY_OFFSETS + 4 * slot, offsets[slot]);
      runtime.setWord(BLOCK_MEMORY_BYTES, offsets[sharedTypes.length]);
    },
  };
}
