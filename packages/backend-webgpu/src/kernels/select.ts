/** Compaction: one dispatch turns the tests into bits and counts them, and a second moves the elements. */
import type { Select } from '@impeljs/core/backend';
import type { Extent } from './extent.ts';
import { type Kernel, THREADS, tilesOf } from './kernel.ts';
import { Shader } from './shader.ts';
import { workgroupSum } from './workgroup.ts';

/** A thread's tests fill one word. */
const MAX_ITEMS = 32;
/** Tiles grow once there are this many. */
const GROUPS = 256;
const TILE = /* wgsl */ `
  let base = group * params.items * ${THREADS}u;
  let count = min(params.items * ${THREADS}u, params.length - base);`;

// The scratch holds the total, a count for each tile, and from `masks` on, for every 32 elements, their bits and their
// rank in the tile.
export function selectKernel({ test, keep, reject }: Select, columnCount: number): Kernel {
  const shader = new Shader(columnCount);
  shader.define('test', test, ['i32']);
  shader.define('keep', keep, ['i32', 'i32']);
  if (reject) shader.define('reject', reject, ['i32', 'i32']);
  shader.add(`${workgroupSum(THREADS)}\nvar<workgroup> stripes: array<u32, ${THREADS}>;`);
  shader.entry(
    'test_tile',
    THREADS,
    /* wgsl */ `${TILE}
  // Threads test stripes, for coalesced reads, and then transpose the bits into element order.
  var stripe = 0u;
  for (var k = thread; k < count; k += ${THREADS}u) { stripe |= u32(test(i32(base + k))) << (k / ${THREADS}u); }
  stripes[thread] = stripe;
  workgroupBarrier();
  let has_word = thread * 32u < count;
  var bits = 0u;
  if (has_word) {
    for (var k = 0u; k < 32u; k++) { bits |= ((stripes[(thread * 32u + k) % ${THREADS}u] >> (thread * 32u / ${THREADS}u)) & 1u) << k; }
  }
  let ranks = workgroup_sum(thread, countOneBits(bits));
  if (has_word) {
    let at = params.masks + (base / 32u + thread) * 2u;
    scratch[at] = bits;
    scratch[at + 1u] = ranks.x;
  }
  if (thread == 0u) { scratch[1u + group] = ranks.y; }`,
  );
  shader.entry(
    'move_tile',
    THREADS,
    /* wgsl */ `${TILE}
  let earlier = scratch[1u + group];
  for (var i = base + thread; i < base + count; i += ${THREADS}u) {
    let at = params.masks + i / 32u * 2u;
    let bits = scratch[at];
    let bit = 1u << (i % 32u);
    let rank = earlier + scratch[at + 1u] + countOneBits(bits & (bit - 1u));
    if ((bits & bit) == 0u) { ${reject ? 'reject(i32(i), i32(i - rank));' : ''} }
    else if (rank < params.capacity) { keep(i32(i), i32(rank)); }
  }`,
  );
  const tiling = (length: Extent) => length.tiling(THREADS, GROUPS, MAX_ITEMS);
  return {
    shader,
    takesLiveLength: true,
    results: ['i32'],
    givesCount: true,
    scratchWords: ({ length, extent }) => 1 + tiling(extent).tiles.bound + 2 * tilesOf(length, 32),
    record(dispatcher, { extent }) {
      const { items, tiles } = tiling(extent);
      const run = (entry: string) =>
        dispatcher.dispatch(tiles, THREADS * items.bound, { entry, items, masks: 1 + tiles.bound });
      run('test_tile');
      dispatcher.sumCounts(1, tiles);
      run('move_tile');
    },
  };
}
