/** The device's passes, in the order in which they run. The printer in `wgsl` then only follows what they decided. */
import {
  callInlining,
  deadCodeElimination,
  indexNarrowing,
  integerNarrowing,
  loadHoisting,
  type Pass,
  scheduling,
} from '@impeljs/core/backend';
import { atomicUpdates, type ContendedColumns } from './atomic-updates.ts';
import { doublesAtCall, singleNarrowing } from './avoid-doubles.ts';
import { doubleBatching } from './batch-doubles.ts';
import { uniformDivision } from './divide.ts';
import { loopGuards, storeGuards } from './failure-guards.ts';
import { argumentHiding } from './hide-arguments.ts';
import { fallbackInlining } from './inline-fallbacks.ts';
import { storageBarriers } from './storage-barriers.ts';
import { voteInsertion } from './votes.ts';

/** These settle the width of each operation, so a trace's notes look at what they leave. */
export const numberPasses: Pass[] = [integerNarrowing, indexNarrowing, singleNarrowing, doublesAtCall];

/** For each fragment of a primitive. Later it may be inlined into a kernel's own, and lose its element's position. */
export const primitivePasses = (contended: ContendedColumns): Pass[] => [
  callInlining,
  atomicUpdates(contended),
  ...numberPasses,
  loadHoisting,
];

/** For each fragment that becomes a WGSL function. For the two flags, see `Shader`. */
export const functionPasses = (canFail: boolean, movesData: boolean): Pass[] => [
  deadCodeElimination,
  uniformDivision,
  fallbackInlining,
  scheduling,
  voteInsertion(canFail),
  storageBarriers,
  ...(canFail && !movesData ? [storeGuards] : []),
  ...(canFail ? [loopGuards] : []),
  argumentHiding,
  doubleBatching(canFail),
];
