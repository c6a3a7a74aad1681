import { overlaps, type Region } from '@impeljs/core/backend';

const endOf = ({ byteOffset, byteLength }: Region) => byteOffset + byteLength;

/** What is left of `old` once `next` is overwritten. A field only takes away the same field, as it skips its gaps. */
function without(old: Region, next: Region): Region[] {
  if (!overlaps(old, next)) return [old];
  const { stride = 1, width = 1 } = old.interleaving ?? {};
  const field = next.interleaving;
  if (field && next.byteLength > field.width) {
    const lead = (((old.byteOffset - next.byteOffset) % stride) + stride) % stride;
    if (field.stride !== stride || lead + width > field.width) return [old];
  }
  // The rest starts at the first element that ends later.
  const skipped = stride * (Math.floor((endOf(next) - old.byteOffset - width) / stride) + 1);
  return [
    { ...old, byteLength: next.byteOffset - old.byteOffset },
    { ...old, byteOffset: old.byteOffset + skipped, byteLength: old.byteLength - skipped },
  ].filter(({ byteLength }) => byteLength > 0);
}

/** What is known of the bytes in a buffer, from one allocation to its release. */
export class Contents {
  /** Set for memory that has gone back to the pool, such as a call's temporaries. */
  isReleased = false;
  /** Why a temporary was never filled. Work that would read it is skipped. */
  unfilled?: Error | undefined;
  /** The regions that failed work has left as garbage. */
  private garbage: { region: Region; cause: Error }[] = [];

  /** Memory is blank until the first write to it is recorded. */
  constructor(public isBlank: boolean) {}

  /** Marks a region as garbage because of `cause`, or without one as valid. */
  mark(region: Region, cause?: Error): void {
    if (region.byteLength === 0) return;
    this.garbage = this.garbage.flatMap((old) => without(old.region, region).map((rest) => ({ ...old, region: rest })));
    if (cause) this.garbage.push({ region, cause });
  }

  /** The error that left garbage in a region, if any did. */
  causeOfGarbage(region: Region): Error | undefined {
    return region.byteLength > 0 ? this.garbage.find((old) => overlaps(old.region, region))?.cause : undefined;
  }
}
