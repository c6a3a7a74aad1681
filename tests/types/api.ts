// Only compiled, never run. Element types flow without annotations, and the calls marked below must not compile.
import { type Host, host } from '@impeljs/backend-wasm';
import { createDevice } from '@impeljs/backend-webgpu';
import * as impel from '@impeljs/core';
import {
  capture,
  countingIterator,
  type Policy,
  reduce,
  sort,
  transform,
  transformIterator,
  type Vector,
  zipIterator,
} from '@impeljs/core';
import * as arrow from 'apache-arrow';
import { expectTypeOf } from 'vitest';

const device = await createDevice();
const floats = host.vector(Float32Array.of(1));
const longs = device.vector('i64', 3);
const flags = host.vector('bool', 3);
const points = device.vector({ x: 'f32', tag: ['u8', 'bool'] }, 3);

// Host results are plain, and device results are promises.
expectTypeOf(reduce(host, floats)).toEqualTypeOf<number>();
expectTypeOf(reduce(device, longs)).toEqualTypeOf<Promise<bigint>>();
expectTypeOf(sort(device, longs)).toEqualTypeOf<Promise<void>>();
expectTypeOf(impel.minmaxElement(host, [1])).toEqualTypeOf<[min: number, max: number]>();
expectTypeOf(floats.toArray()).toEqualTypeOf<Float32Array>();
expectTypeOf(floats.view()).toEqualTypeOf<Float32Array>();
expectTypeOf(longs.buffer).toEqualTypeOf<GPUBuffer>();
expectTypeOf(await points.get(0)).toEqualTypeOf<{ x: number; tag: [number, boolean] }>();
expectTypeOf(await points.field('tag').field(1).toArray()).toEqualTypeOf<boolean[]>();
expectTypeOf(impel.policyOf(floats)).toEqualTypeOf<Host>();

// Accumulators.
expectTypeOf(reduce(host, flags)).toEqualTypeOf<number>();
expectTypeOf(reduce(host, flags, { op: impel.logicalAnd })).toEqualTypeOf<boolean>();
expectTypeOf(reduce(host, floats, { accumulator: 'i64' })).toEqualTypeOf<bigint>();
expectTypeOf(reduce(host, floats, { init: 0, op: (a, b) => Math.max(a, b) })).toEqualTypeOf<number>();
expectTypeOf(impel.innerProduct(host, floats, floats)).toEqualTypeOf<number>();
expectTypeOf(
  impel.innerProduct(host, floats, floats, { product: (a, b) => a - b, op: (a, b) => a + b }),
).toEqualTypeOf<number>();
expectTypeOf(
  impel.transformReduce(host, floats, (x) => ({ n: 1, sum: x }), {
    op: (a, b) => ({ n: a.n + b.n, sum: a.sum + b.sum }),
  }),
).toEqualTypeOf<{ n: number; sum: number }>();
expectTypeOf(
  impel.transformReduce(host, floats, (x) => [x, x], { op: (a, b) => [a[0] + b[0], a[1] * b[1]] }),
).toEqualTypeOf<[number, number]>();
expectTypeOf(impel.transformReduce(host, floats, impel.square)).toEqualTypeOf<number>();

// Types flow through zips, transforms, stencils and captures.
const pairs = transformIterator(zipIterator(floats, longs), ([x, n]) => [x > 0, n + 1n]);
expectTypeOf(impel.get(host, pairs, 0)).toEqualTypeOf<[boolean, bigint]>();
impel.copyIf(device, floats, floats, (p) => p.tag[1], { stencil: points });
impel.transformIf(
  host,
  floats,
  floats,
  floats,
  (a, b) => a + b,
  (a) => a > 0,
);
transform(
  host,
  floats,
  floats,
  floats,
  capture(
    { a: 2 },
    ({ a }) =>
      (x, y) =>
        a * x + y,
  ),
);
transform(
  device,
  countingIterator().take(3),
  floats,
  capture(
    { points },
    ({ points }) =>
      (i) =>
        points[i].x,
  ),
);
impel.forEach(
  host,
  floats,
  capture(
    { counts: host.vector('i32', 1) },
    ({ counts }) =>
      () =>
        Atomics.add(counts, 0, 1),
  ),
);
impel.countIf(
  host,
  floats,
  capture(
    { limit: 1 },
    ({ limit }) =>
      (x) =>
        x > limit,
  ),
);
impel.tabulate(device, points, (i) => ({ x: i, tag: [i, true] }));
transform(host, floats, floats, '(x) => x');
transform(host, floats, floats, Math.sqrt);
transform(host, floats, floats, floats, impel.plus);
sort(device, zipIterator(points, [1, 2, 3]), { compare: ([a], [b]) => a.x - b.x });
sort(host, floats, { compare: impel.greater });

// One function serves both backends.
async function total(policy: Policy, values: Vector<'f32'>): Promise<number> {
  const copy = policy.vector('f32', values.length);
  await impel.copy(policy, values, copy);
  return (await copy.get(0)) + (await reduce(policy, copy));
}
total(host, floats);
total(device, device.vector('f32', 1));
export const anyVectors: Vector[] = [floats, points];

// @ts-expect-error: the policy comes first.
sort(floats);
// @ts-expect-error: a counting iterator cannot be written.
sort(host, countingIterator().take(3));
// @ts-expect-error: nor can a zip that holds one.
impel.fill(host, zipIterator(floats, countingIterator()), [1, 2]);
// @ts-expect-error: a discard iterator cannot be read.
reduce(host, impel.discardIterator());
// @ts-expect-error: there is no such option.
sort(host, floats, { comparator: impel.less });
// @ts-expect-error: there is no such field.
points.field('y');
// @ts-expect-error: the functor reads a field that is not there.
impel.countIf(device, points, (p) => p.y > 0);
// @ts-expect-error: a struct does not fit a float.
transform(device, points, floats, (p) => p);
// @ts-expect-error: bigints and numbers do not mix.
transform(device, longs, longs, (n) => n + 1);
// @ts-expect-error: there is no such type.
host.vector('float', 3);
// @ts-expect-error: a device result must be awaited.
export const notAwaited: number = reduce(device, floats);
// @ts-expect-error: a device has no threads to set.
device.with({ threads: 2 });

// A captured predicate takes its element type from the input, or from the stencil.
impel.copyIf(
  host,
  floats,
  floats,
  capture(
    { limit: 1 },
    ({ limit }) =>
      (x) =>
        x > limit,
  ),
);
impel.copyIf(
  device,
  floats,
  floats,
  capture(
    { limit: 1n },
    ({ limit }) =>
      (x) =>
        x - limit > 0n,
  ),
  { stencil: longs },
);
impel.copy(
  host,
  floats,
  impel.tabulateOutputIterator((i, x) => i + x),
);

// Selection gives the element type, and its comparator takes it.
impel.kthSmallest(device, longs, 0, { compare: (a, b) => a > b + 1n }) satisfies Promise<bigint>;
impel.kthSmallest(host, floats, 0) satisfies number;
impel.quantiles(host, floats, [0.5], floats) satisfies number;
// @ts-expect-error: quantiles has no options.
impel.quantiles(host, floats, [0.5], floats, { compare: impel.greater });

// The functors of a scatter reduction take their types from the values and the stencil.
expectTypeOf(impel.scatterReduce(host, floats, [0], floats)).toEqualTypeOf<void>();
expectTypeOf(
  impel.scatterReduce(device, longs, [0], longs, { op: (a, b) => a | b, init: 0n, pred: (n) => n > 0n }),
).toEqualTypeOf<Promise<void>>();
impel.scatterReduce(device, longs, [0], longs, { stencil: points, pred: (p) => p.x > 0 });
expectTypeOf(
  impel.histogram(host, floats, floats, 0, 1, { weights: floats, pred: (x) => x > 0 }),
).toEqualTypeOf<void>();
expectTypeOf(
  impel.histogramByEdges(device, longs, [0], [0, 1], { stencil: points, pred: (p) => p.tag[1] }),
).toEqualTypeOf<Promise<void>>();
// @ts-expect-error: init is a value like the elements.
impel.scatterReduce(device, longs, [0], longs, { op: (a, b) => a | b, init: 'none' });
// @ts-expect-error: the predicate sees the stencil, not the values.
impel.scatterReduce(device, points, [0], points, { stencil: longs, pred: (p) => p.x > 0 });
// @ts-expect-error: a histogram has no op.
impel.histogram(host, floats, floats, 0, 1, { op: impel.maximum });
// @ts-expect-error: the counts must be writable.
impel.histogramByEdges(host, floats, countingIterator(), [0, 1]);

// Positions that pass, and the segmented calls.
expectTypeOf(impel.findAll(host, floats, new Uint32Array(1), (x) => x > 0)).toEqualTypeOf<number>();
expectTypeOf(impel.findAll(device, points, new Uint32Array(3), (p) => p.tag[1])).toEqualTypeOf<Promise<number>>();
expectTypeOf(impel.segmentedInclusiveScan(host, floats, [0, 1], floats, { op: (a, b) => a * b })).toEqualTypeOf<void>();
expectTypeOf(impel.segmentedExclusiveScan(device, longs, [0, 3], longs, { init: 1n })).toEqualTypeOf<Promise<void>>();
impel.segmentedSortByKey(device, points, longs, [0, 3], { compare: (a, b) => a.x - b.x });
// @ts-expect-error: the comparator gets keys, not values.
impel.segmentedSortByKey(device, longs, points, [0, 3], { compare: (a, b) => a.x - b.x });
// @ts-expect-error: a struct has no such field.
impel.findAll(device, points, new Uint32Array(3), (p) => p.y > 0);

// A grouping's `op` takes the values, and its `pred` the stencil or else the keys.
impel.groupReduce(device, points, longs, points, longs, {
  op: (a, b) => a + b + 1n,
  pred: ({ tag }) => tag[1],
}) satisfies Promise<number>;
impel.groupReduce(host, floats, floats, floats, floats, { stencil: flags, pred: (on) => on satisfies boolean });
impel.groupReduce(host, floats, floats, floats, floats, { accumulator: 'i64', op: (a, b) => a | b | 1n });
// @ts-expect-error: no group is empty, so there is no init.
impel.groupReduce(host, floats, floats, floats, floats, { init: 0 });

// The callback of `prepare` gets a policy of the same kind.
host.prepare((p) => expectTypeOf(reduce(p, floats)).toEqualTypeOf<number>()) satisfies Promise<void>;
device.prepare(async (p) => expectTypeOf(reduce(p, longs)).toEqualTypeOf<Promise<bigint>>());
// @ts-expect-error: it takes a function.
host.prepare();

// The offsets of a wrapped buffer have the shape of its type.
const vertex = { at: ['f32', 'f32'], id: 'u32' } as const;
device.wrap(points.buffer, vertex, 1, { offsets: { at: [0, 4], id: 8 } }).get(0) satisfies Promise<{ id: number }>;
device.wrap(points.buffer, 'f32', 1, { byteStride: 8, offsets: 4 });
// @ts-expect-error: each scalar needs an offset.
device.wrap(points.buffer, vertex, 1, { offsets: { at: [0], id: 8 } });
// @ts-expect-error: the type has no such field.
device.wrap(points.buffer, { x: 'f32' }, 1, { offsets: { x: 0, y: 4 } });

// With `countInto`, a compacting call gives nothing.
const countInto = device.vector('u32', 1);
expectTypeOf(impel.findAll(device, points, longs, (p) => p.x > 0, { countInto })).toEqualTypeOf<Promise<void>>();
expectTypeOf(impel.copyIf(host, floats, floats, (on) => on, { stencil: flags, countInto })).toEqualTypeOf<void>();
expectTypeOf(impel.copyIf(host, floats, floats, (on) => on, { stencil: flags })).toEqualTypeOf<number>();
expectTypeOf(impel.unique(host, floats, { equal: (a, b) => a === b, countInto })).toEqualTypeOf<void>();
expectTypeOf(impel.setUnion(host, floats, floats, floats, { countInto: undefined })).toEqualTypeOf<number>();
expectTypeOf(impel.remove(host, floats, 0, {} as Record<string, never>)).toEqualTypeOf<number>();
expectTypeOf(
  impel.partition(host, floats, (x) => x > 0, {} as impel.StencilOptions<undefined>),
).toEqualTypeOf<number>();
expectTypeOf(
  impel.groupReduce(host, floats, longs, floats, longs, { op: (a, b) => a | b, countInto }),
).toEqualTypeOf<void>();
sort(device, points.begin().take(countInto), { compare: (a, b) => a.x - b.x });
// @ts-expect-error: a merge does not compact.
impel.merge(host, floats, floats, floats, { countInto });
// @ts-expect-error: a number cannot hold a count.
impel.unique(host, floats, { countInto: 1 });

// Folds of tuples that a functor makes.
const tupleOut = host.vector(['f64', 'f64'], 1);
const folded = impel.transformReduce(host, floats, (x) => [x, 1], {
  init: [0, 0],
  op: (a, b) => [a[0] + b[0], a[1] + b[1]],
});
expectTypeOf(folded).toEqualTypeOf<[number, number]>();
expectTypeOf(impel.transformReduce(host, floats, (x) => [x, x * x], { init: [0, 0] })).toEqualTypeOf<
  [number, number]
>();
expectTypeOf(impel.transformReduce(host, floats, (x) => ({ x, n: 1 }), { init: { x: 0, n: 0 } }).n).toBeNumber();
impel.transformInclusiveScan(host, floats, tupleOut, (x) => [0.9, 0.1 * x], {
  init: [1, 0],
  op: ([a, b], [c, d]) => [a * c, b * c + d],
});
impel.transformExclusiveScan(host, floats, tupleOut, (x) => [x, 1], { init: [0, 0] });
impel.innerProduct(host, floats, floats, { product: (x, y) => [x * y, 1], init: [0, 0] });
// @ts-expect-error: a struct does not start a fold of tuples
impel.transformReduce(host, floats, (x) => [x, 1], { init: { sum: 0 } });

// An output iterator's functor needs no annotation inside a call.
impel.inclusiveScan(
  host,
  floats,
  impel.transformOutputIterator(floats, (sum) => sum / 2),
);
impel.reduceByKey(
  host,
  floats,
  floats,
  floats,
  impel.transformOutputIterator(floats, (sum) => Math.sqrt(sum)),
);
impel.copy(
  host,
  tupleOut,
  impel.transformOutputIterator(floats, ([sum, n]: [number, number]) => sum / n),
);

// A search may look for something other than an element.
const keyed = host.vector({ id: 'u32', price: 'f32' }, 3);
expectTypeOf(impel.lowerBound(host, keyed, 3, { compare: (row, id) => row.id < id })).toBeNumber();
impel.upperBound(host, keyed, 3, { compare: (id, row) => id < row.id });
impel.lowerBound(host, keyed, { id: 3 }, { compare: (a, b) => a.id < b.id });
impel.upperBound(host, keyed, { id: 3, price: 0 }, { compare: (a, b) => a.price - b.price });
impel.binarySearch(host, keyed, { id: 3 }, { compare: (a, b) => a.id < b.id });
impel.equalRange(host, keyed, { id: 3 }, { compare: (a, b) => a.id - b.id });
impel.lowerBoundEach(host, keyed, [3], floats, { compare: (row, id) => row.id < id });
impel.upperBoundEach(host, keyed, [3], floats, { compare: (id, row) => id < row.id });
impel.lowerBound(host, longs, 3, { compare: (a, b) => a - b });
// @ts-expect-error: only a comparator can relate a row to a number
impel.lowerBound(host, keyed, 3);
// @ts-expect-error: the row comes first
impel.lowerBound(host, keyed, 3, { compare: (id, row) => id < row.id });
impel.copy(
  host,
  floats,
  impel.transformOutputIterator(
    floats,
    capture({ k: 2 }, (c) => (sum) => c.k * sum),
  ),
);
impel.copy(
  host,
  floats,
  impel.transformOutputIterator(
    floats,
    capture(
      { k: 2 },
      ({ k }) =>
        (sum) =>
          k * sum,
    ),
  ),
);
impel.sequence(host, keyed, { init: { id: 1, price: 0.5 }, step: 2 });
// @ts-expect-error: numbers have no fields
impel.sequence(host, floats, { init: [1, 2] });
expectTypeOf(impel.transformReduce(host, floats, '(x) => x', { op: (a, b) => a + b })).toEqualTypeOf<number>();
impel.transformReduce(host, floats, (x) => [x, 1], {
  op: (a: [number, number], b: [number, number]) => (a[0] < b[0] ? a : b),
});

// Arrow vectors are inputs with the type of their values.
const prices = arrow.makeVector(Float64Array.of(1));
const ids = arrow.makeVector(BigInt64Array.of(1n));
const sold = arrow.vectorFromArray([true], new arrow.Bool());
expectTypeOf(reduce(host, prices)).toEqualTypeOf<number>();
expectTypeOf(reduce(device, ids)).toEqualTypeOf<Promise<bigint>>();
expectTypeOf(impel.get(host, zipIterator(prices, ids, sold), 0)).toEqualTypeOf<[number, bigint, boolean]>();
expectTypeOf(host.vector(sold).toArray()).toEqualTypeOf<boolean[]>();
expectTypeOf(host.vector('f32', prices).toArray()).toEqualTypeOf<Float32Array>();
capture(
  { ids },
  ({ ids }) =>
    () =>
      expectTypeOf(ids[0]).toEqualTypeOf<bigint>(),
);
impel.countIf(host, arrow.tableFromIPC(new Uint8Array()).getChild('x') as arrow.Vector, (x) => x > 1);
// @ts-expect-error: an Arrow vector is read-only
sort(host, prices);
// @ts-expect-error: so is an iterator over one
sort(host, impel.reverseIterator(prices));
// @ts-expect-error: strings are not elements
reduce(host, arrow.vectorFromArray(['a'], new arrow.Utf8()));

// Vectors take sequences.
host.vector('f32', countingIterator().take(3));
device.vector({ x: 'f32', tag: ['u8', 'bool'] }, points);
expectTypeOf(points.clone()).toEqualTypeOf<typeof points>();
points.insert(0, { x: 1, tag: [1, true] });
points.insert(0, points.slice(1));
floats.insert(0, 2, 1.5);
floats.assign(ids);
floats.swap(floats.clone());
// @ts-expect-error: the types differ
floats.swap(flags);
// @ts-expect-error: a struct is not a number
floats.assign(points);

const goods = [{ name: 'tea', price: 3, since: new Date() }];
sort(host, goods, { compare: (a, b) => a.price - b.price });
impel.sortByKey(host, [2n, 1n], ['b', 'a'], { compare: (a, b) => a < b });
transform(host, goods, [true], ({ price }) => price > 1);
transform(host, goods, new Array<{ twice: number }>(1), ({ price }) => ({ twice: 2 * price }));
export const cheapest: { name: string } = impel.kthSmallest(host, goods, 0, { compare: (a, b) => a.price - b.price });
export const bigTotal: bigint = reduce(host, [1n, 2n]);
export const trues: number = reduce(host, [true, true]);
export const plainArrays: [impel.Input<bigint>, impel.Output<boolean>, impel.Mutable<[number, number]>] = [
  [1n],
  [true],
  [[1, 2]],
];
// @ts-expect-error: the rows have no such field.
sort(host, goods, { compare: (a, b) => a.cost - b.cost });
// @ts-expect-error: a read-only array cannot be sorted.
sort(host, goods as readonly { price: number }[]);
