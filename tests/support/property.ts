// Seeded property tests over element types, kinds of sequence, and sizes around the tile edges of both backends.
import fc from 'fast-check';
import { test } from 'vitest';
import { isHost } from './policies.ts';
import { READABLE_KINDS, sequenceKinds, WRITABLE_KINDS } from './sequences.ts';
import { inTier } from './tiers.ts';
import { expectElements, generator, order, randomValue, stored, times } from './values.ts';

const around = (edges) => edges.flatMap((edge) => [edge - 1, edge, edge + 1]);
const SMALL = [0, 1, 2, 3, ...around([16, 64, 128, 256])];
const LARGE = [...around([1024, 1920, 2688, 3968, 4096, 8192, 16384, 32768]), 40_001];

/** Raise it for a longer search. */
const EFFORT = Number(globalThis.IMPEL_EFFORT ?? globalThis.process?.env?.IMPEL_EFFORT ?? 1);

class Trial {
  checks = [];
  owned = [];

  constructor(policy, type, n, kinds, seed) {
    Object.assign(this, { policy, type, n, kinds: [...kinds], random: generator(seed) });
    this.make = sequenceKinds(policy, this.owned);
  }

  below(bound) {
    return Math.floor(this.random() * bound);
  }

  values(spread = 'any', n = this.n, type = this.type) {
    return times(n, () => randomValue(type, this.random, spread));
  }

  sorted(spread, n = this.n, compare = order) {
    return this.values(spread, n).sort(compare);
  }

  /** Keys in runs, of which some span many tiles. */
  runs(type = this.type) {
    const change = [0.9, 0.2, 0.0003][this.below(3)];
    let key = randomValue(type, this.random, 5);
    return times(this.n, () => {
      if (this.random() < change) key = randomValue(type, this.random, 5);
      return key;
    });
  }

  sequence(kinds, type, values) {
    return this.make[kinds[this.kinds.pop() % kinds.length]](type, values, randomValue(type, this.random, 100));
  }

  /** A sequence that must be left as it is. */
  input(values, type = this.type) {
    const { sequence, read } = this.sequence(READABLE_KINDS, type, values);
    this.checks.push(async () => expectElements(await read(), values, 'input element'));
    return sequence;
  }

  /** A sequence that must come to start with `expected`. The rest must stay, unless it is `unspecified`. */
  mutable(values, expected, type = this.type, unspecified = false) {
    const { sequence, read } = this.sequence(WRITABLE_KINDS, type, values);
    const wanted = [
      ...expected.map((value) => stored(type, value)),
      ...(unspecified ? [] : values.slice(expected.length)),
    ];
    this.checks.push(async () => expectElements((await read()).slice(0, wanted.length), wanted, 'output element'));
    return sequence;
  }

  /** An output with `spare` elements more than it needs. */
  output(expected, type = this.type, spare = 2) {
    return this.mutable(this.values(100, expected.length + spare, type), expected, type);
  }
}

/** `check` gets a Trial. Each draw of a type and kinds compiles anew, so a device gets fewer. */
export function property(policy, name, types, check) {
  const draw = fc.record({
    type: fc.constantFrom(...types),
    kinds: fc.array(fc.nat(1000), { minLength: 12, maxLength: 12 }),
    sizes: fc.tuple(fc.constantFrom(...SMALL), fc.constantFrom(...LARGE)),
    seed: fc.nat(),
  });
  const holds = fc.asyncProperty(draw, async ({ type, kinds, sizes, seed }) => {
    async function attempt(n) {
      const trial = new Trial(policy, type, n, kinds, seed);
      await check(trial);
      for (const verify of trial.checks) await verify();
      for (const vector of trial.owned) vector.dispose();
    }
    for (const n of sizes) await inTier('optimized', () => attempt(n));
    if (isHost(policy)) await inTier('baseline', () => attempt(sizes[seed % 4 === 0 ? 1 : 0]));
  });
  const seed = [...name].reduce((hash, letter) => (hash * 31 + letter.charCodeAt(0)) | 0, isHost(policy) ? 1 : 2);
  const numRuns = Math.ceil((isHost(policy) ? 10 : 3) * EFFORT);
  test(name, () => fc.assert(holds, { seed, numRuns, unbiased: true, endOnFailure: true, includeErrorInReport: true }));
}
