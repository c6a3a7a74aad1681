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
import { dispatchItems, forItems } from './for-each.ts';
import { type Kernel, THREADS, tileShape, typesOf } from './kernel.ts';
import { levelsOf } from './levels.ts';
import { CHAIN_LENGTH, scanChains, scanTile, totalTile } from './scan-phases.ts';
import { Shader } from './shader.ts';
import { workgroupScan } from './workgroup.ts';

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
  const { threads, items: maxItems } = tileShape(words, words, 31);
  const emitFragment = buildFragment(['i32', 'i32', 'i32', ...types, ...types], (b, params) => {
    emit(b, primitive, params, params.slice(3, 3 + types.length), params.slice(3 + types.length));
    return [];
  });
  for (const [k, { body }] of steps.entries()) {
    shader.define(`prepare${k}`, body, ['i32']);
    shader.entry(`step${k}`, THREADS, forItems(`prepare${k}(i32(i));`));
  }
  shader.define('load', load, ['i32'], value);
  shader.define('combine', combine, [value, value], value);
  shader.define('emit', emitFragment, ['i32', 'i32', 'i32', value, value]);
  shader.add(`${workgroupScan(threads)}\nvar<workgroup> items: array<Value, ${threads * maxItems}>;`);
  // A load that writes must run only once, so the way up keeps its values in the scratch.
  const keepsLoads = allStatements(load.body).some(({ kind }) => kind === 'store' || kind === 'atomic');
  const hasFloats = types.some(isFloat);
  const shape = { threads, words, keepsLoads };
  shader.entry('total_tile', threads, totalTile(shape, primitive.adds && !head && !hasFloats));
  shader.entry('scan_chains', THREADS, scanChains(words));
  shader.entry('scan_tile', threads, scanTile(shape, isRunning && hasFloats, mode === 'runs'));
  // One chain takes the totals of a short job.
  const tiling = (length: Extent) => length.tiling(threads, CHAIN_LENGTH, maxItems);
  const levels = (length: Extent) => levelsOf(length, tiling(length).tiles, CHAIN_LENGTH, words, 1);
  const levelWords = (length: Extent) => levels(length).at(-1)?.sink ?? 1;
  return {
    shader,
    takesLiveLength: steps.length === 0,
    results: mode === 'runs' ? ['i32'] : undefined,
    givesCount: mode === 'runs',
    scratchWords: ({ length, extent }) => levelWords(extent) + (keepsLoads ? length * words : 0),
    record(dispatcher, job) {
      for (const [k, step] of steps.entries()) dispatchItems(dispatcher, step.length(job), 1, { entry: `step${k}` });
      const [{ tiles, sink }, ...upper] = levels(job.extent);
      const { items } = tiling(job.extent);
      const params = { items, sink, tiles: tiles.bound, source: levelWords(job.extent) };
      dispatcher.dispatch(tiles.above(1), threads * items.bound, { ...params, entry: 'total_tile' });
      for (const level of upper)
        dispatcher.dispatch(level.tiles.per(THREADS), THREADS * CHAIN_LENGTH, { ...level, entry: 'scan_chains' });
      dispatcher.dispatch(tiles, threads * items.bound, { ...params, entry: 'scan_tile' });
    },
  };
}
