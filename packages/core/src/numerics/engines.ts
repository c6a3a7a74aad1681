/** Thrust's random engines in plain JavaScript. With the same seed they give the same numbers. */
import { checkInteger, describe } from '../support/errors.ts';

/** A source of uniform random integers from `min` to `max`. */
export interface RandomEngine {
  readonly min: number;
  readonly max: number;
  /** The next number. */
  next(): number;
  /** Skips `n` numbers. */
  discard(n: number): void;
}

export const MINSTD_MODULUS = 2 ** 31 - 1;

/** The bits of state, the feedback tap and the step of taus88's three shift registers. */
export const TAUS88_REGISTERS = [
  [31, 13, 12],
  [29, 2, 4],
  [28, 3, 17],
] as const;

/** Seeds are 32-bit, and wrap. */
function seedWord(seed: number): number {
  if (typeof seed !== 'number') throw new TypeError(`random: seed must be a number, got ${describe(seed)}`);
  return seed >>> 0;
}

abstract class BaseRandomEngine implements RandomEngine {
  abstract get min(): number;
  abstract get max(): number;
  abstract next(): number;

  discard(n: number): void {
    for (let left = checkInteger('discard: n', n); left > 0; left--) this.next();
  }
}

/** Only `state` is an own field, as those are what a functor that captures an engine gets. */
export function minstd(multiplier: number): new (seed: number) => RandomEngine {
  return class extends BaseRandomEngine {
    state: number;

    constructor(seed: number) {
      super();
      this.state = seedWord(seed) % MINSTD_MODULUS || 1;
    }

    get min(): number {
      return 1;
    }

    get max(): number {
      return MINSTD_MODULUS - 1;
    }

    next(): number {
      this.state = (this.state * multiplier) % MINSTD_MODULUS;
      return this.state;
    }

    override discard(n: number): void {
      const modulus = BigInt(MINSTD_MODULUS);
      let state = BigInt(this.state);
      for (let left = BigInt(checkInteger('discard: n', n)), jump = BigInt(multiplier); left > 0n; left >>= 1n) {
        if (left & 1n) state = (state * jump) % modulus;
        jump = (jump * jump) % modulus;
      }
      this.state = Number(state);
    }
  };
}

export class Taus88 extends BaseRandomEngine {
  readonly state: { a: number; b: number; c: number };

  constructor(seed: number) {
    super();
    // A register whose bits of state are all zero would stay zero, so the smallest seeds are moved up.
    const [a, b, c] = TAUS88_REGISTERS.map(
      ([bits]) => seedWord(seed) + (seedWord(seed) >>> (32 - bits) ? 0 : 2 ** (32 - bits)),
    );
    this.state = { a, b, c };
  }

  get min(): number {
    return 0;
  }

  get max(): number {
    return 2 ** 32 - 1;
  }

  next(): number {
    const { state } = this;
    (['a', 'b', 'c'] as const).forEach((register, k) => {
      const [bits, tap, step] = TAUS88_REGISTERS[k];
      const x = state[register];
      state[register] = (((x & (-1 << (32 - bits))) << step) ^ (((x << tap) ^ x) >>> (bits - step))) >>> 0;
    });
    return (state.a ^ state.b ^ state.c) >>> 0;
  }
}

export class SubtractWithCarry extends BaseRandomEngine {
  private readonly history: number[];
  private position = 0;
  private carry: number;

  constructor(
    seed: number,
    private readonly modulus: number,
    private readonly shortLag: number,
    longLag: number,
  ) {
    super();
    let word = (seedWord(seed) || 19780503) % 2147483563 || 1;
    this.history = Array.from({ length: longLag }, () => {
      word = (word * 40014) % 2147483563;
      return word % modulus;
    });
    this.carry = Number(this.history[longLag - 1] === 0);
  }

  get min(): number {
    return 0;
  }

  get max(): number {
    return this.modulus - 1;
  }

  next(): number {
    const { history, position } = this;
    const difference =
      history[(position + history.length - this.shortLag) % history.length] - history[position] - this.carry;
    this.carry = Number(difference < 0);
    history[position] = difference + this.carry * this.modulus;
    this.position = (position + 1) % history.length;
    return history[position];
  }
}

/** Uses the first `kept` of every `block` numbers. */
export class DiscardBlock extends BaseRandomEngine {
  private used = 0;

  constructor(
    private readonly base: RandomEngine,
    private readonly block: number,
    private readonly kept: number,
  ) {
    super();
  }

  get min(): number {
    return this.base.min;
  }

  get max(): number {
    return this.base.max;
  }

  next(): number {
    if (this.used === this.kept) {
      this.base.discard(this.block - this.kept);
      this.used = 0;
    }
    this.used++;
    return this.base.next();
  }
}
