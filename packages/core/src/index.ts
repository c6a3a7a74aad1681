export * from './algorithms/accessing.ts';
export type { CompareOptions, EqualOptions, StencilOptions } from './algorithms/arguments.ts';
export * from './algorithms/binning.ts';
export { type Captured, type CapturedArray, capture } from './algorithms/capture.ts';
export * from './algorithms/compacting.ts';
export * from './algorithms/copying.ts';
export * from './algorithms/extrema.ts';
export * from './algorithms/filling.ts';
export * from './algorithms/finding.ts';
export type { FoldOptions, SumOptions } from './algorithms/folding.ts';
export * from './algorithms/grouping.ts';
export * from './algorithms/merging.ts';
export * from './algorithms/partitioning.ts';
export * from './algorithms/permuting.ts';
export * from './algorithms/ranking.ts';
export * from './algorithms/reducing.ts';
export * from './algorithms/replacing.ts';
export * from './algorithms/scanning.ts';
export * from './algorithms/searching.ts';
export * from './algorithms/segmented.ts';
export * from './algorithms/selecting.ts';
export * from './algorithms/sorting.ts';
export * from './algorithms/transforming.ts';
export type { PolicyStats } from './contract/backend.ts';
export type {
  ArrayOf,
  ElementType,
  NumberType,
  NumericType,
  ScalarType,
  Storable,
  TypedArray,
  ValueOf,
} from './elements/types.ts';
export {
  bitAnd,
  bitNot,
  bitOr,
  bitXor,
  divides,
  equalTo,
  greater,
  greaterEqual,
  identity,
  less,
  lessEqual,
  logicalAnd,
  logicalNot,
  logicalOr,
  maximum,
  minimum,
  minus,
  modulus,
  multiplies,
  negate,
  notEqualTo,
  notFn,
  plus,
  project1st,
  project2nd,
  square,
} from './functors/ready-made.ts';
export type { Comparator, Functor, Predicate } from './functors/types.ts';
export { distribute, dynamicExtent, type Hierarchy, hierarchyAddLevel, makeHierarchy } from './hierarchy/hierarchy.ts';
export { launch } from './hierarchy/launch.ts';
export {
  blockDims,
  clusterDims,
  type Dims,
  type DimsFactory,
  gridDims,
  type Level,
  type LevelDims,
} from './hierarchy/levels.ts';
export type { Thread } from './hierarchy/thread.ts';
export { constantIterator } from './iterators/constant.ts';
export { countingIterator } from './iterators/counting.ts';
export { discardIterator } from './iterators/discard.ts';
export { offsetIterator } from './iterators/offset.ts';
export { permutationIterator } from './iterators/permutation.ts';
export { reverseIterator } from './iterators/reverse.ts';
export { shuffleIterator } from './iterators/shuffle.ts';
export { stridedIterator } from './iterators/strided.ts';
export { tabulateOutputIterator } from './iterators/tabulate-output.ts';
export { transformIterator } from './iterators/transform.ts';
export { transformInputOutputIterator, transformOutputIterator } from './iterators/transform-output.ts';
export { zipIterator } from './iterators/zip.ts';
export { type Complex, type ComplexFunctions, complex } from './numerics/complex.ts';
export type { RandomEngine } from './numerics/engines.ts';
export { type Distribution, type RandomFunctions, random } from './numerics/random.ts';
export type { Policy, PolicyInfo, Result } from './policies/policy.ts';
export type { Vector } from './policies/vector.ts';
export { distance, range, type SequenceIterator } from './sequences/iterator.ts';
export type { ElementOf, Input, Mutable, Output, Readable, Sequence, Writable } from './sequences/sequence.ts';
export { FunctorError, OutOfMemoryError } from './support/errors.ts';
