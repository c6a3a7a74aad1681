/** Stable radix sort, eight bits a pass: count the digits of each tile, scan the counts, then rank and move. */
import { type Builder, buildFragment, type Expr, type Job, type RadixSort, SCALARS } from '@impeljs/core/backend';
import { type Kernel, THREADS, tilesOf } from './kernel.ts';
import { PingPong } from './ping-pong.ts';
import { workgroupSum } from './workgroup.ts';

const ITEMS = 21;
const TILE = THREADS * ITEMS;
const COUNT = 0;
const SCATTER = 1;
const COPY = 2;

/** Workgroup memory holds one word, an item, for each element: the element if it fits, or else its digit and position. */
function defineItems(pingPong: PingPong, { columns, words }: RadixSort): void {
  const { shader } = pingPong;
  const wordOf = (b: Builder, index: Expr, keys: Expr[], k = 0): Expr[] => {
    const word = () => b.inline(words[k].word, keys);
    return k === words.length - 1 ? word() : b.choose(index.eq(k), word, () => wordOf(b, index, keys, k + 1), true);
  };
  const { bytes, register } = SCALARS[columns[0].type];
  if (columns.length > 1 || bytes > 4) {
    shader.define(
      'key_word',
      buildFragment(['u32', 'u32', 'i32'], (b, [side, index, i]) => wordOf(b, index, pingPong.load(b, side, i))),
      ['u32', 'u32', 'i32'],
    );
    shader.add(/* wgsl */ `fn item_at(base: u32, k: u32) -> u32 {
  return (((key_word(params.side, params.word_index, i32(base + k)) >> params.shift) & 255u) << 16u) | k;
}
fn digit_of(item: u32) -> u32 { return item >> 16u; }
fn put(base: u32, item: u32, at: u32) { relocate(params.side, i32(base + (item & 0xffffu)), i32(at)); }`);
    return;
  }
  const element = (item: Expr) =>
    register === 'f32' ? item.bits() : register === 'bool' ? item.ne(0) : item.to(register);
  const item = (value: Expr) => (register === 'f32' ? value.bits() : value.to('u32'));
  shader.define(
    'load_item',
    buildFragment(['u32', 'i32'], (b, [side, i]) => pingPong.load(b, side, i).map(item)),
    ['u32', 'i32'],
  );
  shader.define(
    'key_word',
    buildFragment(['u32', 'u32'], (b, [index, bits]) => wordOf(b, index, [element(bits)])),
    ['u32', 'u32'],
  );
  const store = buildFragment(['u32', 'i32', 'u32'], (b, [side, i, bits]) => {
    pingPong.storeAcross(b, side, i, [element(bits)]);
    return [];
  });
  shader.define('store_item', store, ['u32', 'i32', 'u32']);
  shader.add(/* wgsl */ `fn item_at(base: u32, k: u32) -> u32 { return load_item(params.side, i32(base + k)); }
fn digit_of(item: u32) -> u32 { return (key_word(params.word_index, item) >> params.shift) & 255u; }
fn put(base: u32, item: u32, at: u32) { store_item(params.side, i32(at), item); }`);
}

/** Sorts the tile by four bits of the digit. Each thread counts its own run, in sixteen counters of half a word. */
const SORT_TILE = /* wgsl */ `var<workgroup> items: array<u32, ${TILE}>;
var<workgroup> counters: array<u32, ${8 * THREADS}>;
fn sort_tile(thread: u32, count: u32, shift: u32) {
  var mine: array<u32, ${ITEMS}>;
  let first = thread * ${ITEMS}u;
  for (var k = 0u; k < 8u; k++) { counters[k * ${THREADS}u + thread] = 0u; }
  for (var k = 0u; k < ${ITEMS}u && first + k < count; k++) {
    mine[k] = items[first + k];
    let digit = digit_of(mine[k]) >> shift;
    counters[(digit & 7u) * ${THREADS}u + thread] += 1u << ((digit & 8u) * 2u);
  }
  workgroupBarrier();
  var sum = 0u;
  for (var k = 0u; k < 8u; k++) { sum += counters[thread * 8u + k]; }
  let sums = workgroup_sum(thread, sum);
  // Digits 8 to 15 are counted in the upper halves of the words, and rank after all of digits 0 to 7.
  var running = sums.x + (sums.y << 16u);
  for (var k = 0u; k < 8u; k++) {
    let counted = counters[thread * 8u + k];
    counters[thread * 8u + k] = running;
    running += counted;
  }
  workgroupBarrier();
  for (var k = 0u; k < ${ITEMS}u && first + k < count; k++) {
    let digit = digit_of(mine[k]) >> shift;
    let counter = (digit & 7u) * ${THREADS}u + thread;
    let ranks = counters[counter];
    counters[counter] = ranks + (1u << ((digit & 8u) * 2u));
    items[(ranks >> ((digit & 8u) * 2u)) & 0xffffu] = mine[k];
  }
  workgroupBarrier();
}`;

/** `usedBits` tells how many low bits of each word can be set in one job. */
export function radixSortKernel(primitive: RadixSort, columnCount: number, usedBits = (_: Job) => 32): Kernel {
  const pingPong = new PingPong(primitive, columnCount);
  const { shader } = pingPong;
  shader.define('relocate', pingPong.move, ['u32', 'i32', 'i32']);
  defineItems(pingPong, primitive);
  shader.add(`${workgroupSum(THREADS)}\n${SORT_TILE}\nvar<workgroup> histogram: array<atomic<u32>, 256>;`);
  shader.main(
    THREADS,
    /* wgsl */ `
  let base = group * ${TILE}u;
  let count = min(${TILE}u, params.length - base);
  if (params.phase == ${COPY}u) {
    for (var i = base + thread; i < base + count; i += ${THREADS}u) { relocate(params.side, i32(i), i32(i)); }
    return;
  }
  for (var k = thread; k < count; k += ${THREADS}u) {
    let item = item_at(base, k);
    if (params.phase == ${COUNT}u) { atomicAdd(&histogram[digit_of(item)], 1u); } else { items[k] = item; }
  }
  workgroupBarrier();
  if (params.phase == ${COUNT}u) {
    for (var digit = thread; digit < 256u; digit += ${THREADS}u) { scratch[1u + digit * params.tiles + group] = atomicLoad(&histogram[digit]); }
    return;
  }

  // Once the tile is in order, each digit is a run, and runs are written coalesced.
  for (var shift = 0u; shift < 8u; shift += 4u) { sort_tile(thread, count, shift); }
  for (var k = thread; k < count; k += ${THREADS}u) {
    let digit = digit_of(items[k]);
    if (k == 0u || digit != digit_of(items[k - 1u])) { counters[digit] = scratch[1u + digit * params.tiles + group] - k; }
  }
  workgroupBarrier();
  for (var k = thread; k < count; k += ${THREADS}u) { put(base, items[k], counters[digit_of(items[k])] + k); }`,
  );
  return {
    shader,
    takesLiveLength: true,
    spares: pingPong.spares,
    scratchWords: ({ length }) => 1 + 256 * tilesOf(length, TILE),
    record(dispatcher, job) {
      const tiles = job.extent.per(TILE);
      let side = 0;
      for (const [index, { bits }] of [...primitive.words.entries()].reverse()) {
        for (let shift = 0; shift < Math.min(bits, usedBits(job)); shift += 8, side ^= 1) {
          dispatcher.dispatch(tiles, TILE, { phase: COUNT, word_index: index, shift, side, tiles });
          dispatcher.sumCounts(1, tiles.times(256));
          dispatcher.dispatch(tiles, TILE, { phase: SCATTER, word_index: index, shift, side, tiles });
        }
      }
      if (side === 1) dispatcher.dispatch(tiles, TILE, { phase: COPY, side });
    },
  };
}
