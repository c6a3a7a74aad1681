/** Brings typed arrays into the heap and back. Where the primitive allows, they pass through a chunk that stays in cache. */
import type { TypedArray } from '@impeljs/core';
import { type Column, planTransfers, SCALARS, type Transfer, type Usage, type Window } from '@impeljs/core/backend';
import { copyBytes, copyInto, copyPart } from './copy.ts';
import type { Heap } from './heap.ts';
import type { Scratch } from './scratch.ts';
import type { Windows } from './windows.ts';

/** Room for the element before a chunk, and to match the array's alignment. */
const MARGIN = 64;

interface Stage {
  readonly transfer: Transfer;
  readonly column: Column;
  readonly usage: Usage | undefined;
  readonly isStreamed: boolean;
  /** The size of an element. */
  readonly bytes: number;
  readonly address: number;
}

/** A column of which only the part within reach is copied. */
interface WindowedStage extends Pick<Stage, 'transfer' | 'column' | 'bytes' | 'address'> {
  /** One for the whole job, or one for each chunk. */
  readonly windows: readonly Window[];
}

export class Staging {
  isStreaming = false;
  private readonly stages: Stage[] = [];
  private readonly windowed: WindowedStage[] = [];
  private chunksDone = 0;

  /** `addresses` gets the address of each column's element 0. For a streamed column it may lie outside the chunk. */
  constructor(
    private readonly heap: Heap,
    private readonly scratch: Scratch,
    private readonly columns: readonly Column[],
    private readonly addresses: number[],
  ) {}

  /** `chunk` is the most elements in one chunk. `streams` tells whether a column needs only a chunk at a time. */
  begin(usages: readonly Usage[], chunk: number, streams: (usage: Usage) => boolean, bySlot?: Windows['bySlot']): void {
    for (const transfer of planTransfers(this.columns, usages)) {
      const { slots } = transfer;
      const column = this.columns[slots[0]];
      const usage = slots.length === 1 ? usages[slots[0]] : undefined;
      const windows = usage && bySlot?.[slots[0]];
      if (windows) {
        this.addWindowed(transfer, column, windows);
        continue;
      }
      const isStreamed = usage !== undefined && column.length > chunk && streams(usage);
      const { bytes } = SCALARS[column.type];
      const byteLength = MARGIN + (isStreamed ? chunk * bytes : transfer.byteLength);
      const stage = { transfer, column, usage, isStreamed, bytes, address: this.scratch.take(byteLength) };
      this.stages.push(stage);
      this.isStreaming ||= isStreamed;
      if (isStreamed) continue;
      for (const slot of slots)
        this.addresses[slot] = start(stage, 0) + this.columns[slot].byteOffset - transfer.byteOffset;
      if (!usage) copyInto(this.heap.array('u8'), start(stage, 0), rawBytes(transfer));
      else if (!usage.replaced) this.upload(stage, 0, 0, column.length);
    }
  }

  /** Before the elements from `from` to `to` are visited. `rank` is the number of results so far. */
  enter(from: number, to: number, rank: number): void {
    for (const stage of this.windowed) if (stage.windows.length > 1) this.open(stage, stage.windows[this.chunksDone]);
    for (const stage of this.stages) {
      const { usage, transfer } = stage;
      if (!stage.isStreamed || !usage) continue;
      const first = usage.reach === 'rank' ? rank : from;
      this.addresses[transfer.slots[0]] = start(stage, first) - first * stage.bytes;
      if (!usage.replaced) this.upload(stage, first, usage.reach === 'previous' ? Math.max(0, from - 1) : from, to);
    }
  }

  leave(from: number, to: number, firstRank: number, nextRank: number): void {
    for (const stage of this.windowed) if (stage.windows.length > 1) this.close(stage, stage.windows[this.chunksDone]);
    this.chunksDone++;
    for (const stage of this.stages) {
      if (!stage.isStreamed || !stage.transfer.written) continue;
      if (stage.usage?.reach === 'rank') this.download(stage, firstRank, nextRank);
      else this.download(stage, from, to);
    }
  }

  /** `count` is the number of results of a compacting primitive. */
  commit(count: number): void {
    for (const stage of this.windowed) if (stage.windows.length === 1) this.close(stage, stage.windows[0]);
    for (const stage of this.stages) {
      const { transfer, usage, column } = stage;
      if (stage.isStreamed || !transfer.written) continue;
      if (!usage) copyInto(rawBytes(transfer), 0, this.heap.view('u8', start(stage, 0), transfer.byteLength));
      else this.download(stage, 0, usage.reach === 'rank' ? count : column.length);
    }
  }

  private addWindowed(transfer: Transfer, column: Column, windows: readonly Window[]): void {
    const longest = windows.reduce((most, { from, to }) => Math.max(most, to - from), 0);
    const { bytes } = SCALARS[column.type];
    const stage = { transfer, column, windows, bytes, address: this.scratch.take(MARGIN + longest * bytes) };
    this.windowed.push(stage);
    if (windows.length > 1) this.isStreaming = true;
    else this.open(stage, windows[0]);
  }

  private open(stage: WindowedStage, { from, to, inward }: Window): void {
    const { type, array } = stage.column;
    this.addresses[stage.transfer.slots[0]] = start(stage, from) - from * stage.bytes;
    for (const part of inward)
      copyPart(
        this.heap.view(type, start(stage, from), to - from),
        (array as TypedArray).subarray(from, to),
        from,
        part,
      );
  }

  private close(stage: WindowedStage, { from, to, outward }: Window): void {
    const { type, array } = stage.column;
    for (const part of outward)
      copyPart(
        (array as TypedArray).subarray(from, to),
        this.heap.view(type, start(stage, from), to - from),
        from,
        part,
      );
  }

  /** Copies the elements from `from` to `to` into a stage that starts at element `first`. */
  private upload(stage: Stage, first: number, from: number, to: number): void {
    const { memory, byteOffset } = stage.column;
    const { bytes } = stage;
    const source = new Uint8Array(memory as ArrayBuffer, byteOffset + from * bytes, (to - from) * bytes);
    copyBytes(this.heap.bytes(start(stage, first) + (from - first) * bytes, source.length), source);
  }

  private download(stage: Stage, from: number, to: number): void {
    const { memory, byteOffset, length } = stage.column;
    if (from >= length) return;
    const count = (Math.min(to, length) - from) * stage.bytes;
    const target = new Uint8Array(memory as ArrayBuffer, byteOffset + from * stage.bytes, count);
    copyBytes(target, this.heap.bytes(start(stage, from), count));
  }
}

/** Copies to and from shared memory go byte by byte unless both sides are aligned alike. */
function start({ address, transfer, bytes }: Stage | WindowedStage, first: number): number {
  return address + MARGIN / 2 + ((transfer.byteOffset + first * bytes) % 16);
}

const rawBytes = ({ buffer, byteOffset, byteLength }: Transfer) => new Uint8Array(buffer, byteOffset, byteLength);
