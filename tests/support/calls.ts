// One call of every algorithm, on sequences of any length.
import * as impel from '@impeljs/core';

/** `spread` is about how many distinct keys there are. With 0 they are in order. */
export function sequencesOf(n: number, spread: number, wrap = (array) => array) {
  const key = (i) => (spread ? (Math.imul(i + 1, 0x9e3779b1) >>> 1) % spread : i);
  const ints = (f, length = n) => wrap(Int32Array.from({ length }, (_, i) => f(i)));
  const floats = (f, length = n) => wrap(Float32Array.from({ length }, (_, i) => f(i)));
  const bins = n > 5000 ? 4096 : n > 1 ? 3 : 2;
  return {
    n,
    bins,
    k: Math.min(n, 3),
    limit: n / 3,
    s: ints(key),
    x: floats((i) => (spread === 1 && i % 3 ? NaN : key(i))),
    bytes: wrap(Uint8Array.from({ length: n }, (_, i) => key(i))),
    rising: ints((i) => i),
    map: ints((i) => i % bins),
    offsets: ints((j) => [0, n > 1 ? 1 : 0, spread === 1 ? n : n >> 1, n][j] || (n > 1 && j ? 1 : 0), 4),
    edges: ints((j) => j, bins + 1),
    counts: ints(() => 7, bins),
    out: ints(() => 7, 2 * n + 4),
    more: ints(() => 7, 2 * n + 4),
    reals: floats(() => 7, n + 4),
  };
}

const odd = (v) => (v & 1) === 1;
const twice = (v) => 2 * v;
const opaque = { compare: (a, b) => ((a ^ b) === 0 ? false : a - b < 0 !== a > 1e9) };

/** The arguments after the policy, for the algorithms that are named. A name may come again with other arguments. */
const ARGUMENTS: [names: string, (d: ReturnType<typeof sequencesOf>) => unknown[]][] = [
  ['reduce minElement maxElement minmaxElement isSorted isSortedUntil toArray uniqueCount', (d) => [d.s]],
  ['sort stableSort reverse shuffle unique sequence', (d) => [d.s]],
  ['sort', (d) => [d.s, opaque]],
  ['reverse', (d) => [d.bytes]],
  ['allOf anyOf noneOf countIf findIf findIfNot isPartitioned partitionPoint', (d) => [d.s, odd]],
  ['partition stablePartition removeIf', (d) => [d.s, odd]],
  ['count find remove fill uninitializedFill', (d) => [d.s, d.limit]],
  ['lowerBound upperBound binarySearch equalRange', (d) => [d.rising, d.limit]],
  ['lowerBoundEach upperBoundEach binarySearchEach', (d) => [d.rising, d.s, d.out]],
  ['copy uninitializedCopy reverseCopy shuffleCopy uniqueCopy swapRanges argsort', (d) => [d.s, d.out]],
  ['adjacentDifference inclusiveScan exclusiveScan reduceInto', (d) => [d.s, d.out]],
  ['equal mismatch innerProduct sortByKey stableSortByKey uniqueByKey', (d) => [d.s, d.rising]],
  ['copyN uninitializedCopyN', (d) => [d.s, d.n, d.out]],
  ['fillN uninitializedFillN', (d) => [d.s, d.n, 1]],
  ['copyIf removeCopyIf findAll', (d) => [d.s, d.out, odd]],
  ['transform transformInclusiveScan transformExclusiveScan', (d) => [d.s, d.out, twice]],
  ['transform', (d) => [d.s, d.out, impel.capture({ limit: d.limit }, (c) => (v) => v + c.limit)]],
  ['transformN', (d) => [d.s, d.n, d.out, twice]],
  ['transformIf', (d) => [d.s, d.out, twice, odd]],
  ['transformIfN', (d) => [d.s, d.n, d.out, twice, odd]],
  ['transformReduce tabulate', (d) => [d.s, twice]],
  ['forEach', (d) => [d.map, impel.capture({ counts: d.counts }, (c) => (j) => void c.counts[j]++)]],
  [
    'forEachN',
    (d) => [impel.countingIterator(), d.n, impel.capture({ o: d.out, w: 2 }, (c) => (i) => void c.o[i * c.w]++)],
  ],
  ['generate', (d) => [d.s, () => 1]],
  ['generateN', (d) => [d.s, d.n, () => 1]],
  ['get', (d) => [d.out, d.n]],
  ['set', (d) => [d.out, d.n, 1]],
  ['removeCopy', (d) => [d.s, d.out, 1]],
  ['replace', (d) => [d.s, 1, 2]],
  ['replaceIf', (d) => [d.s, odd, 2]],
  ['replaceCopy', (d) => [d.s, d.out, 1, 2]],
  ['replaceCopyIf', (d) => [d.s, d.out, odd, 2]],
  ['partitionCopy stablePartitionCopy', (d) => [d.s, d.out, d.more, odd]],
  ['gather scatter inclusiveScanByKey exclusiveScanByKey', (d) => [d.rising, d.rising, d.out]],
  ['gatherIf', (d) => [d.rising, d.s, d.s, d.out]],
  ['scatterIf', (d) => [d.s, d.rising, d.s, d.out]],
  ['merge setUnion setIntersection setDifference setSymmetricDifference', (d) => [d.rising, d.rising, d.out]],
  [
    'mergeByKey setUnionByKey setDifferenceByKey setSymmetricDifferenceByKey',
    (d) => [d.rising, d.rising, d.s, d.map, d.out, d.more],
  ],
  ['setIntersectionByKey', (d) => [d.rising, d.rising, d.s, d.out, d.more]],
  ['reduceByKey uniqueByKeyCopy groupReduce', (d) => [d.s, d.map, d.out, d.more]],
  ['groupReduce', (d) => [d.s, d.map, d.out, d.more, { pred: odd }]],
  ['groupReduce', (d) => [d.bytes, d.map, d.out, d.more]],
  ['scatterReduce', (d) => [d.x, d.map, d.counts]],
  ['histogram', (d) => [d.s, d.counts, 0, 8192]],
  ['histogram', (d) => [d.x, d.counts, 0, 8192]],
  ['histogramByEdges', (d) => [d.s, d.counts, d.edges]],
  ['segmentedReduce segmentedInclusiveScan segmentedExclusiveScan', (d) => [d.s, d.offsets, d.out]],
  ['segmentedSort', (d) => [d.s, d.offsets]],
  ['segmentedSortByKey', (d) => [d.s, d.map, d.offsets, opaque]],
  ['topK', (d) => [d.s, d.k, d.out]],
  ['topKByKey', (d) => [d.x, d.s, d.k, d.reals, d.out]],
  ['kthSmallest', (d) => [d.n ? d.s : d.out, d.n >> 1]],
  ['kthSmallest', (d) => [d.n ? d.x : d.reals, d.n >> 9]],
  ['kthSmallest', (d) => [impel.reverseIterator(d.n ? d.s : d.out), d.n >> 1, opaque]],
  ['quantiles', (d) => [d.x, Float64Array.of(0, 0.5, 1), d.reals]],
  [
    'launch',
    (d) => [
      impel.makeHierarchy(impel.gridDims(d.n + 1), impel.blockDims(2)),
      impel.capture({ out: d.out }, (c) => () => void c.out[0]++),
    ],
  ],
];

export const CALLS = ARGUMENTS.flatMap(([names, given]) =>
  names.split(' ').map((name) => ({ name, given, call: (policy, d) => impel[name](policy, ...given(d)) })),
);
