/**
 * The dispatches of a job whose length is live. Their uniforms and their counts of workgroups lie in one buffer, which
 * a small kernel completes from the length before they run. So they use the same shaders as those of any other job.
 */
import type { Column, Job, Region } from '@impeljs/core/backend';
import type { DeviceBackend } from './backend.ts';
import { alignUp, COPY_DST, type Memory, STORAGE, UNIFORM } from './buffers.ts';
import type { Extent } from './kernels/extent.ts';
import { formulaFor } from './kernels/plan.ts';

const INDIRECT = 256;

/** A column of `length` words, from the word `first` of a region on. */
export const wordsOf = ({ memory, byteOffset }: Omit<Region, 'byteLength'>, first: number, length: number): Column => ({
  memory,
  byteOffset: byteOffset + 4 * first,
  byteLength: 4 * length,
  length,
  type: 'u32',
  array: undefined,
});

export class Plan {
  /** Set by `record`. */
  buffer!: GPUBuffer;
  private readonly blocks: { offset: number; bytes: Uint8Array }[] = [];
  private byteLength = 0;
  private readonly formulas: number[][] = [];
  private readonly commands: (() => void)[] = [];

  constructor(private readonly backend: DeviceBackend) {}

  /** Makes room for uniforms, or with an `alignment` of 4, for the arguments of an indirect dispatch. */
  reserve(
    byteLength: number,
    alignment = this.backend.queue.device.limits.minUniformBufferOffsetAlignment,
  ): { offset: number; bytes: Uint8Array } {
    const block = { offset: alignUp(this.byteLength, alignment), bytes: new Uint8Array(byteLength) };
    this.byteLength = block.offset + byteLength;
    this.blocks.push(block);
    return block;
  }

  /** Has the device store a live extent at a byte offset. */
  fillIn(offset: number, extent: Extent): void {
    this.formulas.push(formulaFor(offset / 4, extent));
  }

  /** Gives the offset of the arguments that dispatch so many workgroups. */
  indirect(groups: Extent): number {
    const { offset, bytes } = this.reserve(12, 4);
    new Uint32Array(bytes.buffer).fill(1);
    this.fillIn(offset, groups);
    return offset;
  }

  /** Holds a command back until the plan is complete. */
  defer(command: () => void): void {
    this.commands.push(command);
  }

  /** Records the upload of the plan, the kernel that completes it, and then the deferred commands. */
  record(job: Job, owned: Memory[]): void {
    const { backend, formulas } = this;
    const { queue } = backend;
    const list = this.byteLength / 4;
    const length = formulas.reduce((sum, formula) => sum + formula.length, list + formulas.length);
    const memory = queue.pool.acquire(4 * length, STORAGE | UNIFORM | INDIRECT | COPY_DST);
    owned.push(memory);
    this.buffer = memory.buffer;

    const { offset, bytes } = queue.inline(4 * length);
    for (const block of this.blocks) bytes.set(block.bytes, block.offset);
    const words = new Uint32Array(bytes.buffer, bytes.byteOffset, length);
    let start = list + formulas.length;
    for (const [k, formula] of formulas.entries()) {
      words[list + k] = start;
      words.set(formula, start);
      start += formula.length;
    }
    queue.record([memory], 4 * length, ({ encoder, inline }) =>
      encoder.copyBufferToBuffer(inline, offset, memory.buffer, 0, 4 * length),
    );
    const columns = [wordsOf({ memory, byteOffset: 0 }, 0, length), wordsOf(job.liveLength as Region, 0, 1)];
    backend.planner.record(
      { columns, scalars: [], length: formulas.length, secondLength: list, capacity: job.length, threads: 1 },
      owned,
    );
    for (const command of this.commands) command();
  }
}
