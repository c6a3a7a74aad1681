import type { ScalarType } from '@impeljs/core';
import { type Pass, rewriteFragment, temp } from '@impeljs/core/backend';
import { HeapArray } from '../heap-array.ts';

/**
 * Turns accesses to block memory into accesses to the heap. `types` has the element type of each array, by slot.
 * The fragment gains a leading parameter for each: its address.
 */
export const relocateBlockMemory = (types: readonly ScalarType[]): Pass => ({
  name: 'relocate block memory',
  run(kernel) {
    if (types.length === 0) return kernel;
    const addresses = types.map(() => temp('i32'));
    const arrays = types.map((type, slot) => new HeapArray(type, addresses[slot]));
    const relocated = rewriteFragment(kernel, {
      statement(b, statement, copier) {
        if ('buffer' in statement && statement.buffer.space === 'shared') {
          const [buffer, index] = arrays[statement.buffer.slot].locate(statement.inputs[0]);
          copier.copy(b, { ...statement, buffer, inputs: statement.inputs.with(0, index) });
        } else copier.copy(b, statement);
      },
    });
    return { ...relocated, params: [...addresses, ...kernel.params] };
  },
});
