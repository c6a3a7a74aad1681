/** The bodies of a scan's entry points. See `scanKernel`. */
import { THREADS } from './kernel.ts';

/** How many totals one thread scans above level 0. */
export const CHAIN_LENGTH = 64;

interface Shape {
  readonly threads: number;
  /** The size of a value. */
  readonly words: number;
  /** Whether the way up leaves what it loads in the scratch, from `params.source` on. */
  readonly keepsLoads: boolean;
}

const tileBounds = (threads: number) => /* wgsl */ `
  let tile = params.items * ${threads}u;
  let base = group * tile;
  let count = min(tile, params.length - base);`;

const OWN_RUN = /* wgsl */ `
  let first = thread * params.items;
  let end = min(count, first + params.items);
  let runs = (count + params.items - 1u) / params.items;`;

const keptWord = (words: number) => `params.source + (base + k) * ${words}u`;

/**
 * The way up. It groups the elements as `scanTile` does, so that the total has the very bits of the tile's last prefix.
 * If no order can change the total, threads fold stripes instead of runs, for coalesced reads.
 */
export const totalTile = (
  { threads, words, keepsLoads }: Shape,
  commutes: boolean,
): string => /* wgsl */ `${tileBounds(threads)}${
  commutes ? `\n  let first = thread;\n  let end = count;\n  let runs = min(count, ${threads}u);` : OWN_RUN
}
  var total: Value;
  for (var k = first; k < end; k += ${commutes ? threads : 1}u) {
    let next = load(i32(base + k));${keepsLoads ? `\n    write_Value(${keptWord(words)}, next);` : ''}
    if (k == first) { total = next; } else { total = combine(total, next); }
  }
  // The first thread of each row folds the row, and then the first of all folds the rows.
  for (var stride = 1u; stride <= RAKE; stride *= RAKE) {
    if (thread % stride == 0u) { totals[thread] = total; }
    workgroupBarrier();
    if (thread % (RAKE * stride) == 0u) {
      for (var k = thread + stride; k < min(runs, thread + RAKE * stride); k += stride) { total = combine(total, totals[k]); }
    }
  }
  if (thread == 0u) { write_Value(params.sink + group * ${words}u, total); }`;

/** Above level 0, each thread scans a chain of totals in place. */
export const scanChains = (words: number): string => /* wgsl */ `
  let chain = group * ${THREADS}u + thread;
  let first = chain * ${CHAIN_LENGTH}u;
  if (first >= params.length) { return; }
  var total = read_Value(params.source + first * ${words}u);
  for (var k = first + 1u; k < min(params.length, first + ${CHAIN_LENGTH}u); k++) {
    total = combine(total, read_Value(params.source + k * ${words}u));
    write_Value(params.source + k * ${words}u, total);
  }
  if (params.length > ${CHAIN_LENGTH}u) { write_Value(params.sink + chain * ${words}u, total); }`;

/** The carry goes to each element of the run, and then to `earlier`. */
const NEST_CARRY = /* wgsl */ `for (var k = first; k < end + u32(has_earlier); k++) {
      var later = earlier;
      if (k < end) { later = items[k]; }
      let sum = combine(carry, later);
      if (k < end) { items[k] = sum; } else { earlier = sum; }
    }
    if (!has_earlier) { earlier = carry; }`;

/**
 * The way down. If it `nests`, elements take their carries one by one, the innermost first. The end of a span then has
 * the very bits that the next span starts from, so a running sum of floats never falls at a positive value, and stays
 * the same at a zero. `params.tiles` is how many totals the scratch has room for.
 */
export const scanTile = (
  { threads, words, keepsLoads }: Shape,
  nests: boolean,
  countsHeads: boolean,
): string => /* wgsl */ `${tileBounds(threads)}
  // Threads read the tile in stripes, then each scans a run of its own.
  for (var k = thread; k < count; k += ${threads}u) {${
    keepsLoads ? `\n    if (params.length > tile) { items[k] = read_Value(${keptWord(words)}); continue; }` : ''
  }
    items[k] = load(i32(base + k));
  }
  workgroupBarrier();${OWN_RUN}
  var total: Value;
  if (first < end) { total = items[first]; }
  for (var k = first + 1u; k < end; k++) {
    total = combine(total, items[k]);
    items[k] = total;
  }
  totals[thread] = total;
  scan_totals(thread, runs);

  // \`earlier\` becomes the fold of everything before this thread's run.
  var earlier: Value;
  var has_earlier = false;
  var level = vec3u(params.sink, group, params.tiles); // start, position, room
  for (var step = 0u; first < end && (step < 2u || level.y > 0u); step++) {
    var carry: Value;
    if (step < 2u) {
      let start = select(thread, thread - thread % RAKE, step == 1u);
      if (select(thread % RAKE, start, step == 1u) == 0u) { continue; }
      carry = totals[start - 1u];
    } else {
      let at = level.x + (level.y - 1u) * ${words}u;
      let starts_chain = level.y % ${CHAIN_LENGTH}u == 0u;
      level = vec3u(level.x + level.z * ${words}u, (level.yz + vec2u(0u, ${CHAIN_LENGTH - 1}u)) / ${CHAIN_LENGTH}u);
      if (starts_chain) { continue; }
      carry = read_Value(at);
    }
    ${nests ? NEST_CARRY : 'if (has_earlier) { carry = combine(carry, earlier); }\n    earlier = carry;'}
    has_earlier = true;
  }
  ${nests ? '' : 'if (has_earlier) { for (var k = first; k < end; k++) { items[k] = combine(earlier, items[k]); } }'}
  workgroupBarrier();
  for (var k = thread; k < count; k += ${threads}u) {
    var before = earlier;
    if (k > 0u) { before = items[k - 1u]; }
    emit(i32(base + k), i32(params.length), i32(params.capacity), before, items[k]);
    ${countsHeads ? `if (base + k + 1u == params.length) { scratch[0] = items[k].w${words - 1}; }` : ''}
  }`;
