/** numpy-ts, on arrays that already lie in its own memory. Every result is freed at once, as its manual advises. */
import * as np from 'numpy-ts';
import { type Answer, type Entry, mapValues } from '../job.ts';
import { NAMES } from '../names.ts';
import { type Peer, versionOf } from './peer.ts';

type Tensor = np.NDArray;
type Outcome = { value?: unknown } & Record<string, unknown>;
/** `own` marks an array to be freed after the run. */
type Recipe = (data: Record<string, Tensor>, own: (array: unknown) => Tensor) => Outcome;

const sorted: Recipe = ({ keys }, own) => ({ keys: own(np.sort(keys)) });

function reordered(data: Record<string, Tensor>, keys: Tensor, own: (array: unknown) => Tensor): Outcome {
  const order = own(np.argsort(keys));
  return mapValues(data, (array) => own(np.take_along_axis(array, order, 0)));
}

const RECIPES: Record<string, Recipe> = {
  saxpy: ({ x, y }, own) => ({ value: x.size, out: own(np.add(own(np.multiply(x, 2.5)), y)) }),
  sum: ({ x }) => ({ value: np.sum(x) }),
  dot: ({ x, y }) => ({ value: np.dot(x, y) }),
  minmax: ({ x }) => ({ value: [np.argmin(x), np.argmax(x)] }),
  'heavy transform'({ x }, own) {
    const bell = own(np.exp(own(np.negative(own(np.square(x))))));
    const ripple = own(np.multiply(bell, own(np.sin(own(np.multiply(x, 8))))));
    return { value: x.size, out: own(np.add(ripple, own(np.multiply(own(np.log1p(x)), own(np.sqrt(x)))))) };
  },
  scan: ({ a }, own) => ({ value: a.size, out: own(np.cumsum(a)) }),
  copyIf({ x }, own) {
    const out = own(np.extract(own(np.greater(x, 0.5)), x));
    return { value: out.size, out };
  },
  unique({ a }, own) {
    const out = own(np.unique(a));
    return { value: out.size, out };
  },
  lowerBoundEach: ({ a, b }, own) => ({ value: b.size, out: own(np.searchsorted(a, b)) }),
  'sort pairs': (data, own) => reordered(data, data.keys, own),
  'sort structs': (data, own) => reordered(data, data.z, own),
  'sort by magnitude': (data, own) => reordered(data, own(np.abs(data.keys)), own),
  transpose: ({ input }, own) => ({
    out: own(np.ascontiguousarray(np.transpose(input.reshape(-1, 1 << Math.ceil(Math.log2(input.size) / 2))))),
  }),
};

/** Other ways to do a job. Which is faster depends on the size. */
const ALTERNATIVES: Record<string, Recipe> = {
  copyIf({ x }, own) {
    const out = own(np.compress(own(np.greater(x, 0.5)), x));
    return { value: out.size, out };
  },
  // `np.unique` does not know that its input is sorted.
  unique({ a }, own) {
    const [rest, before] = [own(a.slice('1:')), own(a.slice(':-1'))];
    const out = own(np.concatenate([own(a.slice(':1')), own(np.compress(own(np.not_equal(rest, before)), rest))]));
    return { value: out.size, out };
  },
};

const DTYPES = {
  Float32Array: 'float32',
  Float64Array: 'float64',
  Int32Array: 'int32',
  Uint32Array: 'uint32',
  Int16Array: 'int16',
  Uint16Array: 'uint16',
  Uint8Array: 'uint8',
} as const;

export function numpy(): Peer {
  np.configureWasm({ maxMemory: 2 ** 31 - 2 ** 16, scratchSize: 2 ** 28 });
  const enter: Peer['contenders'][number]['enter'] = (job, data): Record<string, Entry> => {
    const recipe = RECIPES[job.name] ?? (/^sort [iuf]\d/.test(job.name) ? sorted : undefined);
    if (!recipe) return {};
    const arrays = mapValues(data, (values) => {
      const array = np.zeros([values.length], DTYPES[values[Symbol.toStringTag]]) as Tensor;
      (array.data as Float64Array).set(values);
      return array;
    });
    let owned: Tensor[] = [];
    const free = () => {
      for (const array of owned) array.dispose();
      owned = [];
    };
    const run = (chosen: Recipe) => {
      free();
      return chosen(arrays, (array) => owned[owned.push(array as Tensor) - 1]);
    };
    const answer = (returned: unknown): Answer => {
      const { value, ...results } = returned as Outcome;
      return {
        value,
        arrays: mapValues(results, (array) => Float64Array.from((array as Tensor).data as Float64Array, Number)),
      };
    };
    const dispose = () => {
      owned.push(...Object.values(arrays));
      free();
    };
    const entries: Record<string, Entry> = { '': { run: () => run(recipe), answer, dispose } };
    if (job.name in ALTERNATIVES) entries.compress = { run: () => run(ALTERNATIVES[job.name]), answer };
    return entries;
  };
  return { name: NAMES.numpy, about: versionOf('numpy-ts'), contenders: [{ name: NAMES.numpy, enter }] };
}
