import { deadCodeElimination, type Pass, scheduling } from '@impeljs/core/backend';
import { addressing } from './addressing.ts';
import { invariantPinning } from './pin-invariants.ts';
import { unrolling } from './unroll.ts';
import { unswitching } from './unswitch.ts';
import { type VectorOptions, vectorization } from './vectorize/index.ts';

/** What a routine goes through, in order, between its IR and the emitter. */
export const hostPasses = (options: VectorOptions): Pass[] => [
  unswitching,
  deadCodeElimination,
  vectorization(options),
  unrolling,
  addressing,
  scheduling,
  invariantPinning,
];
