/** Device copies of the typed arrays that calls read and write. */
import type { TypedArray } from '@impeljs/core';
import {
  type Column,
  isSameMemory,
  type Region,
  SCALARS,
  type Transfer,
  type Usage,
  type Window,
} from '@impeljs/core/backend';
import type { DeviceBackend } from './backend.ts';
import { alignUp, type Memory } from './buffers.ts';

export interface Mirror {
  readonly transfer: Transfer;
  readonly region: Region;
  /** Set for the output of a compaction, of which only the results are copied back: the size of one element. */
  readonly rankBytes: number | undefined;
}

export class Mirrors {
  /** Those with results on their way back, the oldest first. */
  private readonly pending = new Set<Mirror>();

  constructor(private readonly backend: DeviceBackend) {}

  /** Copies a transfer to the device now, and points its columns at the copy. A lone column may need only a `part`. */
  open(whole: Transfer, columns: Column[], usage: readonly Usage[], owned: Memory[], part?: Window): Mirror {
    const { backend } = this;
    const { buffer, byteOffset, byteLength, slots } = whole;
    const only = slots.length === 1 ? usage[slots[0]] : undefined;
    // Columns of different types keep their alignment.
    const lead = only ? 0 : byteOffset % 8;
    const memory = backend.queue.pool.acquire(alignUp(lead + byteLength, 4), undefined, true);
    owned.push(memory);
    const { bytes } = SCALARS[columns[slots[0]].type];
    const [from, to] = only && part ? [part.from * bytes, part.to * bytes] : [0, byteLength];
    const transfer = { ...whole, byteOffset: byteOffset + from, byteLength: to - from };
    const region = { memory, byteOffset: lead + from, byteLength: to - from };
    if (!(only?.replaced && only.reach === 'own')) {
      // An upload starts at a whole word.
      const first = from - (from % 4);
      backend.upload(memory, first, new Uint8Array(buffer, byteOffset - lead + first, lead + to - first));
      this.forward(transfer, region);
    }
    for (const slot of slots)
      columns[slot] = { ...columns[slot], memory, byteOffset: lead + columns[slot].byteOffset - byteOffset };
    return { transfer, region, rankBytes: only?.reach === 'rank' ? bytes : undefined };
  }

  /** Until `settled`, later calls see these results instead of what the array still holds. */
  expect(mirrors: readonly Mirror[], settled: Promise<unknown>): void {
    for (const mirror of mirrors) this.pending.add(mirror);
    const forget = () => {
      for (const mirror of mirrors) this.pending.delete(mirror);
    };
    settled.then(forget, forget);
  }

  /** Whether results are on their way back to some part of the array. */
  isWriting({ buffer, byteOffset, byteLength }: TypedArray): boolean {
    return [...this.pending].some(
      ({ transfer }) =>
        isSameMemory(transfer.buffer, buffer) &&
        transfer.byteOffset < byteOffset + byteLength &&
        byteOffset < transfer.byteOffset + transfer.byteLength,
    );
  }

  private forward(transfer: Transfer, to: Region): void {
    const end = transfer.byteOffset + transfer.byteLength;
    const earlier = [...this.pending].filter((mirror) => isSameMemory(mirror.transfer.buffer, transfer.buffer));
    const covering = earlier.findLastIndex(
      ({ transfer: { byteOffset, byteLength } }) => byteOffset <= transfer.byteOffset && byteOffset + byteLength >= end,
    );
    for (const { transfer: source, region } of earlier.slice(Math.max(0, covering))) {
      const start = Math.max(source.byteOffset, transfer.byteOffset);
      const byteLength = Math.min(source.byteOffset + source.byteLength, end) - start;
      const from = { memory: region.memory, byteOffset: region.byteOffset + start - source.byteOffset, byteLength };
      if (byteLength > 0)
        this.backend.copy(from, { memory: to.memory, byteOffset: to.byteOffset + start - transfer.byteOffset });
    }
  }
}

export function writeBack({ transfer, rankBytes }: Mirror, bytes: Uint8Array, count: number): void {
  const { buffer, byteOffset, byteLength } = transfer;
  if (buffer.byteLength < byteOffset + byteLength)
    throw new TypeError('An output array was detached or shrunk before its results came back');
  new Uint8Array(buffer, byteOffset, byteLength).set(rankBytes ? bytes.subarray(0, count * rankBytes) : bytes);
}
