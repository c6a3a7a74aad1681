/** Selection on a fixed schedule. A queued backend brings it along, so that a bundle with only the host leaves it out. */

import type { NamedFunctor } from '../functors/operator.ts';
import type { Call } from '../runtime/call.ts';
import type { Source } from '../sequences/source.ts';
import { radixSelect, wordSizesOf } from './radix-select.ts';
import { splitterSelect } from './splitter-select.ts';

/** The position of the element that a stable sort would put at each of `ranks`. With `compare`, there is one rank. */
export function selectRanks(c: Call, s: Source, ranks: Source, compare: NamedFunctor | undefined): Source {
  const select = wordSizesOf(c, s, compare).length > 0 ? radixSelect : splitterSelect;
  return select(c, s, ranks, compare);
}

/** What a backend may have beyond the contract, which knows no sources. */
export interface Selecting {
  readonly selectRanks?: typeof selectRanks;
}
