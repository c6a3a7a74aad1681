import { type Builder, bool, type Expr, type Fragment, int, type Scan } from '@impeljs/core/backend';
import { RUNNING_COUNT, recordBytes, TaskKind, TILE } from '../../assembly/layout.ts';
import { ScanParameter, ScanRoutine, scanWorkspace } from '../../assembly/layouts/scan.ts';
import { HeapArray } from '../heap-array.ts';
import { each, once, type RoutineSpec } from '../routine.ts';
import { directSources, directTargets } from './direct.ts';
import type { KernelPlan } from './plan.ts';
import { asMask, loadRoutine, Tile, typesOf } from './tiles.ts';

const SCALAR_SCAN =
  'The operator is not a plain sum, so each tile is scanned in scalar code, one element after another. If the fold can be written as a sum of transformed elements, do that and leave out op.';

// In these routines p is the tile of values, and q holds the lane masks of the segment heads.
const isHead = (b: Builder, q: Expr, offset: Expr) => new HeapArray('i32', q).load(b, offset).ne(0);

/** Scans a tile in place, one element after another. */
function prefixRoutine({ load, combine, head }: Scan): RoutineSpec {
  return once((b, { from, to, p, q }) => {
    const tile = new Tile(typesOf(load), p);
    b.while(
      [from, ...tile.load(b, int(0))],
      ([i]) => i.lt(to),
      ([i, ...total]) => {
        const value = tile.load(b, i);
        const next = b.choose(
          head ? isHead(b, q, i) : bool(false),
          () => value,
          () => b.inline(combine, [...total, ...value]),
        );
        tile.store(b, i, next);
        return [i.add(1), ...next];
      },
    );
  });
}

function storeRoutine({ load, store, head, mode, adds }: Scan): RoutineSpec {
  return each((b, { i, offset, p, q }) => {
    const isFirst = mode === 'inclusive' ? bool(false) : head ? isHead(b, q, offset) : i.eq(0);
    const value = new Tile(typesOf(load), p).load(b, mode === 'inclusive' ? offset : offset.sub(1, true));
    b.inline(store, [i, isFirst, ...(adds ? value.map((scalar) => isFirst.select(0, scalar)) : value)]);
  });
}

/** Here q lists where the runs start. The start of one is the end of the one before. */
function runsRoutine({ load, store, keep }: Scan): RoutineSpec {
  return each((b, { i: rank, offset, p, q }) => {
    const start = new HeapArray('i32', q).load(b, offset);
    b.inline(keep as Fragment, [start, rank]);
    const total = new Tile(typesOf(load), p).load(b, start.and(TILE - 1).sub(1));
    b.if(rank.gt(0), () => b.inline(store, [rank.sub(1, true), bool(false), ...total]));
  });
}

export function planScan(primitive: Scan): KernelPlan<ScanRoutine, ScanParameter> {
  const { load, combine, store, head, mode, adds } = primitive;
  const types = typesOf(load);
  const sources = adds ? directSources(load) : undefined;
  // With several columns, one could be overwritten before it is read.
  const targets = adds && !head && types.length === 1 ? directTargets(store, store.params.slice(2)) : undefined;
  return {
    task: TaskKind.Scan,
    parameters: {
      [ScanParameter.Adds]: adds,
      [ScanParameter.ReadsColumns]: !!sources,
      [ScanParameter.WritesColumns]: !!targets,
      [ScanParameter.IsSegmented]: !!head,
      [ScanParameter.IsExclusive]: mode === 'exclusive',
      [ScanParameter.StoresRuns]: mode === 'runs',
    },
    columns: types.map((type, k) => ({ type, source: sources?.[k], target: targets?.[k] })),
    cost: adds ? 2 : 16,
    method: (threads) => (targets && threads === 1 ? 'sequential scan' : 'chained scan'),
    notes: adds ? [] : [SCALAR_SCAN],
    routines: {
      [ScanRoutine.Heads]:
        head && each((b, { i, offset, p }) => new HeapArray('i32', p).store(b, offset, asMask(b.inline(head, [i])[0]))),
      [ScanRoutine.Load]: !sources && loadRoutine(load),
      [ScanRoutine.Prefix]: !adds && prefixRoutine(primitive),
      [ScanRoutine.Carry]: each((b, { i, p }) => {
        const tile = new Tile(types, p);
        tile.store(b, i, b.inline(combine, [...tile.load(b, int(-1)), ...tile.load(b, i)]));
      }),
      [ScanRoutine.Store]: mode === 'runs' ? runsRoutine(primitive) : storeRoutine(primitive),
      [ScanRoutine.StoreLastRun]:
        mode === 'runs' &&
        once((b, { i, p }) => void b.inline(store, [i, bool(false), ...new Tile(types, p).load(b, int(0))])),
    },
    // One thread sums straight into the output, which is faster than a chained scan on fewer than four.
    needs: (_, available) => ({
      grain: TILE,
      workspace: scanWorkspace(types.length),
      shared: recordBytes(types.length),
      threads: targets && available < 4 ? 1 : available,
    }),
    finish(runtime) {
      if (mode !== 'runs') return [];
      runtime.kernels.finishRuns();
      return [runtime.word(RUNNING_COUNT)];
    },
  };
}
