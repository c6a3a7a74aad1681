// Chooses the tier of the host's code, which otherwise depends on how long earlier calls took.
import { host } from '@impeljs/backend-wasm';
import { SETTINGS } from '@impeljs/core/backend';

/** Undefined lets the host choose. Gives the setting that it replaces. */
export function forceTier(tier: 'baseline' | 'optimized' | undefined) {
  const { runtime } = host[SETTINGS].engine.backend;
  const previous = runtime.forcedTier;
  runtime.forcedTier = tier;
  return previous;
}

export async function inTier(tier: 'baseline' | 'optimized' | undefined, work: () => unknown) {
  const previous = forceTier(tier);
  try {
    return await work();
  } finally {
    forceTier(previous);
  }
}
