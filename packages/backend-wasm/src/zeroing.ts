/** Puts off zeroing a large new vector until it is first used, as that is often to overwrite it. */
import { type Job, overlaps, type Region, type Usage } from '@impeljs/core/backend';
import type { Runtime } from './runtime.ts';

/** Fewer bytes stay in the cache, where zeroing them costs little. */
const MIN_DEFERRED_BYTES = 256 * 1024;
/** Every job looks through the list, so it is kept short. */
const MAX_DEFERRED = 8;
const NONE: readonly Region[] = [];

export class Zeroing {
  /** The regions that count as zeros but still hold garbage, the oldest first. */
  private deferred: Region[] = [];

  constructor(private readonly runtime: Runtime) {}

  request(region: Region): void {
    if (region.byteLength < MIN_DEFERRED_BYTES) this.clear(region);
    else if (this.deferred.push(region) > MAX_DEFERRED) this.clear(this.deferred.shift() as Region);
  }

  /** Must run before anything reads or writes `used`. */
  settle(used: Region): void {
    for (const region of this.take(used)) this.clear(region);
  }

  /** For an allocation that has been freed. */
  forget(allocation: Region): void {
    this.take(allocation);
  }

  /** As `settle` for each column, except those that the job overwrites. It gives them, to be cleared if the job fails. */
  settleFor({ columns, length }: Job, usage: readonly Usage[]): readonly Region[] {
    if (this.deferred.length === 0) return NONE;
    const isReplaced = (slot: number) =>
      usage[slot].replaced && usage[slot].reach === 'own' && columns[slot].length === length;
    for (const [slot, column] of columns.entries()) if (!isReplaced(slot)) this.settle(column);
    const skipped: Region[] = [];
    for (const column of columns)
      for (const { memory, byteOffset, byteLength } of this.take(column)) {
        const end = byteOffset + byteLength;
        const [from, to] = [
          Math.max(byteOffset, column.byteOffset),
          Math.min(end, column.byteOffset + column.byteLength),
        ];
        this.clear({ memory, byteOffset, byteLength: from - byteOffset });
        this.clear({ memory, byteOffset: to, byteLength: end - to });
        skipped.push({ memory, byteOffset: from, byteLength: to - from });
      }
    return skipped;
  }

  clear({ byteOffset, byteLength }: Region): void {
    // V8 fills shared memory a byte at a time.
    const bulk = byteLength - (byteLength % 16);
    this.runtime.kernels.clearBytes(byteOffset, bulk);
    if (bulk < byteLength)
      (this.runtime.heap.array('u8') as Uint8Array).fill(0, byteOffset + bulk, byteOffset + byteLength);
  }

  /** Takes the regions that overlap `used` off the list. */
  private take(used: Region): readonly Region[] {
    if (this.deferred.length === 0 || !this.deferred.some((region) => overlaps(region, used))) return NONE;
    const taken = this.deferred.filter((region) => overlaps(region, used));
    this.deferred = this.deferred.filter((region) => !taken.includes(region));
    return taken;
  }
}
