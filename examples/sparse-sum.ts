import { type Mutable, mergeByKey, type Policy, reduceByKey } from 'impeljs';

/** The entries that are not zero, by rising index. */
export interface Sparse {
  indices: Mutable<number>;
  values: Mutable<number>;
}

/** Merging puts the entries of one index side by side, where they are added. Gives the number of entries. */
export async function addSparse(policy: Policy, a: Sparse, b: Sparse, sum: Sparse): Promise<number> {
  const merged = policy.malloc({ index: 'u32', value: 'f32' }, a.indices.length + b.indices.length);
  const [indices, values] = [merged.field('index'), merged.field('value')];
  await mergeByKey(policy, a.indices, b.indices, a.values, b.values, indices, values);
  const entries = await reduceByKey(policy, indices, values, sum.indices, sum.values);
  merged.dispose();
  return entries;
}
