/** Keeps a program on one thread for a while after threads have slowed it, as they do when cores are scarce. */

/** The most milliseconds of savings that are kept to set against a later loss, such as a worker that was held up once. */
const MAX_CREDIT = 10;
/** A pause is this many times the loss that caused it, so that trying threads again costs a few percent at most. */
const PAUSE_FACTOR = 32;
const MAX_PAUSE = 2000;

/** A finished job. Times are in milliseconds. */
export interface Timing {
  readonly length: number;
  readonly threads: number;
  readonly start: number;
  readonly end: number;
}

const durationOf = ({ start, end }: Timing): number => end - start;

export class Governor {
  private credit = 0;
  private pausedUntil = 0;
  /** The job that caused the pause, and the last on one thread. */
  private loser?: Timing;
  private alone?: Timing;

  /** Whether a job may have this many threads at time `now`. Another number than the one that lost gets its own try. */
  allows(threads: number, now: number): boolean {
    return threads !== this.loser?.threads || now >= this.pausedUntil;
  }

  /** `estimate` is the time that the kernels believe the threads saved. A loss is negative. */
  record(job: Timing, estimate: number): void {
    const { alone, loser } = this;
    if (job.threads === 1) {
      this.alone = job;
      // One thread is slower still, so the work has grown and the threads were not to blame.
      if (loser?.length === job.length && durationOf(job) > 1.25 * durationOf(loser)) this.pausedUntil = 0;
      return;
    }
    // The estimate misses the time for which workers kept the main thread off its core.
    const measured = alone?.length === job.length ? durationOf(alone) - durationOf(job) : Infinity;
    const balance = this.credit + Math.min(estimate, measured);
    this.credit = Math.max(0, Math.min(MAX_CREDIT, balance));
    if (balance >= 0) return;
    this.loser = job;
    this.pausedUntil = job.end + Math.min(MAX_PAUSE, -balance * PAUSE_FACTOR);
  }
}
