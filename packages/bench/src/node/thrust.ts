/** Native Thrust, through a small C++ program that times each job itself. */
import type { Entry } from '../job.ts';
import { ORDERED } from '../jobs/ordered.ts';
import { SORTS } from '../jobs/sorting.ts';
import { STREAMING } from '../jobs/streaming.ts';
import { NAMES } from '../names.ts';
import { startNative } from './native.ts';
import type { Peer } from './peer.ts';

const PORTED = [...STREAMING, ...ORDERED, ...SORTS];

/** Impel reorders float sums too. Without `errno`, loops that call `sqrt` or `exp` can use SIMD. */
const OPTIMIZATIONS = '-O3 -march=native -fassociative-math -fno-signed-zeros -fno-trapping-math -fno-math-errno';
/** Where Impel finds a key in a comparator, Thrust is also given the key, so that it can use its radix sort. */
const VARIANTS: Record<string, string[]> = {
  'sort by magnitude': ['comparator', 'key'],
  'sort structs': ['comparator', 'key', 'positions'],
};

export async function thrust(): Promise<Peer> {
  const flags = [...OPTIMIZATIONS.split(' '), '-DTHRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_TBB', '-ltbb'];
  const program = await startNative('thrust', flags);
  if (!program) return { name: 'Thrust', about: 'absent: it needs g++, libthrust-dev and libtbb-dev', contenders: [] };
  const contenders = Object.entries({ cpp: NAMES.thrust, tbb: NAMES.thrustTbb }).map(
    ([system, name]): Peer['contenders'][number] => ({
      name,
      enter(job, data): Record<string, Entry> {
        if (!PORTED.includes(job)) return {};
        const entryFor = (variant: string) =>
          program.entry(job, data, system, `${job.name}${variant && `: ${variant}`}`);
        return Object.fromEntries((VARIANTS[job.name] ?? ['']).map((variant) => [variant, entryFor(variant)]));
      },
    }),
  );
  return { name: 'Thrust', about: `${program.version}, g++ ${OPTIMIZATIONS}`, contenders, close: program.close };
}
