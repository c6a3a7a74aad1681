/**
 * A scatter reduction in an order that depends only on the input, so that floats repeat. With few bins each thread
 * fills a table of its own, and the tables are merged. With many, the positions are sorted by bin, and runs are folded.
 * Both fold in a tree, so rounding errors grow slowly.
 */
import { type Buffer, buildFragment, type Job, type ScatterReduce } from '@impeljs/core/backend';
import { dispatchItems, forItems } from './for-each.ts';
import { type Dispatcher, type Kernel, type KernelJob, THREADS, tilesOf, typesOf } from './kernel.ts';
import { levelsOf } from './levels.ts';
import { Shader } from './shader.ts';

/** The largest table that each thread can have. A thread takes at least an element for each word, to pay for it. */
const MAX_TABLE_WORDS = 256;
const MIN_ITEMS = 64;
/** How many tables, or sorted elements, one thread folds. */
const FAN_IN = 32;

const SORT_NOTE =
  'The order of this fold could change its result, and there are too many bins for each thread to have its own, so the elements are first sorted by bin. Sums, minima, maxima and bitwise folds of integers need no sort: use integers, such as cents, or fewer bins.';

/** A bin of zeros is empty. Unless the fold adds, a word after its total tells that it is in use. */
const binAccess = (words: number, adds: boolean) =>
  adds
    ? /* wgsl */ `fn is_empty(at: u32) -> bool { return false; }
fn add_to(at: u32, value: Value) { write_Value(at, combine(read_Value(at), value)); }`
    : /* wgsl */ `fn is_empty(at: u32) -> bool { return scratch[at + ${words}u] == 0u; }
fn add_to(at: u32, value: Value) {
  var total = value;
  if (!is_empty(at)) { total = combine(read_Value(at), value); }
  write_Value(at, total);
  scratch[at + ${words}u] = 1u;
}`;

const fillTables = (size: number) => /* wgsl */ `
  let table = (group * ${THREADS}u + thread) * params.capacity;${forItems(`let bin = u32(bin_of(i32(i)));
    if (bin < params.capacity) { add_to((table + bin) * ${size}u, load(i32(i))); }`)}`;

/** Folds the first `params.length` tables into the first `params.tiles`. */
const mergeTables = (size: number) => /* wgsl */ `
  let bin = group * ${THREADS}u + thread;
  let stride = params.tiles * params.capacity;
  if (bin >= stride) { return; }
  for (var other = bin + stride; other < params.length * params.capacity; other += stride) {
    if (!is_empty(other * ${size}u)) { add_to(bin * ${size}u, read_Value(other * ${size}u)); }
  }`;

const binAt = (words: number) => /* wgsl */ `fn bin_at(k: u32) -> u32 {
  if (k >= params.length) { return params.capacity; }
  if (params.level == 0u) { return sorted_bin(i32(k)); }
  return scratch[params.source + k * ${words + 1}u + ${words}u];
}`;

/**
 * A thread folds the runs in its chunk. The first may have begun earlier, so it becomes an element of the next level:
 * a value, then its bin. Each other run starts here, so no other thread of this level adds to its bin.
 */
const foldRuns = (words: number, size: number) => /* wgsl */ `
  let chunk = group * ${THREADS}u + thread;
  let first = chunk * ${FAN_IN}u;
  if (first >= params.length) { return; }
  let above = params.sink + chunk * ${words + 1}u;
  var bin = bin_at(first);
  var goes_up = params.tiles > 1u;
  if (goes_up) { scratch[above + ${words}u] = bin; }
  var total: Value;
  var starts = true;
  for (var k = first; k < first + ${FAN_IN}u && bin < params.capacity; k++) {
    var value: Value;
    if (params.level == 0u) { value = load(sorted_position(i32(k))); }
    else { value = read_Value(params.source + k * ${words + 1}u); }
    if (starts) { total = value; } else { total = combine(total, value); }
    let next = bin_at(k + 1u);
    starts = next != bin;
    if (starts || k + 1u == first + ${FAN_IN}u) {
      if (goes_up) { write_Value(above, total); } else { add_to(bin * ${size}u, total); }
      goes_up = false;
    }
    bin = next;
  }`;

/** The two spare columns hold each element's bin and its position. */
function definePairs(shader: Shader, firstSpare: number): void {
  const bins: Buffer = { space: 'call', slot: firstSpare, type: 'u32' };
  const positions: Buffer = { space: 'call', slot: firstSpare + 1, type: 'i32' };
  const setPair = buildFragment(['i32', 'u32'], (b, [i, bin]) => {
    b.store(bins, i, bin);
    b.store(positions, i, i);
    return [];
  });
  const reader = (column: Buffer) => buildFragment(['i32'], (b, [k]) => [b.load(column, k)]);
  shader.define('set_pair', setPair, ['i32', 'u32']);
  shader.define('sorted_bin', reader(bins), ['i32']);
  shader.define('sorted_position', reader(positions), ['i32']);
}

export function orderedBinsKernel({ bin, load, combine, store, adds }: ScatterReduce, columnCount: number): Kernel {
  const shader = new Shader(columnCount + 2);
  const value = shader.struct('Value', typesOf(load), true);
  const size = value.words + Number(!adds);
  // These come before any check, so that every pair is stored even after a failure.
  definePairs(shader, columnCount);
  shader.define('bin_of', bin, ['i32']);
  shader.define('load', load, ['i32'], value);
  shader.define('combine', combine, [value, value], value);
  shader.define('store', store, ['i32', 'bool', value]);
  shader.add(`${binAccess(value.words, adds)}\n${binAt(value.words)}`);
  shader.entry('fill_tables', THREADS, fillTables(size));
  shader.entry('merge_tables', THREADS, mergeTables(size));
  shader.entry('locate', THREADS, forItems('set_pair(i32(i), min(u32(bin_of(i32(i))), params.capacity));'));
  shader.entry('fold_runs', THREADS, foldRuns(value.words, size));
  shader.entry('store_bins', THREADS, forItems(`store(i32(i), is_empty(i * ${size}u), read_Value(i * ${size}u));`));

  const sorts = ({ capacity }: Job) => capacity * size > MAX_TABLE_WORDS;
  const levels = ({ extent, capacity }: KernelJob) =>
    levelsOf(extent, extent.per(FAN_IN), FAN_IN, value.words + 1, capacity * size);
  function tablesFor({ length, capacity }: Job) {
    const items = Math.max(MIN_ITEMS, capacity * size);
    const groups = tilesOf(length, items * THREADS);
    const tables = Math.min(length, groups * THREADS);
    return { items, groups, tables, words: tables * capacity * size };
  }
  function foldInTables(dispatcher: Dispatcher, job: Job): void {
    const { items, groups, tables, words } = tablesFor(job);
    dispatcher.clearScratch(words);
    dispatcher.dispatch(groups, items * THREADS, { entry: 'fill_tables', items });
    for (let length = tables; length > 1; length = tilesOf(length, FAN_IN)) {
      const tiles = tilesOf(length, FAN_IN);
      dispatcher.dispatch(tilesOf(tiles * job.capacity, THREADS), FAN_IN * THREADS, {
        entry: 'merge_tables',
        length,
        tiles,
      });
    }
  }
  function foldSorted(dispatcher: Dispatcher, job: KernelJob): void {
    dispatcher.clearScratch(job.capacity * size);
    dispatchItems(dispatcher, job.length, 1, { entry: 'locate' });
    dispatcher.sortSpares();
    for (const level of levels(job))
      dispatcher.dispatch(level.tiles.per(THREADS), FAN_IN * THREADS, { ...level, entry: 'fold_runs' });
  }
  return {
    shader,
    spares: ['u32', 'i32'],
    spareLength: (job) => (sorts(job) ? job.length : 1),
    scratchWords: (job) => (sorts(job) ? levels(job).at(-1)?.sink : tablesFor(job).words) || 1,
    explain: (job) =>
      sorts(job) ? { method: 'sort by bin', notes: [SORT_NOTE] } : { method: 'private bins', notes: [] },
    record(dispatcher, job) {
      (sorts(job) ? foldSorted : foldInTables)(dispatcher, job);
      dispatchItems(dispatcher, job.capacity, 1, { entry: 'store_bins' });
    },
  };
}
