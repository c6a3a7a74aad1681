import { buildFragment, type Extremes, type Reduce, type Type } from '@impeljs/core/backend';
import type { Extent } from './extent.ts';
import { type Kernel, tileShape, typesOf } from './kernel.ts';
import { fetchValue, levelsOf } from './levels.ts';
import { Shader } from './shader.ts';

const MAX_ITEMS = 64;
/** Tiles grow once there are this many. */
const GROUPS = 256;

export function reduceKernel({ load, combine, finish }: Reduce, columnCount: number): Kernel {
  const shader = new Shader(columnCount);
  const value = shader.struct('Value', typesOf(load), true);
  const results = finish.results.length > 0 ? shader.struct('Results', typesOf(finish), true) : undefined;
  const { threads } = tileShape(value.words, 0, 1);
  shader.define('load', load, ['i32'], value);
  shader.define('combine', combine, [value, value], value);
  shader.define('finish', finish, [value], results);
  shader.add(`${fetchValue(value.words)}\nvar<workgroup> totals: array<Value, ${threads}>;`);
  shader.main(
    threads,
    /* wgsl */ `
  // Each thread folds a stripe of the tile.
  let tile = params.items * ${threads}u;
  let base = group * tile;
  let end = min(params.length, base + tile);
  var total: Value;
  for (var i = base + thread; i < end; i += ${threads}u) {
    let next = fetch(i);
    if (i == base + thread) { total = next; } else { total = combine(total, next); }
  }
  // Eight threads fold those totals, then one thread folds theirs.
  var count = min(end - base, ${threads}u);
  for (var width = 8u; width > 0u; width /= 8u) {
    if (thread < count) { totals[thread] = total; }
    workgroupBarrier();
    if (thread < width) {
      for (var k = thread + width; k < count; k += width) { total = combine(total, totals[k]); }
    }
    count = min(count, width);
  }
  if (thread > 0u) { return; }
  if (params.length > tile) { write_Value(params.sink + group * ${value.words}u, total); }
  else { ${results ? 'write_Results(0u, finish(total))' : 'finish(total)'}; }`,
  );
  const tiling = (length: Extent) => length.tiling(threads, GROUPS, MAX_ITEMS);
  const levels = (length: Extent) =>
    levelsOf(length, tiling(length).tiles, threads * MAX_ITEMS, value.words, results?.words ?? 1);
  return {
    shader,
    takesLiveLength: true,
    results: results?.types,
    scratchWords: ({ extent }) => levels(extent).at(-1)?.sink ?? 1,
    record(dispatcher, { extent }) {
      const [input, ...upper] = levels(extent);
      const { items } = tiling(extent);
      dispatcher.dispatch(input.tiles, threads * items.bound, { ...input, items });
      for (const level of upper) dispatcher.dispatch(level.tiles, threads * MAX_ITEMS, { ...level, items: MAX_ITEMS });
    },
  };
}

/** A reduction of (smallest word, its position, largest word, its position). */
export function extremesKernel({ word }: Extremes, columnCount: number): Kernel {
  const types: Type[] = ['u32', 'i32', 'u32', 'i32'];
  const load = buildFragment(['i32'], (b, [i]) => {
    const [value] = b.inline(word, [i]);
    return [value, i, value.not(), i];
  });
  const combine = buildFragment([...types, ...types], (_, params) =>
    [0, 2].flatMap((k) => {
      const [[a, i], [b, j]] = [params.slice(k), params.slice(k + 4)];
      return [a.min(b), a.eq(b).select(i.min(j), a.lt(b).select(i, j))];
    }),
  );
  const finish = buildFragment(types, (_, total) => [total[1], total[3]]);
  return reduceKernel({ kind: 'reduce', adds: false, load, combine, finish }, columnCount);
}
