/** Copies to and from one field of interleaved elements. WebGPU's own copies cannot skip the bytes between. */
import {
  type Address,
  type Column,
  compiling,
  extentOf,
  type Interleaving,
  type Job,
  type Region,
} from '@impeljs/core/backend';
import type { DeviceBackend } from './backend.ts';
import { copyKernel } from './kernels/index.ts';
import { Pipelines } from './pipeline.ts';
import type { Task } from './tasks.ts';

const typeOfWidth = (width: number) => `u${8 * width}` as Column['type'];

/** The bytes of a region, without its gaps. */
export const packedLength = ({ byteLength, interleaving }: Region): number =>
  interleaving ? Math.ceil(byteLength / interleaving.stride) * interleaving.width : byteLength;

/** Whether so many bytes, from this address on, lie on both sides of a gap. */
export const crossesGap = ({ interleaving }: Address, byteLength: number): boolean =>
  interleaving !== undefined && byteLength > interleaving.width;

function copyJob(from: Region, to: Address): Job {
  const { width } = (from.interleaving ?? to.interleaving) as Interleaving;
  const length = packedLength(from) / width;
  const columns = [from, to].map(({ memory, byteOffset, interleaving }) => ({
    memory,
    byteOffset,
    byteLength: extentOf(length, width, interleaving?.stride),
    interleaving,
    type: typeOfWidth(width),
    length,
    array: undefined,
  }));
  return { columns, scalars: [], length, secondLength: 0, capacity: length, threads: 1 };
}

export class FieldCopies {
  private readonly byType = new Map<Column['type'], Pipelines>();

  constructor(private readonly backend: DeviceBackend) {}

  /** At least one side is interleaved. */
  copy(from: Region, to: Address): Task {
    const job = copyJob(from, to);
    const [source, target] = job.columns;
    return this.backend.queue.task({ reads: [source], replaces: [target] }, () => {
      this.pipelinesFor(job).record(job, []);
    });
  }

  /** Builds what a copy to plain memory needs. */
  prepare(from: Region): Promise<unknown> {
    const job = copyJob(from, { memory: {}, byteOffset: 0 });
    return this.pipelinesFor(job).prepare(job, job.columns);
  }

  private pipelinesFor({ columns: [{ type }] }: Job): Pipelines {
    const pipelines =
      this.byType.get(type) ??
      new Pipelines(
        this.backend,
        compiling(() => copyKernel(type)),
      );
    this.byType.set(type, pipelines);
    return pipelines;
  }
}
