/**
 * Tiered compilation. A program starts as baseline code, which is quick to make, and is optimised once its work has
 * earned that. Both tiers follow one plan, so they give the same results.
 */
import { now } from './clock.ts';
import type { Code } from './code.ts';
import type { Tier } from './routine.ts';

/** Optimising takes about this many times as long as making baseline code. */
const SLOWDOWN = 4;
/** The first time, the engine must also compile the optimiser. In milliseconds. */
const COLD_START = 40;
/** A program that is called again is likely to be called often, so it need only earn this share of the cost. */
const REPEAT_SHARE = 1 / 32;
/** The first slices of a job run in the engine's own baseline tier, so its pace is not judged before this share. */
const TRIAL_SHARE = 1 / 4;

/** Whether the optimiser has run. */
export let isWarm = false;

export class Tiers {
  private baseline?: Code;
  private optimized?: Code;
  /** In milliseconds: making the baseline code, and running it. */
  private compileTime = 0;
  private runTime = 0;

  constructor(private readonly compile: (tier: Tier) => Code) {}

  get isSettled(): boolean {
    return this.optimized !== undefined;
  }

  /** The best code so far, unless optimising has been earned. */
  next(): Code {
    return this.optimized ?? this.get(this.runTime > REPEAT_SHARE * this.price ? 'optimized' : 'baseline');
  }

  get(tier: Tier): Code {
    if (tier === 'optimized') {
      this.optimized ??= this.optimize();
      return this.optimized;
    }
    if (!this.baseline) {
      const start = now();
      this.baseline = this.compile(tier);
      this.compileTime = now() - start;
    }
    return this.baseline;
  }

  /** Notes the milliseconds that a job ran in baseline code. */
  record(time: number): void {
    this.runTime += time;
  }

  /** Whether a job that took `time` for the share `done` of its elements would end sooner if it stopped to optimise. */
  paysMidway(time: number, done: number): boolean {
    // Optimised code is taken to halve the rest.
    return time > TRIAL_SHARE * this.price && (time * (1 - done)) / done > 2 * this.price;
  }

  dispose(): void {
    this.baseline?.dispose();
    if (this.optimized !== this.baseline) this.optimized?.dispose();
  }

  /** An estimate of the milliseconds that optimising takes. */
  private get price(): number {
    return SLOWDOWN * this.compileTime + (isWarm ? 0 : COLD_START);
  }

  private optimize(): Code {
    if (this.baseline?.isEmpty) return this.baseline;
    isWarm = true;
    try {
      return this.compile('optimized');
    } catch (error) {
      // SIMD can take a functor past the engine's limits. It then stays as it is, or fails there too.
      if (error instanceof RangeError) return this.get('baseline');
      throw error;
    }
  }
}
