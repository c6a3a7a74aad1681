/**
 * WGSL only allows a barrier under conditions that it can prove the same for all threads, and it trusts no value from
 * memory. Such a condition is therefore passed through a workgroup variable, which it does trust.
 */
import {
  allStatements,
  analyzeDivergence,
  type Expr,
  escapesOf,
  hasBarrier,
  type Statement,
} from '@impeljs/core/backend';

export const VOTES = /* wgsl */ `var<workgroup> ballot: u32;
var<private> is_chair: bool;
fn agreed(condition: bool) -> bool {
  if (is_chair) { ballot = u32(condition); }
  return workgroupUniformLoad(&ballot) != 0u;
}`;

/** After a failed check stores stop, so a loop that waits for one must give up, in all threads at once. */
export const ANY_FAILED = /* wgsl */ `
var<workgroup> has_failed: atomic<u32>;
fn any_failed() -> bool {
  if (failed) { atomicStore(&has_failed, 1u); }
  workgroupBarrier();
  return agreed(atomicLoad(&has_failed) != 0u);
}`;

/** The `if`s that decide whether a barrier runs, by a condition that WGSL cannot prove uniform. */
export function findVotes(body: readonly Statement[], perThread: readonly Expr[]): Set<Statement> {
  if (!body.some(hasBarrier)) return new Set();
  const statements = allStatements(body);
  const mayGiveUp = (statement: Statement) =>
    !hasBarrier(statement) && allStatements([statement]).some(({ kind }) => kind === 'loop');
  const untrusted = statements
    .filter((statement) => statement.kind === 'load' || mayGiveUp(statement))
    .flatMap(({ outputs }) => outputs);
  const [real, provable] = [perThread, [...perThread, ...untrusted]].map((seeds) => analyzeDivergence(body, seeds));
  const decidesBarrier = (statement: Statement) =>
    hasBarrier(statement) || escapesOf(statement).some(({ target }) => hasBarrier(target));
  return new Set(
    statements.filter((statement) => {
      const [condition] = statement.inputs;
      return (
        statement.kind === 'if' &&
        !real.partial.has(statement) &&
        !real.varies(condition) &&
        provable.varies(condition) &&
        decidesBarrier(statement)
      );
    }),
  );
}
