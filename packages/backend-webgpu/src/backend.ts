/** A device's side of the backend interface. */
import type { TypedArray } from '@impeljs/core';
import {
  type Address,
  type Backend,
  type Column,
  compiling,
  mapFragments,
  type Primitive,
  type Program,
  Reach,
  type Region,
  runPasses,
  selectRanks,
  type Usage,
} from '@impeljs/core/backend';
import { copyWords } from './bindings.ts';
import { alignUp, COPY_DST, COPY_SRC, checkUsage, Memory } from './buffers.ts';
import { binTable } from './equal-bins.ts';
import { crossesGap, FieldCopies, packedLength } from './interleaved.ts';
import { copyKernel, countSumKernel, kernelFor, pairSortKernel } from './kernels/index.ts';
import { planKernel } from './kernels/plan.ts';
import { Mirrors } from './mirrors.ts';
import { ContendedColumns } from './passes/atomic-updates.ts';
import { primitivePasses } from './passes/index.ts';
import { Pipelines } from './pipeline.ts';
import { DeviceProgram } from './program.ts';
import { Queue } from './queue.ts';
import { Readback } from './readback.ts';
import { garbageError, type Task } from './tasks.ts';

/** A write of up to this many bytes is uploaded together with the batch's uniforms. */
const MAX_INLINE_WRITE = 4096;

export class DeviceBackend implements Backend {
  readonly isQueued = true;
  readonly binTable = binTable;
  readonly selectRanks = selectRanks;
  readonly queue: Queue;
  readonly readback: Readback;
  readonly mirrors = new Mirrors(this);
  readonly blockLimits: Backend['blockLimits'];
  private readonly fields = new FieldCopies(this);
  private bytes?: Pipelines;
  private counts?: Pipelines;
  private pairs?: Pipelines;
  private plans?: Pipelines;
  private readonly known = new WeakMap<GPUBuffer, Memory>();

  constructor(device: GPUDevice) {
    this.queue = new Queue(device);
    this.readback = new Readback(this.queue);
    const { maxComputeInvocationsPerWorkgroup, maxComputeWorkgroupSizeX, maxComputeWorkgroupStorageSize } =
      device.limits;
    const threads = Math.min(maxComputeInvocationsPerWorkgroup, maxComputeWorkgroupSizeX);
    this.blockLimits = Object.freeze({ threads, sharedBytes: maxComputeWorkgroupStorageSize });
  }

  get countSum(): Pipelines {
    this.counts ??= new Pipelines(this, compiling(countSumKernel));
    return this.counts;
  }

  get pairSort(): Pipelines {
    this.pairs ??= new Pipelines(this, compiling(pairSortKernel));
    return this.pairs;
  }

  get planner(): Pipelines {
    this.plans ??= new Pipelines(this, compiling(planKernel));
    return this.plans;
  }

  get byteCopy(): Pipelines {
    this.bytes ??= new Pipelines(
      this,
      compiling(() => copyKernel('u8')),
    );
    return this.bytes;
  }

  checkUsable(): void {
    if (this.queue.lost) throw this.queue.lost;
  }

  begin(name: string): (error: unknown) => void {
    return this.readback.faultReporter(this.queue.begin(name));
  }

  submitted(): Promise<void> {
    return this.queue.submitted();
  }

  allocate(byteLength: number): Region {
    return { memory: this.queue.pool.acquire(byteLength), byteOffset: 0, byteLength };
  }

  release({ memory }: Region): void {
    this.queue.pool.release(memory as Memory);
  }

  /** The `Memory` for one of the application's buffers. Each buffer has only one, so that overlap is seen. */
  adopt(buffer: GPUBuffer): Memory {
    const memory = this.known.get(buffer) ?? new Memory(buffer, buffer.size, buffer.usage);
    memory.isExposed = true;
    // Even the padding of a vector's own buffer is now the application's.
    memory.used = Infinity;
    // Wrapping a buffer declares its contents valid, even after failed work.
    memory.contents.mark(wholeOf(memory));
    this.known.set(buffer, memory);
    return memory;
  }

  expose(allocation: Region): GPUBuffer {
    const memory = allocation.memory as Memory;
    this.checkUsable();
    if (memory.failure) throw memory.failure;
    const cause = memory.contents.causeOfGarbage(wholeOf(memory));
    if (this.queue.isBusy(memory)) this.queue.flush();
    else if (cause) throw garbageError(cause);
    memory.isExposed = true;
    this.known.set(memory.buffer, memory);
    return memory.buffer;
  }

  clear(region: Region): void {
    const memory = region.memory as Memory;
    checkUsage(memory, COPY_DST);
    if (crossesGap(region, region.byteLength)) {
      const zeros = this.allocate(packedLength(region));
      this.clear(zeros);
      this.copy(zeros, region);
      this.release(zeros);
      return;
    }
    const end = paddedEnd(region, region.byteLength);
    const first = Math.min(alignUp(region.byteOffset, 4), end);
    const last = Math.max(end - (end % 4), first);
    this.write(region, new Uint8Array(first - region.byteOffset));
    if (last > first)
      this.queue.task({ replaces: [{ memory, byteOffset: first, byteLength: last - first }] }, () =>
        this.queue.record([memory], last - first, ({ encoder }) =>
          encoder.clearBuffer(memory.buffer, first, last - first),
        ),
      );
    this.write({ memory, byteOffset: last }, new Uint8Array(end - last));
  }

  write(to: Address, bytes: Uint8Array): void {
    const { queue } = this;
    const memory = to.memory as Memory;
    const { byteLength } = bytes;
    if (byteLength === 0) return;
    checkUsage(memory, COPY_DST);
    if (queue.isFull) queue.flush();
    const end = paddedEnd(to, byteLength);
    const isAligned = to.byteOffset % 4 === 0 && end % 4 === 0 && !crossesGap(to, byteLength);
    if (isAligned && byteLength <= MAX_INLINE_WRITE) {
      const { offset, bytes: room } = queue.inline(byteLength);
      room.set(bytes);
      queue.task({ replaces: [{ ...to, byteLength }] }, () =>
        queue.record([memory], byteLength, ({ encoder, inline }) =>
          encoder.copyBufferToBuffer(inline, offset, memory.buffer, to.byteOffset, end - to.byteOffset),
        ),
      );
    } else if (isAligned && !queue.isBusy(memory) && !memory.isExposed) this.upload(memory, to.byteOffset, bytes);
    else {
      // A direct write would overtake the work that is waiting, and its failure would mark the application's buffer as failed.
      const staging = {
        memory: queue.pool.acquire(byteLength, undefined, byteLength > MAX_INLINE_WRITE),
        byteOffset: 0,
        byteLength,
      };
      this.write(staging, bytes);
      this.copy(staging, to);
      this.release(staging);
    }
  }

  /** Writes to a buffer that has no work waiting, padded to whole words. */
  upload(memory: Memory, byteOffset: number, bytes: Uint8Array): void {
    const whole = bytes.length - (bytes.length % 4);
    // Dawn crashes on a view of shared memory, and WebGPU takes no resizable buffer.
    const isPlain = bytes.buffer instanceof ArrayBuffer && !(bytes.buffer as { resizable?: boolean }).resizable;
    if (whole > 0)
      this.queue.writeNow(
        memory,
        byteOffset,
        isPlain ? (bytes.subarray(0, whole) as Uint8Array<ArrayBuffer>) : bytes.slice(0, whole),
      );
    if (whole < bytes.length)
      this.queue.writeNow(
        memory,
        byteOffset + whole,
        Uint8Array.from({ length: 4 }, (_, k) => bytes[whole + k]),
      );
  }

  copy(from: Region, to: Address): void {
    if (crossesGap(from, from.byteLength) || crossesGap(to, from.byteLength)) this.fields.copy(from, to);
    else
      this.queue.task({ reads: [from], replaces: [{ ...to, byteLength: from.byteLength }] }, () =>
        this.recordCopy(from, to),
      );
  }

  prepareCopy(from: Region): Promise<unknown> | undefined {
    return from.interleaving && this.fields.prepare(from);
  }

  private recordCopy(from: Region, to: Address): void {
    const isAligned = from.byteOffset % 4 === 0 && to.byteOffset % 4 === 0;
    const padded = paddedEnd(to, from.byteLength) - to.byteOffset;
    const whole = isAligned ? padded - (padded % 4) : 0;
    copyWords(this.queue, from, to, whole);
    const length = from.byteLength - whole;
    if (length <= 0) return;
    const bytes = ({ memory, byteOffset }: Address): Column => ({
      memory,
      byteOffset: byteOffset + whole,
      byteLength: length,
      length,
      type: 'u8',
      array: undefined,
    });
    this.byteCopy.record(
      { columns: [bytes(from), bytes(to)], scalars: [], length, secondLength: 0, capacity: length, threads: 1 },
      [],
    );
  }

  read(regions: readonly Region[]): Promise<ArrayBuffer[]> {
    const copies: Region[] = [];
    const tasks: Task[] = [];
    try {
      const packed = regions.map((region) => {
        if (!crossesGap(region, region.byteLength)) return region;
        checkUsage(region.memory as Memory, COPY_SRC);
        const copy = this.allocate(packedLength(region));
        copies.push(copy);
        tasks.push(this.fields.copy(region, copy));
        return copy;
      });
      return this.readback.read(packed, tasks, (parts) => parts.map((part) => part.slice().buffer));
    } finally {
      for (const copy of copies) this.release(copy);
    }
  }

  isWriting(array: TypedArray): boolean {
    return this.mirrors.isWriting(array);
  }

  compile(primitive: Primitive, usage: readonly Usage[]): Program {
    const contended = new ContendedColumns(usage);
    const rewritten = mapFragments(primitive, (fragment) => runPasses(fragment, primitivePasses(contended)));
    const { claimed } = contended;
    return new DeviceProgram(
      this,
      kernelFor(rewritten, usage.length + claimed.length),
      usage,
      claimed,
      new Reach(primitive, usage),
    );
  }

  trim(): void {
    this.readback.trim();
    this.queue.trim();
  }

  stats(): { liveBytes: number; pooledBytes: number } {
    const { liveBytes, pooledBytes } = this.queue.pool;
    const { reservedBytes } = this.readback;
    return { liveBytes: liveBytes - reservedBytes, pooledBytes: pooledBytes + reservedBytes };
  }
}

const wholeOf = (memory: Memory): Region => ({ memory, byteOffset: 0, byteLength: memory.size });

/** Where a write ends. At the end of an allocation it may run on to the next word. */
function paddedEnd({ memory, byteOffset }: Address, byteLength: number): number {
  const end = byteOffset + byteLength;
  return end === (memory as Memory).used ? alignUp(end, 4) : end;
}
