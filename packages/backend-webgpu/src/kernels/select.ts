/** Compaction: one dispatch turns the tests into bits and counts them, and a second moves the elements. */
import type { Select } from '@impeljs/core/backend';
import { type Kernel, THREADS, tilesOf } from './kernel.ts';
import { Shader } from './shader.ts';
import { workgroupSum } from './workgroup.ts';

const TILE = 32 * THREADS;
const TEST = 0;
const MOVE = 1;

// The scratch holds the total, a count for each tile, and from `masks` on, for every 32 elements, their bits and their
// rank in the tile.
export function selectKernel({ test, keep, reject }: Select, columnCount: number): Kernel {
  const shader = new Shader(columnCount);
  shader.define('test', test, ['i32']);
  shader.define('keep', keep, ['i32', 'i32']);
  if (reject) shader.define('reject', reject, ['i32', 'i32']);
  shader.add(`${workgroupSum(THREADS)}\nvar<workgroup> stripes: array<u32, ${THREADS}>;`);
  shader.main(
    THREADS,
    /* wgsl */ `
  let base = group * ${TILE}u;
  let count = min(${TILE}u, params.length - base);
  if (params.phase == ${MOVE}u) {
    let earlier = scratch[1u + group];
    for (var i = base + thread; i < base + count; i += ${THREADS}u) {
      let at = params.masks + i / 32u * 2u;
      let bits = scratch[at];
      let bit = 1u << (i % 32u);
      let rank = earlier + scratch[at + 1u] + countOneBits(bits & (bit - 1u));
      if ((bits & bit) == 0u) { ${reject ? 'reject(i32(i), i32(i - rank));' : ''} }
      else if (rank < params.capacity) { keep(i32(i), i32(rank)); }
    }
    return;
  }

  // Threads test stripes, for coalesced reads, and then transpose the bits into element order.
  var stripe = 0u;
  for (var k = thread; k < count; k += ${THREADS}u) { stripe |= u32(test(i32(base + k))) << (k / ${THREADS}u); }
  stripes[thread] = stripe;
  workgroupBarrier();
  var bits = 0u;
  for (var k = 0u; k < 32u; k++) { bits |= ((stripes[(thread * 32u + k) % ${THREADS}u] >> (thread * 32u / ${THREADS}u)) & 1u) << k; }
  let ranks = workgroup_sum(thread, countOneBits(bits));
  let at = params.masks + (group * ${THREADS}u + thread) * 2u;
  scratch[at] = bits;
  scratch[at + 1u] = ranks.x;
  if (thread == 0u) { scratch[1u + group] = ranks.y; }`,
  );
  return {
    shader,
    takesLiveLength: true,
    results: ['i32'],
    givesCount: true,
    scratchWords: ({ length }) => 1 + tilesOf(length, TILE) * (1 + 2 * THREADS),
    record(dispatcher, { extent }) {
      const tiles = extent.per(TILE);
      dispatcher.dispatch(tiles, TILE, { phase: TEST, masks: 1 + tiles.bound });
      dispatcher.sumCounts(1, tiles);
      dispatcher.dispatch(tiles, TILE, { phase: MOVE, masks: 1 + tiles.bound });
    },
  };
}
