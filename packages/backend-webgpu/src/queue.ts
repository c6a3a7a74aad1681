/** Records work in call order, and submits all the work of one tick together. No WebGPU error is dropped. */
import { alignUp, BufferPool, COPY_DST, COPY_SRC, type Memory, UNIFORM } from './buffers.ts';
import { DeviceError, DeviceLostError } from './errors.ts';

/** The command encoder of a batch. Consecutive dispatches share a pass. */
export class Recorder {
  private open?: GPUComputePassEncoder;

  /** `inline` holds the bytes that were given to `Queue.inline`. */
  constructor(
    private readonly commands: GPUCommandEncoder,
    readonly inline: GPUBuffer,
  ) {}

  get encoder(): GPUCommandEncoder {
    this.open?.end();
    this.open = undefined;
    return this.commands;
  }

  get pass(): GPUComputePassEncoder {
    this.open ??= this.commands.beginComputePass();
    return this.open;
  }
}

interface Command {
  readonly memories: readonly Memory[];
  encode(recorder: Recorder): void;
}

class Batch {
  readonly commands: Command[] = [];
  readonly retired: Memory[] = [];
  inlineBytes = 0;
  isObserved = false;
  resolve!: () => void;
  reject!: (error: Error) => void;
  readonly done = new Promise<void>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });
}

const ERROR_FILTERS = ['validation', 'out-of-memory', 'internal'] as const;

export class Queue {
  readonly pool: BufferPool;
  lost?: DeviceLostError;
  private batch?: Batch;
  private batchNumber = 0;
  private latest: Promise<void> = Promise.resolve();
  /** An error of work that no call was waiting for. The next call gets it. */
  private unreported?: Error;
  private readonly allocations = new Set<Promise<void>>();
  private readonly waiters = new Set<(error: Error) => void>();
  private inlineData = new Uint8Array(16384);
  private inlineBuffer?: GPUBuffer;

  constructor(readonly device: GPUDevice) {
    this.pool = new BufferPool(device, {
      isBusy: (memory) => this.isBusy(memory),
      checking: (outcome) => {
        this.allocations.add(outcome);
        void outcome.then(() => this.allocations.delete(outcome));
      },
      retire: (memory) => (this.isBusy(memory) ? this.batch?.retired.push(memory) : memory.buffer.destroy()),
    });
    // A weak link, so that an adopted device does not keep a disposed policy alive.
    watchLoss(device, new WeakRef(this));
  }

  isBusy(memory: Memory): boolean {
    return this.batch !== undefined && memory.batch === this.batchNumber;
  }

  /** The command is skipped if one of its buffers could not be allocated. Their users get that error. */
  record(memories: readonly Memory[], encode: Command['encode']): void {
    this.open().commands.push({ memories, encode });
    for (const memory of memories) memory.batch = this.batchNumber;
  }

  /** Makes room for a few bytes that travel with the batch, such as uniforms. */
  inline(byteLength: number): { offset: number; bytes: Uint8Array } {
    const batch = this.open();
    const offset = alignUp(batch.inlineBytes, this.device.limits.minUniformBufferOffsetAlignment);
    batch.inlineBytes = offset + alignUp(byteLength, 4);
    if (batch.inlineBytes > this.inlineData.length) {
      const larger = new Uint8Array(2 * batch.inlineBytes);
      larger.set(this.inlineData);
      this.inlineData = larger;
    }
    return { offset, bytes: this.inlineData.subarray(offset, offset + byteLength) };
  }

  /** Whether so much is waiting that it should be submitted before more is recorded. */
  get isFull(): boolean {
    return (this.batch?.inlineBytes ?? 0) > 2 ** 24;
  }

  /** Writes at once, ahead of anything that is not submitted yet. */
  writeNow(memory: Memory, offset: number, bytes: Uint8Array<ArrayBuffer>): void {
    const outcome = this.guarded(() => this.device.queue.writeBuffer(memory.buffer, offset, bytes));
    const known = Promise.all([outcome, ...this.allocations]).then(([error]) => {
      memory.failure ??= error;
      this.allocations.delete(known);
    });
    this.allocations.add(known);
    this.open();
  }

  /** Resolves once WebGPU has accepted everything recorded so far. */
  submitted(): Promise<void> {
    if (this.lost) return Promise.reject(this.lost);
    const batch = this.open();
    batch.isObserved = true;
    return batch.done;
  }

  /** Waits for the GPU, but not past the loss of the device. */
  wait<T>(promise: Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      if (this.lost) reject(this.lost);
      this.waiters.add(reject);
      const explain = async (error: Error) => {
        // The loss of the device is reported a little after the operations that it broke.
        await Promise.race([this.device.lost, new Promise((wake) => setTimeout(wake, 100))]);
        reject(this.lost ?? new DeviceError(error.message, { cause: error }));
      };
      void promise.then(resolve, explain).then(() => this.waiters.delete(reject));
    });
  }

  flush(): void {
    const { batch } = this;
    if (!batch) return;
    this.batch = undefined;
    this.batchNumber++;
    const outcome = this.guarded(() => this.submit(batch));
    for (const { buffer } of batch.retired) buffer.destroy();
    this.latest = this.wait(Promise.all([outcome, this.latest])).then(([error]) => {
      this.unreported ??= error;
      if (batch.isObserved && this.unreported) {
        batch.reject(this.unreported);
        this.unreported = undefined;
      } else batch.resolve();
    }, batch.reject);
  }

  lose(error: DeviceLostError): void {
    if (this.lost) return;
    this.lost = error;
    this.batch?.reject(error);
    for (const { buffer } of this.batch?.retired ?? []) buffer.destroy();
    this.batch = undefined;
    for (const reject of this.waiters) reject(error);
    this.pool.dispose();
    this.inlineBuffer?.destroy();
  }

  private open(): Batch {
    if (this.lost) throw this.lost;
    if (!this.batch) {
      this.batch = new Batch();
      this.batch.done.catch(() => {});
      void this.flushSoon(this.batch);
    }
    return this.batch;
  }

  /** One bad buffer would void the whole submission, so new ones are confirmed first. */
  private async flushSoon(batch: Batch): Promise<void> {
    do await Promise.all(this.allocations);
    while (this.allocations.size > 0 && this.batch === batch);
    if (this.batch === batch) this.flush();
  }

  private submit({ commands, inlineBytes }: Batch): void {
    const { device } = this;
    if (commands.length === 0) return;
    if (!this.inlineBuffer || this.inlineBuffer.size < inlineBytes) {
      this.inlineBuffer?.destroy();
      this.inlineBuffer = device.createBuffer({
        size: alignUp(this.inlineData.length, 4),
        usage: UNIFORM | COPY_SRC | COPY_DST,
      });
    }
    if (inlineBytes > 0) device.queue.writeBuffer(this.inlineBuffer, 0, this.inlineData, 0, inlineBytes);
    const recorder = new Recorder(device.createCommandEncoder(), this.inlineBuffer);
    for (const { memories, encode } of commands) if (!memories.some(({ failure }) => failure)) encode(recorder);
    device.queue.submit([recorder.encoder.finish()]);
  }

  /** Gives the error that WebGPU raises for some calls, if any. */
  private async guarded(work: () => void): Promise<Error | undefined> {
    const { device } = this;
    let thrown: Error | undefined;
    for (const filter of ERROR_FILTERS) device.pushErrorScope(filter);
    try {
      work();
    } catch (error) {
      thrown = error as Error;
    }
    const errors = await Promise.all(ERROR_FILTERS.map(() => device.popErrorScope().catch(() => null)));
    const cause = thrown ?? errors.find((error) => error);
    return cause ? new DeviceError(`WebGPU refused the work: ${cause.message}`, { cause }) : undefined;
  }
}

function watchLoss(device: GPUDevice, queue: WeakRef<Queue>): void {
  void device.lost.then(({ message, reason }) => {
    queue
      .deref()
      ?.lose(new DeviceLostError(`The device was lost (${message || reason}). Call createDevice() for a new one`));
  });
}
