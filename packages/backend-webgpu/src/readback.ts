/**
 * Brings bytes back from the GPU, in call order, together with whatever the shaders have reported. If no call waits,
 * the status buffer is polled in the background, and a later call reports its faults.
 */
import type { Region } from '@impeljs/core/backend';
import { alignUp, COPY_DST, COPY_SRC, checkUsage, MAP_READ, type Memory, pack } from './buffers.ts';
import { nudgeUntil } from './nudge.ts';
import type { CallRecord, Queue } from './queue.ts';
import { type Fault, faultError, HEADER_BYTES, type Reporter, STATUS_BYTES, StatusReport } from './status.ts';
import type { Task } from './tasks.ts';

/** A report is polled once this many ticks have left it unread. Until then, its faults are kept for a call that waits. */
const POLL_AGE = 3;
/** Past this many unreported faults, repeats are dropped. */
const MAX_FAULTS = 64;
const STAGING = MAP_READ | COPY_DST;

export class Readback {
  private statusMemory?: Memory | undefined;
  private report?: StatusReport | undefined;
  private latest: Promise<unknown> = Promise.resolve();
  /** How many reads of calls are under way. */
  private reads = 0;
  /** The staging buffer of polls, of which one at most is under way. */
  private pollMemory?: Memory | undefined;
  private polling?: Promise<unknown> | undefined;
  /** What polls have found and no call has reported, the oldest first. */
  private readonly faults: Fault[] = [];

  constructor(private readonly queue: Queue) {
    queue.onTickEnd = () => this.age(1);
  }

  /** The bytes that stay allocated between calls. */
  get reservedBytes(): number {
    return this.queue.lost ? 0 : (this.statusMemory?.size ?? 0) + (this.pollMemory?.size ?? 0);
  }

  /** Where shaders report, once `openReport` has run. */
  get status(): Memory {
    return this.statusMemory as Memory;
  }

  /** Makes the status buffer ready for a program that may write to it. Each report starts by clearing it. */
  openReport(): void {
    const { queue } = this;
    if (this.report && !this.status.failure) return;
    this.statusMemory = this.reserve(this.statusMemory, 'status');
    const { status } = this;
    this.report = new StatusReport();
    queue.task({ replaces: [{ memory: status, byteOffset: 0, byteLength: HEADER_BYTES }], isShared: true }, () => {
      // A direct write needs no submission of its own, but would overtake a read that is waiting.
      if (status.isConfirmed && !queue.isBusy(status))
        queue.device.queue.writeBuffer(status.buffer, 0, new Uint8Array(HEADER_BYTES));
      else queue.record([status], 0, ({ encoder }) => encoder.clearBuffer(status.buffer, 0, HEADER_BYTES));
    });
  }

  /** The id with which a shader that is about to run marks its entries in the status buffer. */
  reporterIdOf(reporter: Reporter): number {
    return (this.report as StatusReport).reporterIdOf(reporter, this.queue.call);
  }

  /** An application that flushes is in a loop that may never wait, so its report is polled at once. */
  endFrame(): void {
    this.age(POLL_AGE);
  }

  /** Gives the last step of a call that starts now, which throws the faults that are that call's to report. */
  faultReporter(call: CallRecord): (error: unknown) => void {
    const followsFault = this.faults.length > 0;
    return (error) => {
      if (call.faults.length > 0) {
        const hidesError = error !== undefined && !call.faults.some((fault) => fault.call === call);
        throw faultError(call.faults, call, hidesError ? { cause: error } : undefined);
      }
      // A call that waits has the first claim.
      if (!followsFault || error !== undefined || this.reads > 0 || this.faults.length === 0) return;
      const { message } = faultError(this.faults.splice(0, 1), call);
      throw new RangeError(`${message} (in an earlier call; this ${call.name} has run)`);
    };
  }

  /** Releases the buffers of reports, unless one still has to be read. */
  trim(): void {
    if (this.report || this.polling) return;
    for (const memory of [this.statusMemory, this.pollMemory]) if (memory) this.queue.pool.release(memory);
    this.statusMemory = undefined;
    this.pollMemory = undefined;
  }

  /**
   * `use` sees the bytes only while it runs. If one of the `sources` failed, the read fails with its error.
   * A read of no regions is a synchronization, which fails if any work that it waits for does.
   */
  read<T>(wanted: readonly Region[], sources: readonly Task[], use: (parts: Uint8Array[]) => T): Promise<T> {
    const { queue } = this;
    const { lastFailed, call } = queue;
    const report = this.statusMemory?.failure ? undefined : this.report;
    for (const { memory } of wanted) checkUsage(memory as Memory, COPY_SRC);
    const regions = report ? [...wanted, this.regionOf(report)] : wanted;
    const sizes = regions.map(({ byteOffset, byteLength }) => alignUp((byteOffset % 4) + byteLength, 4));
    const { totals, places } = pack(sizes, queue.pool.limit);
    const stagingBuffers = totals.map((total) => queue.pool.acquire(total, STAGING));
    const copies = regions.map((region, k) =>
      this.copy(region, sizes[k], stagingBuffers[places[k].bin], places[k].offset),
    );
    this.report = undefined;

    const isSynchronization = wanted.length === 0;
    const arrival = this.map(stagingBuffers, totals, isSynchronization);
    nudgeUntil(queue.device.queue, arrival);
    let error: Error | undefined;
    const checked = queue.settled().then(() => {
      const awaited = isSynchronization && queue.lastFailed !== lastFailed ? [queue.lastFailed] : [];
      error = [...sources, ...copies, ...awaited].find((task) => task?.error)?.error;
      // The report is about earlier calls too, so it is delivered even if this one has failed.
      if (error && (!report || copies[wanted.length].error)) throw error;
    });
    this.reads++;
    return this.inOrder(arrival, checked, (outcome) => {
      this.reads--;
      try {
        const ranges = outcome();
        const parts = regions.map(
          ({ byteOffset, byteLength }, k) =>
            new Uint8Array(ranges[places[k].bin], places[k].offset + (byteOffset % 4), byteLength),
        );
        const faults = [...this.faults.splice(0), ...(report?.deliver(parts.pop() as Uint8Array) ?? [])];
        call?.faults.push(...faults);
        // The faults of earlier calls are thrown once this one has done its work.
        if (faults.some((fault) => !call || fault.call === call)) throw faultError(faults, call);
        if (error) throw error;
        return use(parts);
      } finally {
        for (const staging of stagingBuffers) {
          unmap(staging);
          queue.pool.release(staging);
        }
      }
    });
  }

  /** Adds a poll to the queued work if the report is due for one. */
  private age(ticks: number): void {
    const { queue, report } = this;
    if (!report || queue.lost || this.status.failure) return;
    report.age += ticks;
    const staging = this.reserve(this.pollMemory, 'status poll', STAGING);
    this.pollMemory = staging;
    if (report.age < POLL_AGE) return;
    if (staging.isConfirmed && !this.polling) this.poll(report, staging);
    else if (report.hasLog) {
      // A fault needs a later call anyway, but lines should come out without one. So start another tick.
      (this.polling ?? queue.settled())
        .then(() => (staging.isConfirmed && this.report === report ? queue.settled() : undefined))
        .catch(() => {});
    }
  }

  private poll(report: StatusReport, staging: Memory): void {
    const { queue, faults } = this;
    const copy = this.copy(this.regionOf(report), report.byteLength, staging, 0);
    this.report = undefined;
    this.polling = this.inOrder(this.map([staging], [report.byteLength], false), queue.settled(), (outcome) => {
      this.polling = undefined;
      try {
        const [range] = outcome();
        for (const fault of copy.error ? [] : report.deliver(new Uint8Array(range)))
          if (faults.length < MAX_FAULTS || !faults.some(({ message }) => message === fault.message))
            faults.push(fault);
      } finally {
        unmap(staging);
      }
    });
    // Later calls report a lost device or a refused submission themselves.
    this.polling.catch(() => {});
  }

  /** Gives `memory` if it is usable, and otherwise a buffer that holds a whole report. */
  private reserve(memory: Memory | undefined, label: string, usage?: number): Memory {
    if (memory && !memory.failure) return memory;
    if (memory) this.queue.pool.release(memory);
    const fresh = this.queue.pool.acquire(STATUS_BYTES, usage);
    fresh.buffer.label = label;
    return fresh;
  }

  private regionOf({ byteLength }: StatusReport): Region {
    return { memory: this.status, byteOffset: 0, byteLength };
  }

  /** Copies `size` bytes, from the word in which the region starts. */
  private copy(region: Region, size: number, to: Memory, offset: number): Task {
    const from = region.memory as Memory;
    const start = region.byteOffset - (region.byteOffset % 4);
    return this.queue.task({ reads: [region], isShared: from === this.statusMemory }, () => {
      if (size === 0) return;
      this.queue.record([from, to], 0, ({ encoder }) =>
        encoder.copyBufferToBuffer(from.buffer, start, to.buffer, offset, size),
      );
    });
  }

  /** Maps the start of each buffer as soon as the queued work is submitted. With `drains`, it waits for all that work. */
  private map(buffers: readonly Memory[], sizes: readonly number[], drains: boolean): Promise<ArrayBuffer[]> {
    const { queue } = this;
    const mapOne = async (memory: Memory, k: number) => {
      // To map a buffer whose allocation failed is a validation error.
      if (!memory.isConfirmed) await settled;
      if (memory.failure) return new ArrayBuffer(sizes[k]);
      await memory.buffer.mapAsync(MAP_READ, 0, sizes[k]);
      return memory.buffer.getMappedRange(0, sizes[k]);
    };
    const mapAll = async () =>
      (await Promise.all([Promise.all(buffers.map(mapOne)), drains && queue.device.queue.onSubmittedWorkDone()]))[0];
    const settled = queue.settled();
    return queue.wait(new Promise((resolve) => queue.afterSubmission(() => resolve(mapAll()))));
  }

  /** Runs `finish` after all earlier reads. Its argument gives the mapped ranges, or throws why there are none. */
  private inOrder<T>(
    arrival: Promise<ArrayBuffer[]>,
    checked: Promise<void>,
    finish: (outcome: () => ArrayBuffer[]) => T,
  ): Promise<T> {
    const result = Promise.allSettled([checked, arrival, this.latest]).then(([check, ranges]) =>
      finish(() => {
        if (check.status === 'rejected') throw check.reason;
        if (ranges.status === 'rejected') throw ranges.reason;
        if (this.queue.lost) throw this.queue.lost;
        return ranges.value;
      }),
    );
    this.latest = result.then(
      () => {},
      () => {},
    );
    return result;
  }
}

function unmap({ buffer }: Memory): void {
  if (buffer.mapState !== 'unmapped') buffer.unmap();
}
