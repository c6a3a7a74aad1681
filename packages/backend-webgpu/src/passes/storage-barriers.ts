/** A barrier must also order storage if the function writes any column: a read may reach that buffer by another column. */
import { allStatements, type Pass } from '@impeljs/core/backend';
import { annotate } from './annotate.ts';

export const storageBarriers: Pass = {
  name: 'storage barriers',
  run(fragment) {
    const writes = allStatements(fragment.body).some(
      (each) => 'buffer' in each && each.buffer.space === 'call' && each.kind !== 'load',
    );
    return annotate(fragment, ({ kind }) => (writes && kind === 'barrier' ? { ordersStorage: true } : undefined));
  },
};
