/** Seeded test data. */

/** Uniform in [0, 1), from a Weyl sequence and a multiplicative hash. */
export function uniform(seed: number): () => number {
  let state = Math.imul(seed, 0x632be5ab);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    const a = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    const b = Math.imul(a ^ (a >>> 15), 0x735a2d97);
    return ((b ^ (b >>> 15)) >>> 0) / 2 ** 32;
  };
}

export function filled<A extends { readonly length: number; [index: number]: number }>(
  array: A,
  value: (i: number) => number,
): A {
  for (let i = 0; i < array.length; i++) array[i] = value(i);
  return array;
}

export const floats = (n: number, seed: number): Float32Array => filled(new Float32Array(n), uniform(seed));

export function words(n: number, seed: number, bound = 2 ** 32): Uint32Array {
  const next = uniform(seed);
  return filled(new Uint32Array(n), () => next() * bound);
}

/** Ascending keys in runs of random length. */
export function runs(n: number, seed: number, meanLength: number): Uint32Array {
  const next = uniform(seed);
  let key = 0;
  return filled(new Uint32Array(n), () => (next() * meanLength < 1 ? ++key : key));
}

/** The offsets of segments of 0 to `longest` elements. */
export function offsetsInto(n: number, longest: number): Uint32Array {
  const [next, offsets] = [uniform(2), [0]];
  for (let at = 0; at < n; offsets.push(at)) at = Math.min(n, at + Math.floor(next() * (longest + 1)));
  return Uint32Array.from(offsets);
}
