/** Merges, set operations and merge sort. A first dispatch cuts the work into tiles, which workgroups then merge apart. */
import {
  buildFragment,
  type Fragment,
  type Merge,
  type MergeSort,
  type SetRule,
  type Type,
} from '@impeljs/core/backend';
import type { Struct } from '../wgsl/module.ts';
import { Extent } from './extent.ts';
import { type Dispatcher, type Kernel, tileShape, tilesOf, typesOf } from './kernel.ts';
import { mergePath, workgroupMerge } from './merge-path.ts';
import { PingPong } from './ping-pong.ts';
import { Shader } from './shader.ts';
import { workgroupSum } from './workgroup.ts';

const CUT = 0;
const CHECK = 1;
const COUNT = 2;
const EMIT = 3;
const SORT_TILES = 4;
const COPY = 5;

/** Sorts the tile in `order`: each thread its own run by insertion, and then runs merge pairwise. */
const sortTile = (threads: number, items: number) => /* wgsl */ `
  let first = min(thread * ${items}u, size);
  for (var k = first + 1u; k < min(first + ${items}u, size); k++) {
    var at = k;
    for (; at > first && less(keys[k], listed_key(at - 1u)); at--) { order[at] = order[at - 1u]; }
    order[at] = k;
  }
  for (var span = 2u; span <= ${threads}u; span *= 2u) {
    workgroupBarrier();
    let start = thread / span * span * ${items}u;
    let bounds = min(vec4u(start) + vec4u(0u, 1u, 1u, 2u) * (span / 2u * ${items}u), vec4u(size));
    let count = merge_window(thread, bounds, thread % span);
    workgroupBarrier();
    for (var k = 0u; k < count; k++) { order[first + k] = taken[k]; }
  }`;

/**
 * The shader must define `key_a`, `key_b`, `keep(is_b, position, rank)`, and `window_of(tile)`, which gives the merge
 * that a tile is part of. The scratch holds the total, whether cuts cross, a count for each tile, and then their cuts.
 */
function addMerge(
  shader: Shader,
  keyTypes: readonly Type[],
  define: (key: Struct) => void,
  rule?: SetRule,
  isSort = false,
) {
  const key = shader.struct('Key', keyTypes);
  const { threads, items } = tileShape(key.words + 1, 4 + Math.ceil(key.words / 2), 15);
  const tile = threads * items;
  define(key);
  shader.add(/* wgsl */ `const TILE = ${tile}u;
${workgroupSum(threads)}${workgroupMerge(threads, items, rule)}
${mergePath('global_cut', 'key_a', 'key_b', rule !== undefined)}
fn cut_word(tile: u32) -> u32 { return 2u + params.tiles + 2u * tile; }
fn cuts_of(tile: u32) -> vec4u {
  let window = window_of(tile);
  let first = tile * TILE - window.x;
  let at = cut_word(tile);
  var pair = vec4u(scratch[at], scratch[at + 1u], window.yw);
  if (first + TILE < size_of(window)) { pair = vec4u(pair.xy, scratch[at + 2u], scratch[at + 3u]); }
  if (params.phase != ${CHECK}u && scratch[1] != 0u) {
    pair = vec4u(plain_cut(window, first), plain_cut(window, min(first + TILE, size_of(window))));
  }
  return pair.xzyw;
}`);
  shader.main(
    threads,
    /* wgsl */ `
  if (params.phase == ${CUT}u) {
    let tile = group * ${threads}u + thread;
    if (tile < params.tiles) {
      let cut = global_cut(window_of(tile), tile * TILE - window_of(tile).x);
      scratch[cut_word(tile)] = cut.x;
      scratch[cut_word(tile) + 1u] = cut.y;
    }
    return;
  }
  if (params.phase == ${CHECK}u) {
    for (var tile = thread; tile < params.tiles; tile += ${threads}u) {
      let pair = cuts_of(tile);
      if (any(pair.yw < pair.xz)) { atomicStore(&cuts_cross, 1u); }
    }
    workgroupBarrier();
    if (thread == 0u) { scratch[1] = atomicLoad(&cuts_cross); }
    return;
  }

  // Threads read the tile's keys in stripes: first those of a, then those of b.
  var window = vec4u(group * TILE, min(group * TILE + TILE, params.length), 0u, 0u);
  if (params.phase <= ${EMIT}u) { window = cuts_of(group); }
  let in_a = window.y - window.x;
  var size = size_of(window);
  for (var k = thread; k < size; k += ${threads}u) {
    if (k < in_a) { keys[k] = key_a(window.x + k); } else { keys[k] = key_b(window.z + k - in_a); }
    order[k] = k;
  }
  workgroupBarrier();
  var rank = group * TILE;
  if (params.phase <= ${EMIT}u) {
    let count = merge_window(thread, vec4u(0u, in_a, in_a, size), thread);
    ${rule ? 'let places = workgroup_sum(thread, count);' : `workgroupBarrier();\n    let places = vec2u(thread * ${items}u, size);`}
    for (var k = 0u; k < count; k++) { order[places.x + k] = taken[k]; }
    size = places.y;
    if (params.phase == ${COUNT}u) {
      if (thread == 0u) { scratch[2u + group] = size; }
      return;
    }
    ${rule ? 'rank = scratch[2u + group];' : ''}
  }${isSort ? ` else if (params.phase == ${SORT_TILES}u) {${sortTile(threads, items)}\n  }` : ''}
  workgroupBarrier();
  for (var k = thread; k < size && rank + k < params.capacity; k += ${threads}u) {
    let is_b = order[k] >= in_a;
    keep(is_b, i32(order[k] + select(window.x, window.z - in_a, is_b)), i32(rank + k));
  }`,
  );
  return {
    tile,
    scratchWords: (length: number) => 2 + 3 * tilesOf(length, tile),
    cut(dispatcher: Dispatcher, params: { tiles: Extent; side?: number; run_length?: number }) {
      dispatcher.dispatch(params.tiles.per(threads), 32 * threads, { ...params, phase: CUT });
      dispatcher.dispatch(params.tiles.atMost(1), tile, { ...params, phase: CHECK });
    },
  };
}

export function mergeKernel({ rule, keyA, keyB, less, keepA, keepB }: Merge, columnCount: number): Kernel {
  const shader = new Shader(columnCount);
  const keep: Fragment = buildFragment(['bool', 'i32', 'i32'], (b, [isB, ...args]) => {
    b.if(
      isB,
      () => b.inline(keepB, args),
      () => b.inline(keepA, args),
    );
    return [];
  });
  const { tile, scratchWords, cut } = addMerge(
    shader,
    typesOf(keyA),
    (key) => {
      shader.define('load_a', keyA, ['i32'], key);
      shader.define('load_b', keyB, ['i32'], key);
      shader.define('less', less, [key, key]);
      shader.define('keep', keep, ['bool', 'i32', 'i32']);
      shader.add(/* wgsl */ `fn key_a(i: u32) -> Key { return load_a(i32(i)); }
fn key_b(i: u32) -> Key { return load_b(i32(i)); }
fn window_of(tile: u32) -> vec4u { return vec4u(0u, params.length, 0u, params.second_length); }`);
    },
    rule,
  );
  return {
    shader,
    results: rule && ['i32'],
    givesCount: rule !== undefined,
    scratchWords: ({ length, secondLength }) => scratchWords(length + secondLength),
    record(dispatcher, { length, secondLength }) {
      const tiles = new Extent(length + secondLength).per(tile);
      cut(dispatcher, { tiles });
      if (rule) {
        dispatcher.dispatch(tiles, tile, { tiles, phase: COUNT });
        dispatcher.sumCounts(2, tiles);
      }
      dispatcher.dispatch(tiles, tile, { tiles, phase: EMIT });
    },
  };
}

export function mergeSortKernel(primitive: MergeSort, columnCount: number): Kernel {
  const pingPong = new PingPong(primitive, columnCount);
  const { shader } = pingPong;
  const { tile, scratchWords, cut } = addMerge(
    shader,
    pingPong.keyTypes,
    (key) => {
      shader.define(
        'load_key',
        buildFragment(['u32', 'i32'], (b, [side, i]) => pingPong.load(b, side, i)),
        ['u32', 'i32'],
        key,
      );
      shader.define('less', primitive.less, [key, key]);
      shader.define('relocate', pingPong.move, ['u32', 'i32', 'i32']);
      shader.add(/* wgsl */ `fn key_a(i: u32) -> Key { return load_key(params.side, i32(i)); }
fn key_b(i: u32) -> Key { return key_a(i); }
fn keep(is_b: bool, position: i32, rank: i32) { relocate(params.side, position, rank); }
fn window_of(tile: u32) -> vec4u {
  let start = tile * TILE / (2u * params.run_length) * 2u * params.run_length;
  return start + min(vec4u(0u, 1u, 1u, 2u) * params.run_length, vec4u(params.length - start));
}`);
    },
    undefined,
    true,
  );
  return {
    shader,
    takesLiveLength: true,
    spares: pingPong.spares,
    scratchWords: ({ length }) => scratchWords(length),
    record(dispatcher, { length, extent }) {
      let tiles = extent.per(tile);
      dispatcher.dispatch(tiles, 8 * tile, { phase: SORT_TILES });
      let side = 1;
      for (let run = tile; run < length; run *= 2, side ^= 1) {
        // A short live length skips passes in pairs, so that its elements still end on side 0.
        if (side === 0) tiles = extent.above(run).per(tile);
        cut(dispatcher, { tiles, side, run_length: run });
        dispatcher.dispatch(tiles, tile, { tiles, side, run_length: run, phase: EMIT });
      }
      if (side === 1) dispatcher.dispatch(tiles, tile, { side, phase: COPY });
    },
  };
}
