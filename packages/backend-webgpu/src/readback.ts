/** Brings bytes back from the GPU, in call order, together with whatever the shaders have reported. */
import type { Region } from '@impeljs/core/backend';
import { alignUp, COPY_DST, COPY_SRC, checkUsage, MAP_READ, type Memory, pack } from './buffers.ts';
import type { Queue } from './queue.ts';
import { HEADER_BYTES, type Reporter, STATUS_BYTES, StatusReport } from './status.ts';
import type { Task } from './tasks.ts';

export class Readback {
  private statusMemory?: Memory;
  private report?: StatusReport;
  private latest: Promise<unknown> = Promise.resolve();

  constructor(private readonly queue: Queue) {}

  /** The bytes that stay allocated for as long as the device lives. */
  get reservedBytes(): number {
    return this.queue.lost ? 0 : (this.statusMemory?.size ?? 0);
  }

  /** Where shaders report, once `openReport` has run. */
  get status(): Memory {
    return this.statusMemory as Memory;
  }

  /** Makes the status buffer ready for a program that may write to it. Each report starts by clearing it. */
  openReport(): void {
    const { queue } = this;
    if (!this.statusMemory || this.statusMemory.failure) {
      if (this.statusMemory) queue.pool.release(this.statusMemory);
      this.statusMemory = queue.pool.acquire(STATUS_BYTES);
    } else if (this.report) return;
    const { status } = this;
    this.report = new StatusReport();
    queue.task({ replaces: [{ memory: status, byteOffset: 0, byteLength: HEADER_BYTES }] }, () =>
      queue.record([status], 0, ({ encoder }) => encoder.clearBuffer(status.buffer, 0, HEADER_BYTES)),
    );
  }

  /** The id with which a shader that is about to run marks its entries in the status buffer. */
  reporterIdOf(reporter: Reporter): number {
    return (this.report as StatusReport).reporterIdOf(reporter);
  }

  /**
   * `use` sees the bytes only while it runs. If one of the `sources` failed, the read fails with its error.
   * A read of no regions is a synchronization, which fails if any work that it waits for does.
   */
  read<T>(wanted: readonly Region[], sources: readonly Task[], use: (parts: Uint8Array[]) => T): Promise<T> {
    const { queue } = this;
    const { lastFailed } = queue;
    const report = this.statusMemory?.failure ? undefined : this.report;
    for (const { memory } of wanted) checkUsage(memory as Memory, COPY_SRC);
    const regions = report
      ? [...wanted, { memory: this.status, byteOffset: 0, byteLength: report.byteLength }]
      : wanted;
    const sizes = regions.map(({ byteOffset, byteLength }) => alignUp((byteOffset % 4) + byteLength, 4));
    const { totals, places } = pack(sizes, queue.pool.limit);
    const stagingBuffers = totals.map((total) => queue.pool.acquire(total, MAP_READ | COPY_DST));
    const copies = regions.map((region, k) => {
      const { memory, byteOffset } = region;
      const [from, to] = [memory as Memory, stagingBuffers[places[k].bin]];
      return queue.task({ reads: [region] }, () => {
        if (sizes[k] === 0) return;
        queue.record([from, to], 0, ({ encoder }) =>
          encoder.copyBufferToBuffer(from.buffer, byteOffset - (byteOffset % 4), to.buffer, places[k].offset, sizes[k]),
        );
      });
    });
    this.report = undefined;

    let error: Error | undefined;
    const mapped = queue.settled().then(() => {
      const awaited = wanted.length === 0 && queue.lastFailed !== lastFailed ? [queue.lastFailed] : [];
      error = [...sources, ...copies, ...awaited].find((task) => task?.error)?.error;
      // The report is about earlier calls too, so it is delivered even if this one has failed.
      if (error && (!report || copies[wanted.length].error)) throw error;
      return queue.wait(
        Promise.all(stagingBuffers.map(({ buffer }) => buffer.mapAsync(MAP_READ).then(() => buffer.getMappedRange()))),
      );
    });
    const result = Promise.allSettled([mapped, this.latest]).then(([outcome]) => {
      try {
        if (outcome.status === 'rejected') throw outcome.reason;
        if (queue.lost) throw queue.lost;
        const ranges = outcome.value;
        const parts = regions.map(
          ({ byteOffset, byteLength }, k) =>
            new Uint8Array(ranges[places[k].bin], places[k].offset + (byteOffset % 4), byteLength),
        );
        report?.deliver(parts.pop() as Uint8Array);
        if (error) throw error;
        return use(parts);
      } finally {
        for (const staging of stagingBuffers) {
          if (staging.buffer.mapState !== 'unmapped') staging.buffer.unmap();
          queue.pool.release(staging);
        }
      }
    });
    this.latest = result.then(
      () => {},
      () => {},
    );
    return result;
  }
}
