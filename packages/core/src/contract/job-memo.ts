/** Remembers what was found out about jobs, as a loop of calls, or each frame of an animation, repeats their numbers. */
import type { Scalar } from '../elements/layout.ts';

/** Once the entries weigh more than this, they are all dropped. */
const MAX_WEIGHT = 1024;

export class JobMemo<V> {
  private readonly entries = new Map<number, { readonly inputs: readonly Scalar[]; readonly value: V }>();
  private weight = 0;

  get(inputs: readonly Scalar[]): V | undefined {
    const entry = this.entries.get(hashOf(inputs));
    const isSame = entry?.inputs.length === inputs.length && inputs.every((x, k) => Object.is(x, entry.inputs[k]));
    return isSame ? entry.value : undefined;
  }

  /** `inputs` must hold all that the value depends on. */
  set(inputs: readonly Scalar[], value: V, weight = 1): V {
    if (this.weight + weight > MAX_WEIGHT) {
      this.entries.clear();
      this.weight = 0;
    }
    this.weight += weight;
    this.entries.set(hashOf(inputs), { inputs, value });
    return value;
  }
}

function hashOf(inputs: readonly Scalar[]): number {
  let hash = 0;
  for (const input of inputs) hash = Math.imul(hash ^ (hash >>> 15) ^ Number(input), 0x9e3779b1);
  // Engines keep 30 bits without a box.
  return hash >>> 2;
}
