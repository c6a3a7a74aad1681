/** Merges, set operations and merge sort. A first dispatch cuts the work into tiles, which workgroups then merge apart. */
import {
  buildFragment,
  constant,
  type Fragment,
  type Merge,
  type MergeSort,
  type SetRule,
  type Type,
} from '@impeljs/core/backend';
import { wordCount } from '../wgsl/expressions.ts';
import type { Struct } from '../wgsl/module.ts';
import { Extent } from './extent.ts';
import { type Dispatcher, type Kernel, type Params, tileShape, tilesOf } from './kernel.ts';
import { mergePath, workgroupMerge } from './merge-path.ts';
import { Elements, PingPong, readsOf } from './ping-pong.ts';
import { Shader } from './shader.ts';
import { workgroupSum } from './workgroup.ts';

/** Up to this length tiles are smaller, so that there are enough of them to fill a GPU. */
const SHORT = 2 ** 16;
/** What a merge sort is priced at, as its shader serves every length. */
const USUAL_PASSES = 7;

/** A comparator on just the scalars that it reads, which are `used`. Only those take room in a tile. */
interface Order {
  readonly used: readonly number[];
  readonly types: readonly Type[];
  readonly less: Fragment;
}

function narrowed(less: Fragment): Order {
  const reads = readsOf(less);
  const all = less.params.slice(0, reads.length / 2).map(({ type }) => type);
  const used = [...all.keys()].filter((k) => reads[k] || reads[all.length + k]);
  const types = used.map((k) => all[k]);
  const onUsed = buildFragment([...types, ...types], (b, params) => {
    const element = (first: number) =>
      all.map((type, k) => (used.includes(k) ? params[first + used.indexOf(k)] : constant(type, 0)));
    return b.inline(less, [...element(0), ...element(used.length)]);
  });
  return { used, types, less: onUsed };
}

/** Sorts the tile in `order`: each thread its own run by insertion, and then runs merge pairwise. */
const sortTile = (threads: number) => /* wgsl */ `
  let window = vec4u(group * tile_size(), min((group + 1u) * tile_size(), params.length), 0u, 0u);
  let size = size_of(window);
  load_tile(thread, window);
  let first = min(thread * params.items, size);
  for (var k = first + 1u; k < min(first + params.items, size); k++) {
    var at = k;
    for (; at > first && less(keys[k], listed_key(at - 1u)); at--) { order[at] = order[at - 1u]; }
    order[at] = k;
  }
  for (var span = 2u; span <= ${threads}u; span *= 2u) {
    workgroupBarrier();
    let start = thread / span * span * params.items;
    let bounds = min(vec4u(start) + vec4u(0u, 1u, 1u, 2u) * (span / 2u * params.items), vec4u(size));
    let count = merge_window(thread, bounds, thread % span);
    workgroupBarrier();
    for (var k = 0u; k < count; k++) { order[first + k] = taken[k]; }
  }
  store_tile(thread, window, size, window.x);`;

const MERGE_TILE = /* wgsl */ `
  let window = safe_cuts_of(group);
  let in_a = window.y - window.x;
  load_tile(thread, window);
  let count = merge_window(thread, vec4u(0u, in_a, in_a, size_of(window)), thread);`;

/**
 * The shader must define `less`, `key_a`, `key_b`, `keep(is_b, position, rank)`, and `window_of(tile)`, which gives the merge
 * that a tile is part of. The scratch holds the total, whether cuts cross, a count for each tile, and then their cuts.
 */
function addMerge(shader: Shader, key: Struct, rule?: SetRule) {
  const { threads, items } = tileShape(key.words + 1, 4 + Math.ceil(key.words / 2), 15);
  shader.add(/* wgsl */ `fn tile_size() -> u32 { return ${threads}u * params.items; }
${rule ? workgroupSum(threads) : ''}${workgroupMerge(threads, items, rule)}
${mergePath('global_cut', 'key_a', 'key_b', rule !== undefined)}
fn cut_word(tile: u32) -> u32 { return 2u + params.tiles + 2u * tile; }
fn cuts_of(tile: u32) -> vec4u {
  let window = window_of(tile);
  let at = cut_word(tile);
  var end = window.yw;
  if ((tile + 1u) * tile_size() - window.x < size_of(window)) { end = vec2u(scratch[at + 2u], scratch[at + 3u]); }
  return vec4u(scratch[at], end.x, scratch[at + 1u], end.y);
}
fn safe_cuts_of(tile: u32) -> vec4u {
  if (scratch[1] == 0u) { return cuts_of(tile); }
  let window = window_of(tile);
  let first = tile * tile_size() - window.x;
  return vec4u(plain_cut(window, first), plain_cut(window, min(first + tile_size(), size_of(window)))).xzyw;
}
// Threads read the tile's keys in stripes: first those of a, then those of b.
fn load_tile(thread: u32, window: vec4u) {
  let in_a = window.y - window.x;
  for (var k = thread; k < size_of(window); k += ${threads}u) {
    if (k < in_a) { keys[k] = key_a(window.x + k); } else { keys[k] = key_b(window.z + k - in_a); }
    order[k] = k;
  }
  workgroupBarrier();
}
fn store_tile(thread: u32, window: vec4u, size: u32, rank: u32) {
  workgroupBarrier();
  let in_a = window.y - window.x;
  for (var k = thread; k < size && rank + k < params.capacity; k += ${threads}u) {
    let is_b = order[k] >= in_a;
    keep(is_b, i32(order[k] + select(window.x, window.z - in_a, is_b)), i32(rank + k));
  }
}`);
  shader.entry(
    'cut_tiles',
    threads,
    /* wgsl */ `
  let tile = group * ${threads}u + thread;
  if (tile >= params.tiles) { return; }
  let cut = global_cut(window_of(tile), tile * tile_size() - window_of(tile).x);
  scratch[cut_word(tile)] = cut.x;
  scratch[cut_word(tile) + 1u] = cut.y;`,
  );
  shader.entry(
    'check_cuts',
    threads,
    /* wgsl */ `
  for (var tile = thread; tile < params.tiles; tile += ${threads}u) {
    let pair = cuts_of(tile);
    if (any(pair.yw < pair.xz)) { atomicStore(&cuts_cross, 1u); }
  }
  workgroupBarrier();
  if (thread == 0u) { scratch[1] = atomicLoad(&cuts_cross); }`,
  );
  if (rule)
    shader.entry(
      'count_results',
      threads,
      /* wgsl */ `${MERGE_TILE}
  let total = workgroup_sum(thread, count).y;
  if (thread == 0u) { scratch[2u + group] = total; }`,
    );
  shader.entry(
    'merge_tiles',
    threads,
    /* wgsl */ `${MERGE_TILE}
  ${rule ? 'let places = workgroup_sum(thread, count);' : 'workgroupBarrier();\n  let places = vec2u(thread * params.items, size_of(window));'}
  for (var k = 0u; k < count; k++) { order[places.x + k] = taken[k]; }
  store_tile(thread, window, places.y, ${rule ? 'scratch[2u + group]' : 'group * tile_size()'});`,
  );
  function shapeFor(length: number) {
    const chosen = length > threads * items && length <= SHORT ? (items >> 1) | 1 : items;
    return { items: chosen, tile: threads * chosen };
  }
  return {
    threads,
    shapeFor,
    scratchWords: (length: number) => 2 + 3 * tilesOf(length, shapeFor(length).tile),
    cut(dispatcher: Dispatcher, params: Params & { tiles: Extent }) {
      dispatcher.dispatch(params.tiles.per(threads), 32 * threads, { ...params, entry: 'cut_tiles' });
      dispatcher.dispatch(params.tiles.atMost(1), threads * items, { ...params, entry: 'check_cuts' });
    },
  };
}

export function mergeKernel({ rule, keyA, keyB, less, keepA, keepB }: Merge, columnCount: number): Kernel {
  const shader = new Shader(columnCount);
  const order = narrowed(less);
  const onlyUsed = (load: Fragment): Fragment => ({ ...load, results: order.used.map((k) => load.results[k]) });
  const keep: Fragment = buildFragment(['bool', 'i32', 'i32'], (b, [isB, ...args]) => {
    b.if(
      isB,
      () => b.inline(keepB, args),
      () => b.inline(keepA, args),
    );
    return [];
  });
  const key = shader.struct('Key', order.types);
  shader.define('load_a', onlyUsed(keyA), ['i32'], key);
  shader.define('load_b', onlyUsed(keyB), ['i32'], key);
  shader.define('less', order.less, [key, key]);
  shader.define('keep', keep, ['bool', 'i32', 'i32']);
  shader.add(/* wgsl */ `fn key_a(i: u32) -> Key { return load_a(i32(i)); }
fn key_b(i: u32) -> Key { return load_b(i32(i)); }
fn window_of(tile: u32) -> vec4u { return vec4u(0u, params.length, 0u, params.second_length); }`);
  const { shapeFor, scratchWords, cut } = addMerge(shader, key, rule);
  return {
    shader,
    results: rule && ['i32'],
    givesCount: rule !== undefined,
    scratchWords: ({ length, secondLength }) => scratchWords(length + secondLength),
    record(dispatcher, { length, secondLength }) {
      const { items, tile } = shapeFor(length + secondLength);
      const tiles = new Extent(length + secondLength).per(tile);
      cut(dispatcher, { tiles, items });
      if (rule) {
        dispatcher.dispatch(tiles, tile, { tiles, items, entry: 'count_results' });
        dispatcher.sumCounts(2, tiles);
      }
      dispatcher.dispatch(tiles, tile, { tiles, items, entry: 'merge_tiles' });
    },
  };
}

export function mergeSortKernel(primitive: MergeSort, columnCount: number): Kernel {
  const elements = new Elements(primitive);
  const { used, types, less } = narrowed(primitive.less);
  const size = wordCount(types);
  const isKeyed = elements.paysToKey(USUAL_PASSES, size, 3 * size * USUAL_PASSES, size * USUAL_PASSES);
  const keys = isKeyed ? buildFragment(elements.keyTypes, (_, scalars) => used.map((k) => scalars[k])) : undefined;
  const pingPong = new PingPong(elements, columnCount, keys);
  const { shader, spares, isStaged } = pingPong;
  const key = shader.struct('Key', types);
  const load = buildFragment(['u32', 'i32'], (b, [pass, i]) =>
    pingPong.load(b, pass, i, isKeyed ? [...used.keys()] : used),
  );
  shader.define('load_key', load, ['u32', 'i32'], key);
  shader.define('less', less, [key, key]);
  pingPong.defineMove('relocate');
  shader.add(/* wgsl */ `fn key_a(i: u32) -> Key { return load_key(params.side, i32(i)); }
fn key_b(i: u32) -> Key { return key_a(i); }
fn keep(is_b: bool, position: i32, rank: i32) { relocate(params.side, position, rank); }
fn window_of(tile: u32) -> vec4u {
  let start = tile * tile_size() / (2u * params.run_length) * 2u * params.run_length;
  return start + min(vec4u(0u, 1u, 1u, 2u) * params.run_length, vec4u(params.length - start));
}`);
  const { threads, shapeFor, scratchWords, cut } = addMerge(shader, key);
  shader.entry('sort_tiles', threads, sortTile(threads));
  return {
    shader,
    takesLiveLength: true,
    spares,
    scratchWords: ({ length }) => scratchWords(length),
    record(dispatcher, { length, extent }) {
      const { items, tile } = shapeFor(length);
      pingPong.start(dispatcher, extent);
      dispatcher.dispatch(extent.per(tile), 8 * tile, { items, entry: 'sort_tiles' });
      let [side, moving] = [1, extent];
      for (let run = tile; run < length; run *= 2, side++) {
        // A short live length skips steps in pairs, so that its elements still end on the same side.
        if (side % 2 === 0) moving = isStaged && 2 * run >= length ? extent : extent.above(run);
        const params = { tiles: moving.per(tile), items, side, run_length: run };
        cut(dispatcher, params);
        dispatcher.dispatch(params.tiles, tile, { ...params, entry: 'merge_tiles' });
      }
      // This is a dispatch of its own, as a thread whose comparator has failed would deliver no more.
      pingPong.finish(dispatcher, isStaged ? extent : moving, side);
    },
  };
}
