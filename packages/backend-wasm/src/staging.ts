/** Brings typed arrays into the heap and back. Where the primitive allows, they pass through a chunk that stays in cache. */
import type { TypedArray } from '@impeljs/core';
import { type Column, planTransfers, SCALARS, type Transfer, type Usage } from '@impeljs/core/backend';
import { copyInto } from './copy.ts';
import type { Heap } from './heap.ts';
import type { Scratch } from './scratch.ts';

/** Room for the element before a chunk, and to match the array's alignment. */
const MARGIN = 64;

interface Stage {
  readonly transfer: Transfer;
  readonly column: Column;
  readonly usage: Usage | undefined;
  readonly isStreamed: boolean;
  readonly address: number;
}

export class Staging {
  isStreaming = false;
  private readonly stages: Stage[] = [];

  /** `addresses` gets the address of each column's element 0. For a streamed column it may lie outside the chunk. */
  constructor(
    private readonly heap: Heap,
    private readonly scratch: Scratch,
    private readonly columns: readonly Column[],
    private readonly addresses: number[],
  ) {}

  /** `chunk` is the most elements in one chunk. `streams` tells whether a column needs only a chunk at a time. */
  begin(usages: readonly Usage[], chunk: number, streams: (usage: Usage) => boolean): void {
    for (const transfer of planTransfers(this.columns, usages)) {
      const { slots } = transfer;
      const column = this.columns[slots[0]];
      const usage = slots.length === 1 ? usages[slots[0]] : undefined;
      const isStreamed = usage !== undefined && column.length > chunk && streams(usage);
      const byteLength = MARGIN + (isStreamed ? chunk * SCALARS[column.type].bytes : transfer.byteLength);
      const stage = { transfer, column, usage, isStreamed, address: this.scratch.take(byteLength) };
      this.stages.push(stage);
      this.isStreaming ||= isStreamed;
      if (isStreamed) continue;
      for (const slot of slots)
        this.addresses[slot] = start(stage, 0) + this.columns[slot].byteOffset - transfer.byteOffset;
      if (!usage) this.heap.array('u8').set(rawBytes(transfer) as never, start(stage, 0));
      else if (!usage.replaced) this.upload(stage, 0, 0, column.length);
    }
  }

  /** Before the elements from `from` to `to` are visited. `rank` is the number of results so far. */
  enter(from: number, to: number, rank: number): void {
    for (const stage of this.stages) {
      const { usage, column, transfer } = stage;
      if (!stage.isStreamed || !usage) continue;
      const first = usage.reach === 'rank' ? rank : from;
      this.addresses[transfer.slots[0]] = start(stage, first) - first * SCALARS[column.type].bytes;
      if (!usage.replaced) this.upload(stage, first, usage.reach === 'previous' ? Math.max(0, from - 1) : from, to);
    }
  }

  leave(from: number, to: number, firstRank: number, nextRank: number): void {
    for (const stage of this.stages) {
      if (!stage.isStreamed || !stage.transfer.written) continue;
      if (stage.usage?.reach === 'rank') this.download(stage, firstRank, nextRank);
      else this.download(stage, from, to);
    }
  }

  /** `count` is the number of results of a compacting primitive. */
  commit(count: number): void {
    for (const stage of this.stages) {
      const { transfer, usage, column } = stage;
      if (stage.isStreamed || !transfer.written) continue;
      if (!usage) rawBytes(transfer).set(this.heap.view('u8', start(stage, 0), transfer.byteLength) as Uint8Array);
      else this.download(stage, 0, usage.reach === 'rank' ? count : column.length);
    }
  }

  /** Copies the elements from `from` to `to` into a stage that starts at element `first`. */
  private upload(stage: Stage, first: number, from: number, to: number): void {
    const { type, length } = stage.column;
    const array = stage.column.array as TypedArray;
    const position = start(stage, first) / SCALARS[type].bytes + from - first;
    copyInto(this.heap.array(type), position, to - from === length ? array : array.subarray(from, to));
  }

  private download(stage: Stage, from: number, to: number): void {
    const { type, length, array } = stage.column;
    if (from < length)
      copyInto(array as TypedArray, from, this.heap.view(type, start(stage, from), Math.min(to, length) - from));
  }
}

/** Copies to and from shared memory go byte by byte unless both sides are aligned alike. */
function start({ address, transfer, column }: Stage, first: number): number {
  return address + MARGIN / 2 + ((transfer.byteOffset + first * SCALARS[column.type].bytes) % 16);
}

const rawBytes = ({ buffer, byteOffset, byteLength }: Transfer) => new Uint8Array(buffer, byteOffset, byteLength);
