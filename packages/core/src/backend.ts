/** What a backend plugs into. Applications do not need it. */

export { type Counter, counterOf } from './compiler/analyses/counters.ts';
export { analyzeDivergence, type Divergence } from './compiler/analyses/divergence.ts';
export type { Interval } from './compiler/analyses/intervals.ts';
export { extremumIn, fullRange, hull, isWord, type Range, Ranges, rangeOf } from './compiler/analyses/ranges.ts';
export {
  Builder,
  buildFragment,
  type Copier,
  type Rewrite,
  rewriteFragment,
  terminates,
} from './compiler/ir/builder.ts';
export {
  argument,
  atCall,
  bool,
  type Callee,
  compiling,
  constant,
  Expr,
  int,
  intrinsic,
  isComparison,
  isFloat,
  isSum,
  isWide,
  make,
  type Op,
  resumable,
  type Type,
  temp,
} from './compiler/ir/expr.ts';
export { printFragment } from './compiler/ir/print.ts';
export { cloneBody, mapStatements, replaceExpressions, replaceOperands, rewrite } from './compiler/ir/rewrite.ts';
export { lastPassing } from './compiler/ir/search.ts';
export * from './compiler/ir/statement.ts';
export { postOrder, substitute, tempsOf } from './compiler/ir/walk.ts';
export { toWords } from './compiler/ir/words.ts';
export { timesSign, wrapToInt32 } from './compiler/math/floats.ts';
export { MATH_CALLEES } from './compiler/math/functions.ts';
export { makeUpdatesAtomic } from './compiler/passes/atomic-updates.ts';
export { deadCodeElimination } from './compiler/passes/dead-code.ts';
export { reciprocalOf, replaceDivisions } from './compiler/passes/divide.ts';
export { invariantReads, loadHoisting } from './compiler/passes/hoist-loads.ts';
export { callInlining, inlineCalls, inlinedSize } from './compiler/passes/inline-calls.ts';
export { indexNarrowing, narrowIndices } from './compiler/passes/narrow-indices.ts';
export { integerNarrowing } from './compiler/passes/narrow-integers.ts';
export { observePasses, type Pass, runPasses } from './compiler/passes/pass.ts';
export { reuseLoads } from './compiler/passes/reuse-loads.ts';
export { schedule, scheduling } from './compiler/passes/schedule.ts';
export { simplifyControl } from './compiler/passes/simplify-control.ts';
export { simplifyForRun } from './compiler/passes/simplify-run.ts';
export { completeUnrolling } from './compiler/passes/unroll-loops.ts';
export { selectRanks } from './composites/select-ranks.ts';
export { ArgumentLayout, evaluateAtCall } from './contract/arguments.ts';
export type * from './contract/backend.ts';
export { aliasBuffer, extentOf, type Interleaving, isSameMemory, overlaps } from './contract/backend.ts';
export { JobMemo } from './contract/job-memo.ts';
export { printLog, wordReader } from './contract/log.ts';
export { METHODS } from './contract/methods.ts';
export type * from './contract/primitive.ts';
export { isShortRun, Reach, type Window } from './contract/reach.ts';
export { sharedBytes } from './contract/shared-memory.ts';
export { planTransfers, type Transfer } from './contract/transfers.ts';
export { fragmentsOf, mapFragments } from './contract/usage.ts';
export { formatType, type Layout, type Scalar } from './elements/layout.ts';
export { bytesOf, type RegisterType, SCALARS } from './elements/scalars.ts';
export { call } from './policies/frame.ts';
export { Policy } from './policies/policy.ts';
export { Engine, type PolicyOptions, SETTINGS, type Settings, withOptions } from './runtime/engine.ts';
export { observeKeys } from './runtime/rebinding.ts';
export { columnOffsets } from './sequences/memory.ts';
export { checkInteger, checkOptions, describe } from './support/errors.ts';
export { seeThroughProxies } from './support/proxies.ts';
