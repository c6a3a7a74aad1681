import {
  callInlining,
  completeUnrolling,
  deadCodeElimination,
  integerNarrowing,
  type Pass,
  scheduling,
} from '@impeljs/core/backend';
import { addressing } from './addressing.ts';
import { invariantDivision } from './divide.ts';
import { loadHoisting } from './hoist-loads.ts';
import { interleaving } from './interleave.ts';
import { inMainLoops } from './loops.ts';
import { gatherNarrowing } from './narrow-gathers.ts';
import { invariantPinning } from './pin-invariants.ts';
import { storeSinking } from './sink-stores.ts';
import { runSplitting } from './split-runs.ts';
import { type TableOptions, tabulation } from './tabulate.ts';
import { unrolling } from './unroll.ts';
import { periodUnrolling } from './unroll-periods.ts';
import { rowUnrolling } from './unroll-rows.ts';
import { type UnswitchOptions, unswitching } from './unswitch.ts';
import { type VectorOptions, vectorization } from './vectorize/index.ts';

/** The least that the emitter needs. It leaves plain scalar loops. */
export const BASELINE_PASSES: readonly Pass[] = [addressing, scheduling];

/** What a routine goes through, in order, between its IR and the emitter, once it is worth optimising. */
export const hostPasses = (options: TableOptions & UnswitchOptions & VectorOptions): Pass[] => [
  callInlining,
  unswitching(options),
  deadCodeElimination,
  loadHoisting,
  periodUnrolling,
  runSplitting,
  inMainLoops(completeUnrolling),
  inMainLoops(integerNarrowing),
  inMainLoops(gatherNarrowing),
  storeSinking,
  tabulation(options),
  rowUnrolling,
  vectorization(options),
  invariantDivision,
  unrolling,
  addressing,
  scheduling,
  interleaving,
  invariantPinning,
];
