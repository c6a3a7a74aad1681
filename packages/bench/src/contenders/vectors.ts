/** Impel on data that already lies in the policy's memory. */

import { copy, type Policy, type Vector } from '@impeljs/core';
import { type Arrays, type Contender, mapValues } from '../job.ts';
import { onTypedArrays } from './arrays.ts';

export const onVectors = (name: string, policy: Policy): Contender => ({
  name,
  enter(job, data, n) {
    // No vector can hold objects.
    if (job.rows) return onTypedArrays(name, policy).enter(job, data, n);
    const pristine = mapValues(data, (array) => policy.vector(array) as unknown as Vector);
    const fields = job.fields ?? [];
    const structs =
      fields.length > 0
        ? policy.vector(Object.fromEntries(fields.map((field) => [field, pristine[field].type])), n)
        : undefined;
    const vectors = mapValues(pristine, (vector, key) => {
      if (structs && fields.includes(key)) return structs.field(key) as unknown as Vector;
      return job.mutates?.includes(key) ? policy.malloc(vector.type, vector.length) : vector;
    });
    const sequences = { ...vectors, structs } as unknown as Arrays;
    const settle = (result: unknown) =>
      result instanceof Promise
        ? result.then((value) => Promise.resolve(policy.synchronize()).then(() => value))
        : result;
    const entry = {
      reset: job.mutates && (() => settle(job.mutates?.map((key) => copy(policy, pristine[key], vectors[key])).at(-1))),
      run: () => settle(job.impel(policy, sequences)),
      async answer(value: unknown) {
        const arrays = await Promise.all(job.outputs.map(async (key) => [key, await vectors[key].toArray()]));
        return { value, arrays: Object.fromEntries(arrays) };
      },
      dispose() {
        for (const vector of [...Object.values(pristine), ...Object.values(vectors), structs]) vector?.dispose();
      },
    };
    return { '': entry };
  },
});
