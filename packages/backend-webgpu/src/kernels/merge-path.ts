/** Building blocks for merging. A window is the vec4u (start of a, end of a, start of b, end of b). A cut is a position in a and one in b. */
import type { SetRule } from '@impeljs/core/backend';

/** A search that gives the first position from `low` to `high` where `test` holds for `middle`. */
const bisect = (result: string, low: string, high: string, test: string) => /* wgsl */ `var ${result} = ${low};
  for (var high = ${high}; ${result} < high;) {
    let middle = ${result} + (high - ${result}) / 2u;
    if (${test}) { high = middle; } else { ${result} = middle + 1u; }
  }`;

/**
 * `name(window, count)` cuts the merge after `count` elements, with the keys that the functions `a` and `b` give.
 * If it `keepsPairs`, the nth of a run of equal keys in a stays with the nth in b, and the cut may fall one short.
 */
export const mergePath = (
  name: string,
  a: string,
  b: string,
  keepsPairs: boolean,
): string => /* wgsl */ `fn ${name}(window: vec4u, count: u32) -> vec2u {
  let opposite = window.x + window.z + count;
  ${bisect('i', 'window.x + count - min(count, window.w - window.z)', 'min(window.x + count, window.y)', `less(${b}(opposite - 1u - middle), ${a}(middle))`)}
  let j = opposite - i;
  ${
    keepsPairs
      ? /* wgsl */ `if (i == window.x || j == window.w) { return vec2u(i, j); }
  let key = ${a}(i - 1u);
  if (less(key, ${b}(j))) { return vec2u(i, j); }
  ${bisect('first_a', 'window.x', 'i - 1u', `!less(${a}(middle), key)`)}
  ${bisect('first_b', 'window.z', 'j', `!less(${b}(middle), key)`)}
  let taken = i - first_a + j - first_b;
  ${bisect('end_b', 'j', 'min(first_b + taken, window.w)', `less(key, ${b}(middle))`)}
  let in_b = end_b - first_b;
  let pairs = taken / 2u;
  if (i - first_a >= pairs) { return vec2u(first_a + select(pairs, taken - in_b, in_b < pairs), first_b + min(in_b, pairs)); }`
      : ''
  }
  return vec2u(i, j);
}`;

/**
 * The merge within a workgroup. Keys stay where they are in `keys`, and `order` holds their indices.
 * A thread takes `params.items`, at most `items`. `merge_window` leaves the thread's share in `taken`, and gives its length.
 */
export const workgroupMerge = (threads: number, items: number, rule: SetRule | undefined): string => /* wgsl */ `
var<workgroup> keys: array<Key, ${threads * items + 1}>;
var<workgroup> order: array<u32, ${threads * items + 1}>;
var<workgroup> cuts: array<vec2u, ${threads}>;
var<workgroup> cuts_cross: atomic<u32>;
var<private> taken: array<u32, ${items + 2}>;

fn size_of(window: vec4u) -> u32 { return window.y - window.x + window.w - window.z; }
// Cuts only cross if the comparator contradicts itself. Any order will then do, as long as no element is lost.
fn plain_cut(window: vec4u, count: u32) -> vec2u {
  let from_a = min(count, window.y - window.x);
  return vec2u(window.x + from_a, window.z + count - from_a);
}
fn listed_key(k: u32) -> Key { return keys[order[k]]; }
${mergePath('local_cut', 'listed_key', 'listed_key', rule !== undefined)}

fn merge_window(thread: u32, window: vec4u, share: u32) -> u32 {
  let size = size_of(window);
  let first = min(share * params.items, size);
  let last = select(min(first + params.items, size), size, thread == ${threads - 1}u);
  var at = local_cut(window, first);
  cuts[thread] = at;
  workgroupBarrier();
  var end = window.yw;
  if (last < size) { end = cuts[thread + 1u]; }
  if (any(end < at)) { atomicStore(&cuts_cross, 1u); }
  workgroupBarrier();
  if (atomicLoad(&cuts_cross) != 0u) {
    at = plain_cut(window, first);
    end = plain_cut(window, last);
  }
  var count = 0u;
  while (any(at < end)) {
    var takes = at < end;
    if (all(takes)) {
      let a = listed_key(at.x);
      let b = listed_key(at.y);
      takes.x = !less(b, a);
      takes.y = !takes.x${rule ? ' || !less(a, b)' : ''};
    }
    taken[count] = order[select(at.y, at.x, takes.x)];
    count += ${rule ? `u32(select(${rule.unpairedB}, select(${rule.unpairedA}, ${rule.pairs}, takes.y), takes.x))` : '1u'};
    at += vec2u(takes);
  }
  return count;
}`;
