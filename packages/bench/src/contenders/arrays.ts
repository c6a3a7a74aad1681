/** Contenders that work on plain typed arrays. */
import type { Policy } from '@impeljs/core';
import { words } from '../data.ts';
import { type Arrays, type Contender, type Entry, type Job, mapValues } from '../job.ts';
import { NAMES } from '../names.ts';

function entryOnRows(pristine: readonly { readonly id: number }[], run: (arrays: Arrays) => unknown): Entry {
  const rows = [...pristine];
  return {
    reset() {
      for (let i = 0; i < rows.length; i++) rows[i] = pristine[i];
    },
    run: () => run({ rows } as unknown as Arrays),
    answer: (value) => ({ value, arrays: { order: Uint32Array.from(rows, ({ id }) => id) } }),
  };
}

function entryOnCopies(job: Job, data: Arrays, run: (arrays: Arrays) => unknown): Entry {
  if (job.rows) return entryOnRows(job.rows(data), run);
  const changed = [...job.outputs, ...(job.mutates ?? [])];
  const arrays = mapValues(data, (array, name) => (changed.includes(name) ? array.slice() : array));
  const reset = () => {
    for (const name of job.mutates ?? []) arrays[name].set(data[name]);
  };
  return { reset: job.mutates && reset, run: () => run(arrays), answer: (value) => ({ value, arrays }) };
}

export const javascript: Contender = {
  name: NAMES.javascript,
  enter: (job, data) => mapValues(job.javascript, (run) => entryOnCopies(job, data, run)),
};

/** Impel on typed arrays. On a device the time includes the transfers. */
export const onTypedArrays = (name: string, policy: Policy): Contender => ({
  name,
  enter: (job, data) => ({ '': entryOnCopies(job, data, (arrays) => job.impel(policy, arrays)) }),
});

/** The limit of a streaming job: a plain copy that moves as many bytes. */
export const plainCopy: Contender = {
  name: NAMES.copy,
  enter({ bytesPerElement }, _, n): Record<string, Entry> {
    if (!bytesPerElement) return {};
    const from = words((n * bytesPerElement) / 8, 1);
    const to = new Uint32Array(from.length);
    const answer = () => {
      if (to.some((word, i) => word !== from[i])) throw new Error('The plain copy is wrong');
      return undefined;
    };
    return { '': { run: () => to.set(from), answer } };
  },
};
