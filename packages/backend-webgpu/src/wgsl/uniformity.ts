/**
 * WGSL only allows a barrier under conditions that it can prove the same for all threads, and it trusts no value from
 * memory. Such a condition is therefore passed through a workgroup variable, which it does trust.
 */
import {
  allStatements,
  analyzeDivergence,
  childrenOf,
  type Expr,
  escapesOf,
  hasBarrier,
  type LabeledBlock,
  type Statement,
} from '@impeljs/core/backend';

export const BALLOT = 'var<workgroup> ballot: u32;';

/** The first thread decides. If it has failed a check, its verdict may be garbage, so the others stop storing too. */
export const voting = (canFail: boolean): string => /* wgsl */ `${BALLOT}
var<private> is_chair: bool;
fn agreed(condition: bool) -> bool {
  if (is_chair) { ballot = u32(condition)${canFail ? ' + 2u * u32(failed)' : ''}; }
  let verdict = workgroupUniformLoad(&ballot);${canFail ? '\n  if (verdict > 1u) { failed = true; }' : ''}
  return (verdict & 1u) != 0u;
}${canFail ? ANY_FAILED : ''}`;

/** After a failed check stores stop, so a loop that waits for one must give up, in all threads at once. */
const ANY_FAILED = /* wgsl */ `
var<workgroup> has_failed: atomic<u32>;
fn any_failed() -> bool {
  if (failed) { atomicStore(&has_failed, 1u); }
  workgroupBarrier();
  return agreed(atomicLoad(&has_failed) != 0u);
}`;

/** What the threads of a workgroup must agree on. */
export interface Votes {
  /** The `if`s that hold a barrier. */
  readonly conditions: Set<Statement>;
  /** For a statement that holds no barrier, the blocks to which all threads jump from it together. */
  readonly exits: Map<Statement, Set<LabeledBlock>>;
}

const hasLoop = (statement: Statement) => allStatements([statement]).some(({ kind }) => kind === 'loop');

/** The control flow around barriers that is uniform, although WGSL cannot prove it. */
export function findVotes(body: readonly Statement[], perThread: readonly Expr[], canFail: boolean): Votes {
  const votes: Votes = { conditions: new Set(), exits: new Map() };
  if (!body.some(hasBarrier)) return votes;
  const statements = allStatements(body);
  // A thread gives up such a loop on its own after a failed check.
  const mayGiveUp = (statement: Statement) => canFail && !hasBarrier(statement) && hasLoop(statement);
  const untrusted = statements.flatMap((statement) => {
    if (!mayGiveUp(statement)) return statement.kind === 'load' ? statement.outputs : [];
    return [statement, ...escapesOf(statement).map(({ target }) => target)].flatMap(({ outputs }) => outputs);
  });
  const [real, provable] = [perThread, [...perThread, ...untrusted]].map((seeds) => analyzeDivergence(body, seeds));
  const isUnproven = ({ kind, inputs }: Statement) => kind === 'if' && provable.varies(inputs[0]);
  const visit = (statement: Statement): void => {
    if (hasBarrier(statement)) {
      if (isUnproven(statement)) votes.conditions.add(statement);
      childrenOf(statement).flat().forEach(visit);
    } else if (statement.kind !== 'jump') {
      const exits = escapesOf(statement);
      const uniform = new Set(exits.map(({ target }) => target));
      // If only some threads jump to a block, no barrier follows before its end.
      for (const jump of exits) if (real.partial.has(jump)) uniform.delete(jump.target);
      if (uniform.size > 0 && (mayGiveUp(statement) || allStatements([statement]).some(isUnproven)))
        votes.exits.set(statement, uniform);
    }
  };
  body.forEach(visit);
  return votes;
}
