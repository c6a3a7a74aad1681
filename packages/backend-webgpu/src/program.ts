/** A primitive that has been compiled for a device. */
import {
  type Column,
  type Explanation,
  type Job,
  METHODS,
  type Primitive,
  type Program,
  planTransfers,
  type Reach,
  type Region,
  SCALARS,
  type Scalar,
  type Usage,
  type Window,
  wordReader,
} from '@impeljs/core/backend';
import type { DeviceBackend } from './backend.ts';
import { copyWords } from './bindings.ts';
import type { Memory } from './buffers.ts';
import type { Kernel } from './kernels/kernel.ts';
import { writeBack } from './mirrors.ts';
import { emulationNotes, memoryNotes, PACKING_NOTE } from './notes.ts';
import { Pipelines } from './pipeline.ts';
import { wordCount } from './wgsl/expressions.ts';

export class DeviceProgram implements Program {
  private readonly pipelines: Pipelines;

  constructor(
    private readonly backend: DeviceBackend,
    private readonly kernel: Kernel,
    private readonly usage: readonly Usage[],
    /** The slots of the columns that need claims. See `ContendedColumns`. */
    private readonly claimed: readonly number[],
    private readonly reach: Reach,
  ) {
    this.pipelines = new Pipelines(backend, kernel);
  }

  run(job: Job): Promise<readonly Scalar[]> {
    const { backend, kernel } = this;
    const { liveLength, countInto } = job;
    const usage = this.usageIn(job);
    const { queue } = backend;
    const columns = [...job.columns];
    for (const region of [...columns.filter(({ array }) => !array), liveLength, countInto]) {
      const failure = (region?.memory as Memory | undefined)?.failure;
      if (failure) throw failure;
    }
    if (queue.isFull) queue.flush();
    const owned: Memory[] = [];
    let held: Memory[] = [];
    try {
      const parts = this.partsWithinReach(job);
      const mirrors = planTransfers(columns, usage).map((transfer) =>
        backend.mirrors.open(transfer, columns, usage, owned, parts[transfer.slots[0]]),
      );
      if (kernel.shader.usesStatus) backend.readback.openReport();
      const isReplaced = ({ replaced, reach }: Usage) => replaced && reach === 'own';
      const those = (test: (use: Usage) => boolean) => columns.filter((_, slot) => test(usage[slot]));
      let scratch: Memory | undefined;
      const task = queue.task(
        {
          reads: [...those(({ read }) => read), ...(liveLength ? [liveLength] : [])],
          writes: those((use) => use.written && !isReplaced(use)),
          replaces: [...those(isReplaced), ...(countInto ? [countInto] : [])],
          isJob: true,
        },
        () => {
          const claims = this.claimed.map((slot) => this.newClaims(columns[slot].length, owned));
          scratch = this.pipelines.record({ ...job, columns: [...columns, ...claims] }, owned);
          if (countInto) copyWords(queue, { memory: scratch as Memory, byteOffset: 0 }, countInto, 4);
        },
      );
      const outputs = mirrors.filter(({ transfer }) => transfer.written);
      const types = kernel.results ?? [];
      if (outputs.length === 0 && (countInto || types.length === 0))
        return queue.settled().then(() => {
          if (task.error) throw task.error;
          return [];
        });

      const regions = outputs.map(({ region }) => region);
      if (scratch && types.length > 0)
        regions.push({ memory: scratch, byteOffset: 0, byteLength: 4 * wordCount(types) });
      const results = backend.readback.read(regions, [task], (contents) => {
        const words = contents[outputs.length];
        const values = words ? types.map(wordReader(new DataView(words.buffer), words.byteOffset)) : [];
        if (kernel.countsFromEnd) values[0] = job.length - Number(values[0]);
        for (const [k, mirror] of outputs.entries()) writeBack(mirror, contents[k], Number(values[0] ?? Infinity));
        return countInto ? [] : values;
      });
      held = outputs.map(({ region }) => region.memory as Memory);
      backend.mirrors.expect(outputs, results);
      return results.finally(() => this.release(held));
    } finally {
      this.release(owned.filter((memory) => !held.includes(memory)));
    }
  }

  prepare(job: Job): Promise<unknown> {
    const apart = (byteLength = 0): Region => ({ memory: {}, byteOffset: 0, byteLength });
    const columns: Region[] = [...job.columns, ...this.claimed.map((slot) => apart(4 * job.columns[slot].length))];
    for (const { slots, byteLength } of planTransfers(job.columns, this.usageIn(job))) {
      const mirror = apart(byteLength);
      for (const slot of slots) columns[slot] = mirror;
    }
    // Narrow elements may be copied from or to the middle of a word.
    const isNarrow = job.columns.some(({ type }) => SCALARS[type].bytes < 4);
    return Promise.all([
      this.pipelines.prepare(job, columns),
      job.liveLength && this.backend.planner.prepare(job, [apart(), apart()]),
      isNarrow && this.backend.byteCopy.prepare(job, [apart(), apart()]),
    ]);
  }

  explain(job: Job, primitive: Primitive): Explanation {
    const own = this.kernel.explain?.(job);
    const notes = [
      ...(own?.notes ?? []),
      ...emulationNotes(primitive, job),
      ...memoryNotes(job, this.usageIn(job), this.claimed, this.partsWithinReach(job)),
    ];
    if (this.pipelines.latestWasPacked) notes.push(PACKING_NOTE);
    return { method: own?.method ?? METHODS[primitive.kind], notes, code: this.pipelines.latestCode() };
  }

  /** WebGPU frees pipelines by itself. */
  dispose(): void {}

  /** Under a live length no column is replaced, as what lies past that length must survive. */
  private usageIn({ liveLength, countInto }: Job): readonly Usage[] {
    const { takesLiveLength, givesCount } = this.kernel;
    if (countInto && !givesCount) throw new Error('Impel bug: a kernel that gives no count was asked to store one');
    if (!liveLength) return this.usage;
    if (!takesLiveLength) throw new Error('Impel bug: a kernel that needs to know its length was given a live one');
    return this.usage.map((use) => ({ ...use, replaced: false }));
  }

  /** By slot, for the typed arrays of which the job can only reach a part. */
  private partsWithinReach(job: Job): (Window | undefined)[] {
    const slots = this.reach.worthwhileSlots(job.columns);
    const parts: Window[] = [];
    for (const [k, window] of (slots.length > 0 ? this.reach.windows(job, slots, 0, job.length) : []).entries())
      if (window.to > window.from && window.to - window.from < job.columns[slots[k]].length) parts[slots[k]] = window;
    return parts;
  }

  private newClaims(length: number, owned: Memory[]): Column {
    const region = this.backend.allocate(4 * length);
    owned.push(region.memory as Memory);
    this.backend.clear(region);
    return { ...region, type: 'i32', length, array: undefined };
  }

  private release(memories: readonly Memory[]): void {
    for (const memory of memories) this.backend.queue.pool.release(memory);
  }
}
