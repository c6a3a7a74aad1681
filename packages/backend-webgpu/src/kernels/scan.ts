/**
 * Reduce, then scan: no workgroup ever waits for another, and the order of operations is fixed.
 * Elements form runs, runs form rows, rows form tiles, and tiles form levels of chains. Each of these is scanned from
 * left to right, which gives an element one carry from each.
 */
import {
  allStatements,
  type Builder,
  bool,
  buildFragment,
  type Expr,
  type Fragment,
  isFloat,
  type Job,
  type Scan,
  type Type,
} from '@impeljs/core/backend';
import type { Extent } from './extent.ts';
import { type Kernel, tileShape, tilesOf, typesOf } from './kernel.ts';
import { levelsOf } from './levels.ts';
import { Shader } from './shader.ts';
import { workgroupScan } from './workgroup.ts';

const UP = 0;
const CHAIN = 1;
const DOWN = 2;
const FIRST_STEP = 3;
/** How many totals one thread scans above level 0. */
const CHAIN_LENGTH = 64;

interface DeviceScan extends Scan {
  /** Takes the fold of all elements. */
  readonly finish?: Fragment;
}

/** A segmented scan is a plain one of values that also count the segment heads. */
function withHeadCounts({ load, combine }: Scan, head: Fragment): Pick<Scan, 'load' | 'combine'> {
  const types: Type[] = [...typesOf(load), 'i32'];
  return {
    load: buildFragment(['i32'], (b, [i]) => [...b.inline(load, [i]), b.inline(head, [i])[0].to('i32')]),
    combine: buildFragment([...types, ...types], (b, params) => {
      const [earlier, later] = [params.slice(0, types.length), params.slice(types.length)];
      const [earlierHeads, laterHeads] = [earlier.pop(), later.pop()] as Expr[];
      return [
        ...b.choose(
          laterHeads.gt(0),
          () => later,
          () => b.inline(combine, [...earlier, ...later]),
        ),
        earlierHeads.add(laterHeads),
      ];
    }),
  };
}

/** Stores what belongs to element i, given the folds up to the element before it and up to itself. */
function emit(
  b: Builder,
  { mode, store, keep, head, adds, finish }: DeviceScan,
  [i, length, capacity]: Expr[],
  before: Expr[],
  through: Expr[],
): void {
  const [headsBefore, heads] = (head ? [before.pop(), through.pop()] : []) as Expr[];
  const isFirst = head ? i.eq(0).or(heads.ne(headsBefore)) : i.eq(0);
  if (finish) b.if(i.eq(length.sub(1)), () => b.inline(finish, through));
  if (mode === 'inclusive') b.inline(store, [i, bool(false), ...through]);
  else if (mode === 'exclusive')
    b.inline(store, [i, isFirst, ...(adds ? before.map((scalar) => isFirst.select(0, scalar)) : before)]);
  else {
    const fits = heads.le(capacity);
    b.if(isFirst.and(fits), () => b.inline(keep as Fragment, [i, heads.sub(1)]));
    b.if(isFirst.and(heads.sub(1).le(capacity)).and(i.gt(0)), () =>
      b.inline(store, [heads.sub(2), bool(false), ...before]),
    );
    b.if(i.eq(length.sub(1)).and(fits), () => b.inline(store, [heads.sub(1), bool(false), ...through]));
  }
}

/** Work that prepares a scan: `body` runs once for each position below `length`. */
export interface Step {
  readonly body: Fragment;
  length(job: Job): number;
}

/** `isRunning` is set if every prefix is stored, and not only the total of each segment. */
export function scanKernel(
  primitive: DeviceScan,
  columnCount: number,
  isRunning = primitive.mode !== 'runs',
  steps: readonly Step[] = [],
): Kernel {
  const { head, mode } = primitive;
  const { load, combine } = head ? withHeadCounts(primitive, head) : primitive;
  const shader = new Shader(columnCount);
  const value = shader.struct('Value', typesOf(load), true);
  const { types, words } = value;
  const { threads, items } = tileShape(words, words, 31);
  const tile = threads * items;
  const emitFragment = buildFragment(['i32', 'i32', 'i32', ...types, ...types], (b, params) => {
    emit(b, primitive, params, params.slice(3, 3 + types.length), params.slice(3 + types.length));
    return [];
  });
  const stepPhases = steps.map(({ body }, k) => {
    shader.define(`prepare${k}`, body, ['i32']);
    return /* wgsl */ `
  if (params.phase == ${FIRST_STEP + k}u) {
    if (group * ${threads}u + thread < params.length) { prepare${k}(i32(group * ${threads}u + thread)); }
    return;
  }`;
  });
  shader.define('load', load, ['i32'], value);
  shader.define('combine', combine, [value, value], value);
  shader.define('emit', emitFragment, ['i32', 'i32', 'i32', value, value]);
  shader.add(`${workgroupScan(threads)}\nvar<workgroup> items: array<Value, ${tile}>;`);
  // Floats take their carries one by one, the innermost first. The end of a span then has the very bits that the next
  // span starts from, so a running sum never falls at a positive value, and stays the same at a zero.
  const nests = isRunning && types.some(isFloat);
  // The carry goes to each element of the run, and then to `earlier`.
  const nestCarry = /* wgsl */ `for (var k = select(first, end, is_up); k < end + u32(has_earlier); k++) {
      var later = earlier;
      if (k < end) { later = items[k]; }
      let sum = combine(carry, later);
      if (k < end) { items[k] = sum; } else { earlier = sum; }
    }
    if (!has_earlier) { earlier = carry; }`;
  // A load that writes must run only once, so the way up keeps its values in the scratch, from `params.source` on.
  const keepsLoads = allStatements(load.body).some(({ kind }) => kind === 'store' || kind === 'atomic');
  const kept = `params.source + (base + k) * ${words}u`;
  const loadOnce = /* wgsl */ `
    if (params.phase == ${DOWN}u && params.length > ${tile}u) { items[k] = read_Value(${kept}); continue; }
    items[k] = load(i32(base + k));
    write_Value(${kept}, items[k]);
 `;
  shader.main(
    threads,
    /* wgsl */ `${stepPhases.join('')}
  // Threads read the tile in stripes, then each scans a run of its own. Above level 0, each scans a chain in place.
  let is_chain = params.phase == ${CHAIN}u;
  let base = group * ${tile}u;
  let count = select(min(${tile}u, params.length - base), 0u, is_chain);
  for (var k = thread; k < count; k += ${threads}u) {${keepsLoads ? loadOnce : ' items[k] = load(i32(base + k));'} }
  workgroupBarrier();
  let chain = group * ${threads}u + thread;
  let first = select(thread * ${items}u, chain * ${CHAIN_LENGTH}u, is_chain);
  let end = select(min(count, first + ${items}u), min(params.length, first + ${CHAIN_LENGTH}u), is_chain);
  var total: Value;
  for (var k = first; k < end; k++) {
    var next: Value;
    if (is_chain) { next = read_Value(params.source + k * ${words}u); } else { next = items[k]; }
    if (k == first) { total = next; } else { total = combine(total, next); }
    if (is_chain) { write_Value(params.source + k * ${words}u, total); } else { items[k] = total; }
  }
  if (is_chain) {
    if (first < end && params.length > ${CHAIN_LENGTH}u) { write_Value(params.sink + chain * ${words}u, total); }
    return;
  }
  totals[thread] = total;
  let runs = (count + ${items - 1}u) / ${items}u;
  scan_totals(thread, runs);

  // \`earlier\` becomes the fold of everything before this thread's run. On the way up, the first thread takes the place
  // after the last run, which gives the tile's total with no further call of \`combine\`.
  let is_up = params.phase == ${UP}u;
  let place = select(thread, runs, is_up);
  let has_carries = select(first < count, thread == 0u, is_up);
  var earlier: Value;
  var has_earlier = false;
  var level = vec3u(params.sink, select(group, 0u, is_up), params.tiles); // start, position, room
  for (var step = 0u; has_carries && (step < 2u || level.y > 0u); step++) {
    var carry: Value;
    if (step < 2u) {
      let start = select(place, place - place % RAKE, step == 1u);
      if (select(place % RAKE, start, step == 1u) == 0u) { continue; }
      carry = totals[start - 1u];
    } else {
      let at = level.x + (level.y - 1u) * ${words}u;
      let starts_chain = level.y % ${CHAIN_LENGTH}u == 0u;
      level = vec3u(level.x + level.z * ${words}u, (level.yz + vec2u(0u, ${CHAIN_LENGTH - 1}u)) / ${CHAIN_LENGTH}u);
      if (starts_chain) { continue; }
      carry = read_Value(at);
    }
    ${nests ? nestCarry : 'if (has_earlier) { carry = combine(carry, earlier); }\n    earlier = carry;'}
    has_earlier = true;
  }
  if (is_up) {
    if (thread == 0u) { write_Value(params.sink + group * ${words}u, earlier); }
    return;
  }
  ${nests ? '' : 'if (has_earlier) { for (var k = first; k < end; k++) { items[k] = combine(earlier, items[k]); } }'}
  workgroupBarrier();
  for (var k = thread; k < count; k += ${threads}u) {
    var before = earlier;
    if (k > 0u) { before = items[k - 1u]; }
    emit(i32(base + k), i32(params.length), i32(params.capacity), before, items[k]);
    ${mode === 'runs' ? `if (base + k + 1u == params.length) { scratch[0] = items[k].w${words - 1}; }` : ''}
  }`,
  );
  const levels = (length: Extent) => levelsOf(length, length.per(tile), CHAIN_LENGTH, words, 1);
  const levelWords = (length: Extent) => levels(length).at(-1)?.sink ?? 1;
  return {
    shader,
    takesLiveLength: steps.length === 0,
    results: mode === 'runs' ? ['i32'] : undefined,
    givesCount: mode === 'runs',
    scratchWords: ({ length, extent }) => levelWords(extent) + (keepsLoads ? length * words : 0),
    record(dispatcher, job) {
      for (const [k, step] of steps.entries()) {
        const length = step.length(job);
        if (length > 0) dispatcher.dispatch(tilesOf(length, threads), threads, { length, phase: FIRST_STEP + k });
      }
      const [input, ...upper] = levels(job.extent);
      const { tiles } = input;
      const bottom = { ...input, tiles: tiles.bound, source: levelWords(job.extent) };
      dispatcher.dispatch(tiles.above(1), tile, { ...bottom, phase: UP });
      for (const level of upper)
        dispatcher.dispatch(level.tiles.per(threads), threads * CHAIN_LENGTH, { ...level, phase: CHAIN });
      dispatcher.dispatch(tiles, tile, { ...bottom, phase: DOWN });
    },
  };
}
