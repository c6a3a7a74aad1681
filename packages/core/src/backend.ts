/** What a backend plugs into. Applications do not need it. */
export type { Layout, Scalar } from './elements/layout.ts';
export { bytesOf, SCALARS } from './elements/scalars.ts';
export { checkInteger, checkOptions, describe } from './errors.ts';
export { makeUpdatesAtomic } from './ir/atomic-updates.ts';
export { Builder, buildFragment, terminates } from './ir/builder.ts';
export { analyzeDivergence, type Divergence } from './ir/divergence.ts';
export {
  argument,
  bool,
  compiling,
  constant,
  Expr,
  int,
  isFloat,
  isWide,
  type Op,
  substitute,
  type Type,
  temp,
  tempsOf,
} from './ir/expr.ts';
export { rewrite } from './ir/rewrite.ts';
export { type Routine, schedule } from './ir/schedule.ts';
export * from './ir/statement.ts';
export { toWords } from './ir/words.ts';
export type * from './primitives/primitive.ts';
export { segmentAt } from './primitives/segments.ts';
export { ArgumentLayout } from './runtime/arguments.ts';
export type * from './runtime/backend.ts';
export { aliasBuffer, isSameMemory } from './runtime/backend.ts';
export { call } from './runtime/call.ts';
export { Engine, type PolicyOptions, SETTINGS, type Settings, withOptions } from './runtime/engine.ts';
export { printLog, wordReader } from './runtime/log.ts';
export { Policy } from './runtime/policy.ts';
export { seeThroughProxies } from './runtime/proxies.ts';
export { planTransfers, type Transfer } from './runtime/transfers.ts';
export { mapFragments, positionOf } from './runtime/usage.ts';
