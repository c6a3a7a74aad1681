/** What is known of the bytes in a buffer, from one allocation to its release. */
export class Contents {
  /** Set for memory that has gone back to the pool, such as a call's temporaries. */
  isReleased = false;
  /** Why a temporary was never filled. Work that would read it is skipped. */
  unfilled?: Error | undefined;
  /** The ranges that failed work has left as garbage. They do not overlap. */
  private garbage: { start: number; end: number; cause: Error }[] = [];

  /** Memory is blank until the first write to it is recorded. */
  constructor(public isBlank: boolean) {}

  /** Marks a range as garbage because of `cause`, or without one as valid. */
  mark(start: number, end: number, cause?: Error): void {
    if (start >= end) return;
    this.garbage = this.garbage
      .flatMap((range) => [
        { ...range, end: Math.min(range.end, start) },
        { ...range, start: Math.max(range.start, end) },
      ])
      .filter((range) => range.start < range.end);
    if (cause) this.garbage.push({ start, end, cause });
  }

  /** The error that left garbage in a range, if any did. */
  causeOfGarbage(start: number, end: number): Error | undefined {
    return this.garbage.find((range) => Math.max(range.start, start) < Math.min(range.end, end))?.cause;
  }
}
