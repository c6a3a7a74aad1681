/** Records work in call order, and submits the work of one tick at its end. No WebGPU error is dropped. */
import { alignUp, BufferPool, COPY_DST, COPY_SRC, type Memory, UNIFORM } from './buffers.ts';
import { DeviceError, DeviceLostError } from './errors.ts';
import type { Fault } from './status.ts';
import { type Command, cutSubmissions, type Footprint, type Resource, Task } from './tasks.ts';

/** The command encoder of a batch. Consecutive dispatches with one label share a pass. */
export class Encoders {
  private open?: GPUComputePassEncoder;
  private label = '';

  /** `inline` holds the bytes that were given to `Queue.inline`. */
  constructor(
    private readonly commands: GPUCommandEncoder,
    readonly inline: GPUBuffer,
  ) {}

  get encoder(): GPUCommandEncoder {
    this.endPass();
    return this.commands;
  }

  get pass(): GPUComputePassEncoder {
    this.open ??= this.commands.beginComputePass({ label: this.label });
    return this.open;
  }

  finish(commands: readonly Command[]): GPUCommandBuffer {
    for (const { label, encode } of commands) {
      if (label !== this.label) this.endPass();
      this.label = label;
      encode(this);
    }
    return this.encoder.finish();
  }

  private endPass(): void {
    this.open?.end();
    this.open = undefined;
  }
}

/** One call of an algorithm or of a vector's method. */
export interface CallRecord {
  readonly name: string;
  /** The application's buffers that it uses. */
  readonly exposed: Set<Resource>;
  /** What its reads have brought back for it to report. */
  readonly faults: Fault[];
  /** The call from whose functor or getter it was made. */
  readonly outer: CallRecord | undefined;
}

/** Shared by the tasks of one call. It holds the first error for which WebGPU refused one of them. */
interface CallOutcome {
  error?: Error | undefined;
}

class Batch {
  readonly tasks = new Map<Task, CallOutcome>();
  readonly retired: Memory[] = [];
  /** What runs right after it has been submitted. */
  readonly followers: (() => void)[] = [];
  inlineBytes = 0;
  resolve!: () => void;
  reject!: (error: Error) => void;
  readonly done = new Promise<void>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });
}

const ERROR_FILTERS = ['validation', 'out-of-memory', 'internal'] as const;
const INLINE_BYTES = 16384;

export class Queue {
  readonly pool: BufferPool;
  lost?: DeviceLostError;
  /** The call that is recording its work. */
  call?: CallRecord | undefined;
  /** Runs before a tick's work is submitted, and may add to it. */
  onTickEnd?: () => void;
  private batch?: Batch;
  private batchNumber = 0;
  private latest: Promise<void> = Promise.resolve();
  /** The latest task that failed. Until there is one, no memory holds garbage. */
  lastFailed?: Task;
  private recording?: Task;
  private caller: CallOutcome = {};
  /** The allocations, uploads and pipelines that WebGPU has not confirmed yet. */
  private readonly unconfirmed = new Set<Promise<void>>();
  private readonly waiters = new Set<(error: Error) => void>();
  private inlineData = new Uint8Array(INLINE_BYTES);
  private inlineBuffer?: GPUBuffer;

  constructor(readonly device: GPUDevice) {
    this.pool = new BufferPool(device, {
      label: () => this.label,
      isBusy: (memory) => this.isBusy(memory),
      watch: (outcome) => this.watch(outcome),
      retire: (memory) => (this.isBusy(memory) ? this.batch?.retired.push(memory) : memory.buffer.destroy()),
    });
    // A weak link, so that an adopted device does not keep a disposed policy alive.
    watchLoss(device, new WeakRef(this));
  }

  /** The name that GPU debuggers show for what is made now. Outside a call, only vectors make anything. */
  get label(): string {
    return this.call?.name ?? 'vector';
  }

  /** Starts a call, which lasts until `submitted`. */
  begin(name: string): CallRecord {
    this.call = { name, exposed: new Set(), faults: [], outer: this.call };
    return this.call;
  }

  isBusy(memory: Memory): boolean {
    return this.batch !== undefined && memory.batch === this.batchNumber;
  }

  /** Makes one task of the commands that `record` adds. Inside another task, they become part of that one. */
  task(footprint: Footprint, record: () => void): Task {
    if (this.recording) {
      record();
      return this.recording;
    }
    const task = new Task(footprint, footprint.isShared ? undefined : this.call?.exposed);
    this.recording = task;
    try {
      record();
    } finally {
      this.recording = undefined;
    }
    this.open().tasks.set(task, this.caller);
    return task;
  }

  /** Adds a command to the task that is being recorded. */
  record(memories: readonly Memory[], cost: number, encode: Command['encode'], pipeline?: Resource): void {
    const { commands, resources, exposed } = this.recording as Task;
    this.open();
    commands.push({ cost, label: this.label, encode });
    if (pipeline) resources.add(pipeline);
    for (const memory of memories) {
      resources.add(memory);
      if (memory.isExposed) exposed.add(memory);
      memory.batch = this.batchNumber;
    }
  }

  /** Runs the WebGPU calls that set up a resource. If they fail, so do the tasks that use it, and no others. */
  prepare(resource: Resource, work: () => void): Promise<void> {
    // An upload to a buffer that could not be allocated fails too. Waiting lets the allocation's clearer error win.
    const outcome = Promise.all([this.captureError(work), ...this.unconfirmed]).then(([error]) => {
      resource.failure ??= error;
    });
    this.watch(outcome);
    return outcome;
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
    void this.prepare(memory, () => this.device.queue.writeBuffer(memory.buffer, offset, bytes));
    this.task({ replaces: [{ memory, byteOffset: offset, byteLength: bytes.length }] }, () =>
      this.recording?.resources.add(memory),
    );
  }

  /** Resolves once the outcome of everything recorded so far is known. It only rejects if the device is lost. */
  settled(): Promise<void> {
    return this.lost ? Promise.reject(this.lost) : this.open().done;
  }

  /** Runs `follow` as soon as everything recorded so far has been submitted, unless the device is lost first. */
  afterSubmission(follow: () => void): void {
    this.open().followers.push(follow);
  }

  /** Ends a call. It rejects if WebGPU refused anything that was recorded since the previous call ended. */
  async submitted(): Promise<void> {
    const { caller } = this;
    this.caller = {};
    this.call = this.call?.outer;
    await this.settled();
    if (caller.error) throw caller.error;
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
    const outcomes = this.submit(batch);
    for (const follow of batch.followers) follow();
    for (const { buffer } of batch.retired) buffer.destroy();
    this.pool.endBatch();
    this.latest = this.wait(Promise.all([...outcomes, ...this.unconfirmed, this.latest])).then(() => {
      for (const [task, caller] of batch.tasks) {
        if (!this.lastFailed && !task.failure) continue;
        task.settle();
        if (task.error) this.lastFailed = task;
        // A failed allocation only concerns the calls that use it.
        if (task.failure instanceof DeviceError) caller.error ??= task.failure;
      }
      batch.resolve();
    }, batch.reject);
  }

  /** Frees the idle buffers. Those with work waiting go once it has been submitted. */
  trim(): void {
    this.pool.trim(0);
    const dropInline = () => {
      this.inlineBuffer?.destroy();
      this.inlineBuffer = undefined;
      this.inlineData = new Uint8Array(INLINE_BYTES);
    };
    if (this.batch) this.afterSubmission(dropInline);
    else dropInline();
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

  private watch(outcome: Promise<void>): void {
    this.unconfirmed.add(outcome);
    void outcome.then(() => this.unconfirmed.delete(outcome));
  }

  /** New buffers and pipelines are confirmed first, so that their work can share a submission. */
  private async flushSoon(batch: Batch): Promise<void> {
    do await Promise.all(this.unconfirmed);
    while (this.unconfirmed.size > 0 && this.batch === batch);
    if (this.batch !== batch) return;
    this.onTickEnd?.();
    this.flush();
  }

  /** Gives promises that resolve once each task's outcome has been stored in it. */
  private submit({ tasks, inlineBytes }: Batch): Promise<void>[] {
    const { device } = this;
    const submissions = cutSubmissions([...tasks.keys()]);
    if (submissions.length === 0) return [];
    const refusals: Promise<Error | undefined>[] = [];
    // These scopes catch what concerns the whole batch: its uniforms, and a driver that runs out of memory.
    const staged = this.captureError(() => {
      const inline = this.stageInline(inlineBytes);
      for (const { commands, fallible } of submissions) {
        const submit = () =>
          device.queue.submit([new Encoders(device.createCommandEncoder(), inline).finish(commands)]);
        const hasNewResource = fallible.some(({ isExposed }) => !isExposed);
        refusals.push(this.captureError(submit, hasNewResource ? ERROR_FILTERS : ['validation']));
      }
    });
    const inline = this.inlineBuffer;
    return submissions.map(async ({ tasks }, k) => {
      const refusal = await (refusals[k] ?? staged);
      // If the uniforms failed to upload, work that WebGPU accepted has written garbage.
      const unstaged = await staged;
      if (unstaged && this.inlineBuffer === inline) this.inlineBuffer = undefined;
      for (const task of tasks) {
        task.refusal ??= unstaged ?? refusal;
        task.lacksResource ||= unstaged !== undefined;
        task.hasRun ||= !refusal;
      }
    });
  }

  private stageInline(byteLength: number): GPUBuffer {
    const { device } = this;
    if (!this.inlineBuffer || this.inlineBuffer.size < byteLength) {
      this.inlineBuffer?.destroy();
      this.inlineBuffer = undefined;
      this.inlineBuffer = device.createBuffer({
        label: 'uniforms',
        size: alignUp(this.inlineData.length, 4),
        usage: UNIFORM | COPY_SRC | COPY_DST,
      });
    }
    if (byteLength > 0) device.queue.writeBuffer(this.inlineBuffer, 0, this.inlineData, 0, byteLength);
    return this.inlineBuffer;
  }

  /** Gives the error that WebGPU raises for some calls, if any. */
  private async captureError(
    work: () => void,
    filters: readonly GPUErrorFilter[] = ERROR_FILTERS,
  ): Promise<Error | undefined> {
    const { device } = this;
    let thrown: Error | undefined;
    for (const filter of filters) device.pushErrorScope(filter);
    try {
      work();
    } catch (error) {
      thrown = error as Error;
    }
    const errors = await Promise.all(filters.map(() => device.popErrorScope().catch(() => null)));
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
