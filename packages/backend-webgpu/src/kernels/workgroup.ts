/** Building blocks that a whole workgroup runs together. They assume nothing about subgroups. */

const RAKE = 16;

/**
 * `workgroup_sum(thread, value)` gives a vec2u: the exclusive prefix sum at this thread, and the total.
 * A barrier must separate two calls.
 */
export const workgroupSum = (threads: number): string => /* wgsl */ `var<workgroup> sums: array<u32, ${threads}>;
fn workgroup_sum(thread: u32, value: u32) -> vec2u {
  const RAKE = ${Math.min(RAKE, threads)}u;
  sums[thread] = value;
  workgroupBarrier();
  if (thread < ${threads}u / RAKE) {
    var sum = 0u;
    for (var k = thread * RAKE; k < (thread + 1u) * RAKE; k++) {
      sum += sums[k];
      sums[k] = sum;
    }
  }
  workgroupBarrier();
  var result = vec2u(sums[thread] - value, 0u);
  for (var last = RAKE - 1u; last < ${threads}u; last += RAKE) {
    result += vec2u(select(0u, sums[last], last < thread), sums[last]);
  }
  return result;
}`;

/**
 * `scan_totals(thread, count)` scans the first `count` of `totals` by `combine`, in order.
 * The totals lie in rows of `RAKE`. The last of a row then holds the fold of all up to and including itself, and the
 * others hold the fold from the start of their row.
 */
export const workgroupScan = (threads: number): string => /* wgsl */ `const RAKE = ${RAKE}u;
var<workgroup> totals: array<Value, ${threads}>;
fn scan_totals(thread: u32, count: u32) {
  // First along each row, then along the ends of the rows.
  for (var stride = 1u; stride <= RAKE; stride *= RAKE) {
    workgroupBarrier();
    let first = (thread * RAKE + 1u) * stride - 1u;
    for (var k = first + stride; k < min(count, first + RAKE * stride); k += stride) {
      totals[k] = combine(totals[k - stride], totals[k]);
    }
  }
  workgroupBarrier();
}`;
