/** Scans whose operator is a plain sum, which the kernel takes in SIMD. */
import { type Builder, bool, type Expr, int, SCALARS, type Scan } from '@impeljs/core/backend';
import { recordBytes, TaskKind, TILE } from '../../assembly/layout.ts';
import { ScanParameter, ScanRoutine, scanWorkspace } from '../../assembly/layouts/scan.ts';
import { HeapArray } from '../heap-array.ts';
import { each, type RoutineSpec } from '../routine.ts';
import { directSources, directTargets, narrowColumns } from './direct.ts';
import type { KernelPlan } from './plan.ts';
import { publishBounds } from './segments.ts';
import { asMask, loadRoutine, peelingFirst, Tile, typesOf } from './tiles.ts';

// In these routines p is the tile of values, and q holds the lane masks of the segment heads.
const isHead = (b: Builder, q: Expr, offset: Expr) => new HeapArray('i32', q).load(b, offset).ne(0);

function storeRoutine({ load, store, head, bounds, mode }: Scan): RoutineSpec {
  return each((b, { i, offset, p, q }) => {
    const isFirst = mode === 'inclusive' ? bool(false) : head || bounds ? isHead(b, q, offset) : i.eq(0);
    const value = new Tile(typesOf(load), p).load(b, mode === 'inclusive' ? offset : offset.sub(1, true));
    b.inline(store, [i, isFirst, ...value.map((scalar) => isFirst.select(0, scalar))]);
  });
}

/** Bytes and 16-bit integers that wrap into their own kind are summed in 16 or 8 lanes, at a copy's speed on one thread. */
function planNarrowSums({ load, store, head, bounds, mode }: Scan): KernelPlan<never, ScanParameter> | undefined {
  const columns = head || bounds ? undefined : narrowColumns(load, store, store.params[2]);
  if (!columns) return undefined;
  const { type } = columns.source;
  return {
    task: TaskKind.Scan,
    parameters: {
      [ScanParameter.ReadsColumns]: true,
      [ScanParameter.WritesColumns]: true,
      [ScanParameter.NarrowBytes]: SCALARS[type].bytes,
      [ScanParameter.IsSegmented]: false,
      [ScanParameter.HasBounds]: false,
      [ScanParameter.IsExclusive]: mode === 'exclusive',
    },
    columns: [{ type, ...columns }],
    method: () => 'sequential scan',
    routines: {},
    needs: () => ({ grain: TILE, shared: recordBytes(1), threads: 1 }),
  };
}

export const planScan = (primitive: Scan): KernelPlan => planNarrowSums(primitive) ?? planSums(primitive);

function planSums(primitive: Scan): KernelPlan<ScanRoutine, ScanParameter> {
  const { load, combine, store, head, bounds, mode } = primitive;
  const types = typesOf(load);
  const sources = directSources(load);
  // With several columns, one could be overwritten before it is read.
  const targets = !head && types.length === 1 ? directTargets(store, store.params.slice(2)) : undefined;
  return {
    task: TaskKind.Scan,
    parameters: {
      [ScanParameter.ReadsColumns]: !!sources,
      [ScanParameter.WritesColumns]: !!targets,
      [ScanParameter.NarrowBytes]: 0,
      [ScanParameter.IsSegmented]: !!head,
      [ScanParameter.HasBounds]: !!bounds,
      [ScanParameter.IsExclusive]: mode === 'exclusive',
    },
    columns: types.map((type, k) => ({ type, source: sources?.[k], target: targets?.[k] })),
    cost: 2,
    method: (threads) => (targets && threads === 1 ? 'sequential scan' : 'chained scan'),
    routines: {
      [ScanRoutine.Heads]:
        head &&
        peelingFirst('each', head, (b, { offset, p }, flag) => new HeapArray('i32', p).store(b, offset, asMask(flag))),
      [ScanRoutine.Load]: !sources && loadRoutine(load),
      [ScanRoutine.Carry]: each((b, { i, p }) => {
        const tile = new Tile(types, p);
        tile.store(b, i, b.inline(combine, [...tile.load(b, int(-1)), ...tile.load(b, i)]));
      }),
      [ScanRoutine.Store]: storeRoutine(primitive),
    },
    start: bounds && publishBounds(bounds),
    // One thread sums straight into the output, which is faster than a chained scan on fewer than four.
    needs: (_, available) => ({
      grain: TILE,
      workspace: scanWorkspace(types.length),
      shared: recordBytes(types.length),
      threads: targets && available < 4 ? 1 : available,
    }),
  };
}
