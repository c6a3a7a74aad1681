/** Brings bytes back from the GPU, in call order, together with whatever the shaders have reported. */
import type { Region } from '@impeljs/core/backend';
import { alignUp, COPY_DST, COPY_SRC, checkUsage, MAP_READ, type Memory, pack } from './buffers.ts';
import type { Queue } from './queue.ts';
import { type Speaker, STATUS_BYTES, StatusReport } from './status.ts';

export class Readback {
  private statusMemory?: Memory;
  private report?: StatusReport;
  private latest: Promise<unknown> = Promise.resolve();

  constructor(private readonly queue: Queue) {}

  /** The bytes that stay allocated for as long as the device lives. */
  get reservedBytes(): number {
    return this.queue.lost ? 0 : (this.statusMemory?.size ?? 0);
  }

  get status(): Memory {
    if (!this.statusMemory || this.statusMemory.failure) {
      if (this.statusMemory) this.queue.pool.release(this.statusMemory);
      this.statusMemory = this.queue.pool.acquire(STATUS_BYTES);
      this.clearStatus(this.statusMemory);
    }
    return this.statusMemory;
  }

  /** The number by which a program that is about to run signs its reports. */
  originOf(speaker: Speaker): number {
    this.report ??= new StatusReport();
    return this.report.originOf(speaker);
  }

  /** `use` sees the bytes only while it runs. `involved` are the buffers without which they would mean nothing. */
  read<T>(wanted: readonly Region[], involved: readonly Memory[], use: (parts: Uint8Array[]) => T): Promise<T> {
    const { queue, report } = this;
    for (const { memory } of wanted) checkUsage(memory as Memory, COPY_SRC);
    const regions = report
      ? [...wanted, { memory: this.status, byteOffset: 0, byteLength: report.byteLength }]
      : wanted;
    const sizes = regions.map(({ byteOffset, byteLength }) => alignUp((byteOffset % 4) + byteLength, 4));
    const { totals, places } = pack(sizes, queue.pool.limit);
    const landings = totals.map((total) => queue.pool.acquire(total, MAP_READ | COPY_DST));
    regions.forEach(({ memory, byteOffset }, k) => {
      const [from, to] = [memory as Memory, landings[places[k].run]];
      if (sizes[k] === 0) return;
      queue.record([from, to], ({ encoder }) =>
        encoder.copyBufferToBuffer(from.buffer, byteOffset - (byteOffset % 4), to.buffer, places[k].offset, sizes[k]),
      );
    });
    if (report) this.clearStatus(this.status);
    this.report = undefined;

    const mapped = queue.submitted().then(() => {
      throwIfFailed([...involved, ...landings, ...regions.map(({ memory }) => memory as Memory)]);
      return queue.wait(
        Promise.all(landings.map(({ buffer }) => buffer.mapAsync(MAP_READ).then(() => buffer.getMappedRange()))),
      );
    });
    const result = Promise.allSettled([mapped, this.latest]).then(([outcome]) => {
      try {
        if (outcome.status === 'rejected') throw outcome.reason;
        if (queue.lost) throw queue.lost;
        const ranges = outcome.value;
        const parts = regions.map(
          ({ byteOffset, byteLength }, k) =>
            new Uint8Array(ranges[places[k].run], places[k].offset + (byteOffset % 4), byteLength),
        );
        report?.deliver(parts.pop() as Uint8Array);
        return use(parts);
      } finally {
        for (const landing of landings) {
          if (landing.buffer.mapState !== 'unmapped') landing.buffer.unmap();
          queue.pool.release(landing);
        }
      }
    });
    this.latest = result.then(
      () => {},
      () => {},
    );
    return result;
  }

  private clearStatus(status: Memory): void {
    this.queue.record([status], ({ encoder }) => encoder.clearBuffer(status.buffer, 0, 16));
  }
}

export function throwIfFailed(memories: readonly Memory[]): void {
  for (const { failure } of memories) if (failure) throw failure;
}
