/** Stable radix sort, eight bits a pass: count the digits of each tile, scan the counts, then rank and move. */
import {
  type Builder,
  buildFragment,
  type Expr,
  type Fragment,
  isFloat,
  type Job,
  postOrder,
  type RadixSort,
  reuseLoads,
} from '@impeljs/core/backend';
import { wordCount } from '../wgsl/expressions.ts';
import { type Kernel, THREADS, tilesOf } from './kernel.ts';
import { Elements, PingPong, readsOf } from './ping-pong.ts';
import { workgroupSum } from './workgroup.ts';

type Words = RadixSort['words'];

const ITEMS = 21;
const TILE = THREADS * ITEMS;
/** Up to this length tiles are smaller, so that there are enough of them to fill a GPU. */
const SHORT = 2 ** 17;
const FEW_ITEMS = 9;
/** Eight words of counters for each thread, and one of padding. The odd stride keeps the raking threads on different banks. */
const LANES = 9;
/** A key of more operations than this is computed once, and not in each pass. */
const CHEAP = 32;

/** One tile needs no counts, so a job that fits one stays whole. */
const itemsFor = (length: number) =>
  length <= TILE ? tilesOf(length, THREADS) | 1 : length <= SHORT ? FEW_ITEMS : ITEMS;

/** Joins neighbours that fit one word, so that small keys share passes. */
function packWords(words: Words, { keyTypes }: Elements): Words {
  const packed: Words[number][] = [];
  for (const low of words) {
    const high = packed.at(-1);
    if (high && high.bits + low.bits <= 32) {
      const word = buildFragment(keyTypes, (b, keys) => [
        b.inline(high.word, keys)[0].shl(low.bits).or(b.inline(low.word, keys)[0]),
      ]);
      packed[packed.length - 1] = { word, bits: high.bits + low.bits };
    } else packed.push(low);
  }
  return packed;
}

/** The digits in the order of their passes, the least significant first. */
const digitsOf = (words: Words, usedBits = 32) =>
  [...words.entries()]
    .reverse()
    .flatMap(([index, { bits }]) =>
      Array.from({ length: tilesOf(Math.min(bits, usedBits), 8) }, (_, k) => ({ index, shift: 8 * k })),
    );

/** Float division and f64 arithmetic run in software. */
const isSoftware = ({ op, type }: Expr) =>
  ['div', 'rem', 'sqrt', 'polynomial'].includes(op) ? isFloat(type) : type === 'f64' && (op === 'mul' || op === 'add');

function isCostly({ body, results }: Fragment): boolean {
  const operations = postOrder(results).filter(({ args }) => args.length > 0);
  return body.length > 0 || operations.length > CHEAP || operations.some(isSoftware);
}

function isKeyed(elements: Elements, words: Words): boolean {
  if (words.some(({ word }) => isCostly(word))) return true;
  if (wordCount(elements.types) === 1) return false;
  const digits = digitsOf(words);
  const sizes = words.map(({ word }) => wordCount(elements.keyTypes.filter((_, k) => readsOf(word)[k])));
  let [onKeys, read] = [0, 0];
  for (const { index, shift } of digits) {
    // The count and the scatter each read the key, and the words that still have digits move on.
    onKeys += 2 + 2 * (index + Number(shift + 8 < words[index].bits));
    read += 2 * sizes[index];
  }
  return elements.paysToKey(digits.length, words.length, onKeys, read);
}

/** What `build` gives for the word at `index`, among `count`. */
const pick = (b: Builder, index: Expr, count: number, build: (k: number) => Expr[], k = 0): Expr[] =>
  k === count - 1
    ? build(k)
    : b.choose(
        index.eq(k),
        () => build(k),
        () => pick(b, index, count, build, k + 1),
        true,
      );

// Workgroup memory holds one word, an item, for each element. The next three functions each define
// `item_at(base, k)`, `digit_of(item)` and `put(base, item, at)`, and `params.sink` marks a pass that delivers.

/** An element of one word is its own item. */
function defineElementItems(pingPong: PingPong, words: Words): void {
  const { shader, carried, isStaged } = pingPong;
  const item = shader.struct('Item', carried);
  const load = buildFragment(['u32', 'i32'], (b, [pass, i]) => pingPong.load(b, pass, i, [0]));
  const word = buildFragment(['u32', ...carried], (b, [index, element]) =>
    pick(b, index, words.length, (k) => b.inline(words[k].word, [element])),
  );
  const store = buildFragment(['u32', 'i32', ...carried], (b, [pass, i, element]) => {
    pingPong.storeAcross(b, pass, i, [0], [element]);
    return [];
  });
  shader.define('load_item', load, ['u32', 'i32'], item);
  shader.define('key_word', word, ['u32', item]);
  shader.define('store_item', store, ['u32', 'i32', item]);
  shader.add(/* wgsl */ `fn item_at(base: u32, k: u32) -> u32 { return load_item(params.side, i32(base + k)).w0; }
fn digit_of(item: u32) -> u32 { return (key_word(params.word_index, Item(item)) >> params.shift) & 255u; }
fn put(base: u32, item: u32, at: u32) {
  ${isStaged ? 'if (params.sink != 0u) { store_element(i32(at), Element(item)); return; }' : ''}
  store_item(params.side, i32(at), Item(item));
}`);
}

/** Otherwise an item is the digit and the position in the tile. `move` takes an element on, from `base + k` to `at`. */
const placeItems = (move: string) => /* wgsl */ `fn word_at(i: u32) -> u32 {
  return key_word(params.side, params.word_index, i32(i));
}
fn item_of(word: u32, k: u32) -> u32 { return (((word >> params.shift) & 255u) << 16u) | k; }
fn item_at(base: u32, k: u32) -> u32 { return item_of(word_at(base + k), k); }
fn digit_of(item: u32) -> u32 { return item >> 16u; }
fn put(base: u32, item: u32, at: u32) {
  let k = item & 0xffffu;
  ${move}
}`;

const DELIVER = 'if (params.sink != 0u) { deliver(params.side, i32(base + k), i32(at)); return; }';

/** Whole elements move, and each pass computes their word. */
function defineRecordItems(pingPong: PingPong, words: Words, { keyTypes }: Elements): void {
  const { shader, isStaged } = pingPong;
  const word = buildFragment(['u32', 'u32', 'i32'], (b, [pass, index, i]) =>
    pick(b, index, words.length, (k) => b.inline(words[k].word, pingPong.load(b, pass, i, [...keyTypes.keys()]))),
  );
  shader.define('key_word', word, ['u32', 'u32', 'i32']);
  pingPong.defineMove('relocate');
  shader.add(placeItems(`${isStaged ? DELIVER : ''}\n  relocate(params.side, i32(base + k), i32(at));`));
}

/** A small tile leaves room behind its items, where its words wait so that they are read once. */
const HOLDS_WORDS = `params.items <= ${FEW_ITEMS}u`;
const HELD_WORD = `items[${FEW_ITEMS * THREADS}u + k]`;

/** The words move, each until its last digit is done. */
function defineKeyItems(pingPong: PingPong, words: Words): void {
  const { shader } = pingPong;
  const word = buildFragment(['u32', 'u32', 'i32'], (b, [pass, index, i]) =>
    pick(b, index, words.length, (k) => pingPong.load(b, pass, i, [k])),
  );
  const moveRest = buildFragment(['u32', 'u32', 'i32', 'i32'], (b, [pass, index, from, to]) => {
    for (let k = 0; k < words.length - 1; k++) b.if(index.gt(k), () => pingPong.move(b, pass, from, to, [k]));
    pingPong.move(b, pass, from, to, [words.length]);
    return [];
  });
  const storeWord = buildFragment(['u32', 'u32', 'i32', 'u32'], (b, [pass, index, to, value]) => {
    for (const k of words.keys()) b.if(index.eq(k), () => pingPong.storeAcross(b, pass, to, [k], [value]));
    return [];
  });
  shader.define('key_word', word, ['u32', 'u32', 'i32']);
  shader.define('move_rest', moveRest, ['u32', 'u32', 'i32', 'i32']);
  shader.define('store_word', storeWord, ['u32', 'u32', 'i32', 'u32']);
  shader.add(
    placeItems(/* wgsl */ `${DELIVER}
  move_rest(params.side, params.word_index, i32(base + k), i32(at));
  if (params.shift + 8u >= array(${words.map(({ bits }) => `${bits}u`).join(', ')})[params.word_index]) { return; }
  var word: u32;
  if (${HOLDS_WORDS}) { word = ${HELD_WORD}; } else { word = word_at(base + k); }
  store_word(params.side, params.word_index, i32(at), word);`),
  );
}

const LOAD_KEYED = /* wgsl */ `let word = word_at(base + k);
    items[k] = item_of(word, k);
    if (${HOLDS_WORDS}) { ${HELD_WORD} = word; }`;

/** Sorts the tile by four bits of the digit. Each thread counts its own run, in sixteen counters of half a word. */
const SORT_TILE = /* wgsl */ `var<workgroup> items: array<u32, ${TILE}>;
var<workgroup> counters: array<u32, ${LANES * THREADS}>;
fn sort_tile(thread: u32, count: u32, shift: u32) {
  var mine: array<u32, ${ITEMS}>;
  let first = thread * params.items;
  let end = min(first + params.items, count);
  for (var k = 0u; k < ${LANES}u; k++) { counters[k * ${THREADS}u + thread] = 0u; }
  for (var k = 0u; k < ${ITEMS}u && first + k < end; k++) {
    mine[k] = items[first + k];
    let digit = digit_of(mine[k]) >> shift;
    counters[(digit & 7u) * ${THREADS}u + thread] += 1u << ((digit & 8u) * 2u);
  }
  workgroupBarrier();
  var sum = 0u;
  for (var k = 0u; k < ${LANES}u; k++) { sum += counters[thread * ${LANES}u + k]; }
  let sums = workgroup_sum(thread, sum);
  // Digits 8 to 15 are counted in the upper halves of the words, and rank after all of digits 0 to 7.
  var running = sums.x + (sums.y << 16u);
  for (var k = 0u; k < ${LANES}u; k++) {
    let counted = counters[thread * ${LANES}u + k];
    counters[thread * ${LANES}u + k] = running;
    running += counted;
  }
  workgroupBarrier();
  for (var k = 0u; k < ${ITEMS}u && first + k < end; k++) {
    let digit = digit_of(mine[k]) >> shift;
    let counter = (digit & 7u) * ${THREADS}u + thread;
    let ranks = counters[counter];
    counters[counter] = ranks + (1u << ((digit & 8u) * 2u));
    items[(ranks >> ((digit & 8u) * 2u)) & 0xffffu] = mine[k];
  }
  workgroupBarrier();
}`;

const TILE_BOUNDS = /* wgsl */ `
  let base = group * params.items * ${THREADS}u;
  let count = min(params.items * ${THREADS}u, params.length - base);`;

const COUNT = /* wgsl */ `${TILE_BOUNDS}
  for (var k = thread; k < count; k += ${THREADS}u) { atomicAdd(&histogram[digit_of(item_at(base, k))], 1u); }
  workgroupBarrier();
  for (var digit = thread; digit < 256u; digit += ${THREADS}u) { scratch[1u + digit * params.tiles + group] = atomicLoad(&histogram[digit]); }`;

const scatter = (loadItem: string) => /* wgsl */ `${TILE_BOUNDS}
  for (var k = thread; k < count; k += ${THREADS}u) {
    ${loadItem}
  }
  workgroupBarrier();
  // Once the tile is in order, each digit is a run, and runs are written coalesced.
  for (var shift = 0u; shift < 8u; shift += 4u) { sort_tile(thread, count, shift); }
  for (var k = thread; k < count; k += ${THREADS}u) {
    let digit = digit_of(items[k]);
    if (k > 0u && digit == digit_of(items[k - 1u])) { continue; }
    if (params.tiles > 1u) { counters[digit] = scratch[1u + digit * params.tiles + group] - k; } else { counters[digit] = 0u; }
  }
  workgroupBarrier();
  for (var k = thread; k < count; k += ${THREADS}u) { put(base, items[k], counters[digit_of(items[k])] + k); }`;

/** `usedBits` tells how many low bits of each word can be set in one job. */
export function radixSortKernel(primitive: RadixSort, columnCount: number, usedBits = (_: Job) => 32): Kernel {
  const elements = new Elements(primitive);
  const words = packWords(primitive.words, elements);
  const allWords = () =>
    buildFragment(elements.keyTypes, (b, scalars) => words.flatMap(({ word }) => b.inline(word, scalars)));
  const keys = isKeyed(elements, words) ? reuseLoads(allWords(), { reuses: () => true }) : undefined;
  const pingPong = new PingPong(elements, columnCount, keys);
  const { shader, spares, isStaged } = pingPong;
  if (keys) defineKeyItems(pingPong, words);
  else if (wordCount(elements.types) === 1) defineElementItems(pingPong, words);
  else defineRecordItems(pingPong, words, elements);
  shader.add(`${workgroupSum(THREADS)}\n${SORT_TILE}\nvar<workgroup> histogram: array<atomic<u32>, 256>;`);
  shader.entry('count_digits', THREADS, COUNT);
  shader.entry('scatter', THREADS, scatter(keys ? LOAD_KEYED : 'items[k] = item_at(base, k);'));
  return {
    shader,
    takesLiveLength: true,
    spares,
    scratchWords: ({ length }) => 1 + 256 * tilesOf(length, itemsFor(length) * THREADS),
    record(dispatcher, job) {
      const items = itemsFor(job.length);
      const tile = items * THREADS;
      const tiles = job.extent.per(tile);
      const counted = tiles.above(1);
      const digits = digitsOf(words, usedBits(job));
      pingPong.start(dispatcher, job.extent);
      for (const [side, { index, shift }] of digits.entries()) {
        const params = { word_index: index, shift, side, tiles, items };
        if (counted.bound > 0) {
          dispatcher.dispatch(counted, tile, { ...params, entry: 'count_digits' });
          dispatcher.sumCounts(1, counted.times(256));
        }
        dispatcher.dispatch(tiles, tile, { ...params, entry: 'scatter', sink: Number(side === digits.length - 1) });
      }
      if (!isStaged) pingPong.finish(dispatcher, job.extent, digits.length);
    },
  };
}
