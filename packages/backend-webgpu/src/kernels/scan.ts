/** Reduce, then scan: no workgroup ever waits for another, and the order of operations is fixed. */
import {
  type Builder,
  bool,
  buildFragment,
  type Expr,
  type Fragment,
  type Scan,
  type Type,
} from '@impeljs/core/backend';
import { Shader } from '../wgsl/shader.ts';
import { type Kernel, tileShape, typesOf } from './kernel.ts';
import { fetchValue, levelsOf } from './levels.ts';
import { workgroupScan } from './workgroup.ts';

const UP = 0;
const DOWN = 1;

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
  { mode, store, keep, head, adds }: Scan,
  [i, length, capacity]: Expr[],
  before: Expr[],
  through: Expr[],
): void {
  const [headsBefore, heads] = (head ? [before.pop(), through.pop()] : []) as Expr[];
  const isFirst = head ? i.eq(0).or(heads.ne(headsBefore)) : i.eq(0);
  if (mode === 'inclusive') b.inline(store, [i, bool(false), ...through]);
  else if (mode === 'exclusive')
    b.inline(store, [i, isFirst, ...(adds ? before.map((scalar) => isFirst.select(0, scalar)) : before)]);
  else {
    const fits = heads.le(capacity);
    b.if(isFirst.and(fits), () => b.inline(keep as Fragment, [i, heads.sub(1)]));
    b.if(isFirst.and(fits).and(i.gt(0)), () => b.inline(store, [heads.sub(2), bool(false), ...before]));
    b.if(i.eq(length.sub(1)).and(fits), () => b.inline(store, [heads.sub(1), bool(false), ...through]));
  }
}

export function scanKernel(primitive: Scan, columnCount: number): Kernel {
  const { head, mode } = primitive;
  const { load, combine } = head ? withHeadCounts(primitive, head) : primitive;
  const shader = new Shader(columnCount);
  const value = shader.record('Value', typesOf(load), true);
  const { types, words } = value;
  const { threads, items } = tileShape(words, words, 31);
  const tile = threads * items;
  const emitFragment = buildFragment(['i32', 'i32', 'i32', ...types, ...types], (b, params) => {
    emit(b, primitive, params, params.slice(3, 3 + types.length), params.slice(3 + types.length));
    return [];
  });
  shader.define('load', load, ['i32'], value);
  shader.define('combine', combine, [value, value], value);
  shader.define('emit', emitFragment, ['i32', 'i32', 'i32', value, value]);
  shader.add(`${fetchValue(words)}\n${workgroupScan(threads)}\nvar<workgroup> items: array<Value, ${tile}>;`);
  shader.main(
    threads,
    /* wgsl */ `
  // Threads read the tile in stripes, then each scans a run of its own.
  let base = group * ${tile}u;
  let count = min(${tile}u, params.length - base);
  for (var k = thread; k < count; k += ${threads}u) { items[k] = fetch(base + k); }
  workgroupBarrier();
  let first = thread * ${items}u;
  let end = min(count, first + ${items}u);
  if (first < count) {
    var total = items[first];
    for (var k = first + 1u; k < end; k++) {
      total = combine(total, items[k]);
      items[k] = total;
    }
    totals[thread] = total;
  }
  let runs = (count + ${items - 1}u) / ${items}u;
  scan_totals(thread, runs);
  if (params.phase == ${UP}u) {
    if (thread == 0u) { write_Value(params.sink + group * ${words}u, total_through(runs - 1u)); }
    return;
  }

  // The level above has been scanned, so it holds the fold of all earlier tiles.
  var carry: Value;
  if (group > 0u) { carry = read_Value(params.sink + (group - 1u) * ${words}u); }
  if (first < count && base + first > 0u) {
    var before = carry;
    if (thread > 0u) { before = total_through(thread - 1u); }
    if (thread > 0u && group > 0u) { before = combine(carry, before); }
    for (var k = first; k < end; k++) { items[k] = combine(before, items[k]); }
  }
  workgroupBarrier();
  for (var k = thread; k < count; k += ${threads}u) {
    if (params.level > 0u) {
      write_Value(params.source + (base + k) * ${words}u, items[k]);
      continue;
    }
    var before = carry;
    if (k > 0u) { before = items[k - 1u]; }
    emit(i32(base + k), i32(params.length), i32(params.capacity), before, items[k]);
    ${mode === 'runs' ? `if (base + k + 1u == params.length) { scratch[0] = items[k].w${words - 1}; }` : ''}
  }`,
  );
  const levels = (length: number) => levelsOf(length, tile, words, 1);
  return {
    shader,
    results: mode === 'runs' ? ['i32'] : undefined,
    scratchWords: ({ length }) => levels(length).at(-1)?.sink ?? 1,
    launch(launcher, { length }) {
      const all = levels(length);
      for (const level of all.slice(0, -1)) launcher.dispatch(level.tiles, tile, { ...level, phase: UP });
      for (const level of all.toReversed()) launcher.dispatch(level.tiles, tile, { ...level, phase: DOWN });
    },
  };
}
