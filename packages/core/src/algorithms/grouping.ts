/** Folding the rows that share a key. */

import { foldGroups } from '../composites/groups.ts';
import { checkReadable } from '../elements/layout.ts';
import type { ElementType } from '../elements/types.ts';
import type { Policy, Result } from '../policies/policy.ts';
import type { ElementOf, Input, Output } from '../sequences/sequence.ts';
import { bounded, chosenRows, counted, ROWS, type RowOptions, sequenceArgument } from './arguments.ts';
import { type Count, type CountOptions, compactingCall } from './count-into.ts';
import { type FoldOptions, foldOptions } from './folding.ts';

const GROUP_REDUCE = ['op', 'accumulator', ...ROWS];

/**
 * Stores each distinct key, ascending, and the fold of its values, by default their sum. Gives the number of groups.
 * The keys need not be sorted, and `op` must also commute. Keys that the default order ties are one group, as all NaNs
 * are, and −0 and 0. Of a row that takes no part, neither the key nor the value is read.
 *
 * @example
 * const [ids, sums] = [new Int32Array(2), new Int32Array(2)];
 * groupReduce(host, [9, 7, 9], [1, 2, 4], ids, sums); // → 2
 * ids; // → Int32Array.of(7, 9)
 * sums; // → Int32Array.of(2, 5)
 * groupReduce(host, [9, 7, 9], [1, 2, 4], ids, sums, { op: maximum, pred: (id) => id > 8 }); // → 1
 * sums[0]; // → 4
 */
export function groupReduce<
  P extends Policy,
  K extends Input,
  V extends Input,
  const A extends ElementType | undefined = undefined,
  T extends Input | undefined = undefined,
  C extends Output | undefined = undefined,
>(
  policy: P,
  keys: K,
  values: V,
  keysOut: Output,
  valuesOut: Output,
  options?: Omit<FoldOptions<ElementOf<V>, A>, 'init'> & RowOptions<K, T> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'groupReduce', options, GROUP_REDUCE, (c) => {
    const given = bounded(c, 'keys', keys);
    checkReadable(given.layout());
    const rest = {
      values: counted(c, 'values', values, given.length),
      keysOut: sequenceArgument(c, 'keysOut', keysOut),
      valuesOut: sequenceArgument(c, 'valuesOut', valuesOut),
      options: foldOptions(c, options),
    };
    const [chosen, flags] = chosenRows(c, given, options);
    return foldGroups(c, { keys: chosen, flags, ...rest });
  });
}
