/** Index narrowing for a loop's body, apart from integers that step evenly. Those take no vector work as they are. */
import { analyzeDivergence, type Divergence, narrowIndices, type Pass } from '@impeljs/core/backend';
import { strideOf } from './vectorize/strides.ts';

export const gatherNarrowing: Pass = {
  name: 'index narrowing',
  run(fragment) {
    let divergence: Divergence | undefined;
    return narrowIndices(fragment, (index) => {
      divergence ??= analyzeDivergence(fragment.body, fragment.params);
      return !divergence.varies(index) || strideOf(index, fragment.params[0], divergence.varies) !== undefined;
    });
  },
};
