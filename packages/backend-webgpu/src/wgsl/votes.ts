/** The WGSL for votes. `passes/votes.ts` says why they are needed. */

/** The first thread decides. If it has failed a check, its verdict may be garbage, so the others stop storing too. */
export const voting = (canFail: boolean): string => /* wgsl */ `var<workgroup> broadcast: u32;
var<private> is_leader: bool;
fn vote(condition: bool) -> bool {
  if (is_leader) { broadcast = u32(condition)${canFail ? ' + 2u * u32(failed)' : ''}; }
  let verdict = workgroupUniformLoad(&broadcast);${canFail ? '\n  if (verdict > 1u) { failed = true; }' : ''}
  return (verdict & 1u) != 0u;
}
// On lavapipe the spare lanes of a workgroup read zero, and a loop goes on until they have left it too.
fn vote_to_leave(condition: bool) -> bool { return !vote(!condition); }${canFail ? ANY_FAILED : ''}`;

/** After a failed check stores stop, so a loop that waits for one must end, in all threads at once. */
const ANY_FAILED = /* wgsl */ `
var<workgroup> has_failed: atomic<u32>;
fn any_failed() -> bool {
  if (failed) { atomicStore(&has_failed, 1u); }
  workgroupBarrier();
  return vote_to_leave(atomicLoad(&has_failed) != 0u);
}`;
