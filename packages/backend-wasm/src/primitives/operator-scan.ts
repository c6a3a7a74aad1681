/** Scans whose operator is not a plain sum. One loop loads, combines and stores, with the total in registers. */
import {
  allStatements,
  type Builder,
  bool,
  constant,
  type Expr,
  int,
  isFloat,
  type Scan,
  temp,
} from '@impeljs/core/backend';
import { recordBytes, TaskKind, TILE } from '../../assembly/layout.ts';
import {
  headsOffset,
  OperatorScanParameter,
  OperatorScanRoutine,
  operatorScanWorkspace,
  stateBytes,
} from '../../assembly/layouts/operator-scan.ts';
import { HeapArray } from '../heap-array.ts';
import { HEAP } from '../passes/addressing.ts';
import { each, once, type Parameters } from '../routine.ts';
import type { KernelPlan } from './plan.ts';
import {
  accumulatesSingles,
  isCheap,
  isExact,
  type LoopParts,
  liveFields,
  operationsOf,
  scanLoop,
  sizeOf,
  startFrom,
  type Value,
} from './scan-loop.ts';
import { publishBounds } from './segments.ts';
import { peelingFirst, Tile, typesOf } from './tiles.ts';

const IN_ORDER =
  'The operator is not a plain sum, and its floats depend on the grouping, so one thread at a time applies it. If the fold can be written as a sum of transformed elements, do that and leave out op.';

export function planOperatorScan(primitive: Scan): KernelPlan<OperatorScanRoutine, OperatorScanParameter> {
  // A start value that has entered the total need not be kept apart from it, which can leave a field dead.
  const scan = { ...primitive, store: primitive.seeded?.store ?? primitive.store };
  const { load, combine, store, head, bounds, mode } = scan;
  const hasHeads = !!(head ?? bounds);
  const types = typesOf(load);
  const { carried, appended } = liveFields(scan);
  // The loop may read an element twice, which a load that writes would notice.
  const stagesLoads = !isCheap(load, types.length) || allStatements(load.body).some(({ kind }) => kind === 'store');
  const stagesStores = !isCheap(store, types.length);
  const regroups = isExact(combine);
  const canUnderflow = operationsOf(combine).some(({ op, type }) => isFloat(type) && (op === 'mul' || op === 'div'));
  const isBlockwise = accumulatesSingles(combine, carried);
  const needsTotals = regroups || canUnderflow;
  // A state is the number of heads so far, and then the total. A field that is not live is zero.
  const stateAt = (address: Expr) => new Tile(['i32', ...types], address, recordBytes);
  const storeState = (b: Builder, address: Expr, [heads, ...total]: Value, live = carried) =>
    stateAt(address).store(b, int(0), [heads, ...total.map((field, k) => (live[k] ? field : constant(types[k], 0)))]);
  const headsAt = (p: Expr) => p.add(headsOffset(types.length));

  const readers = (b: Builder, { from, p }: Parameters): LoopParts => {
    const heads = (i: Expr, instruction: string) =>
      b.effect({ kind: 'load', buffer: HEAP, instruction }, [headsAt(p).sub(from).add(i)], [temp('i32')]).ne(0);
    return {
      // A field that is the same for all elements stays visible, so that its products leave the loop.
      read: (i) =>
        stagesLoads
          ? new Tile(types, p)
              .load(b, i.sub(from, true))
              .map((field, k) => (load.results[k].newest ? field : load.results[k]))
          : b.inline(load, [i]),
      // The tile's margin.
      spare: p,
      isHead: (i) => (hasHeads ? heads(i, 'i32.load8_u') : i.eq(0)),
      hasHead: (i) => (hasHeads ? heads(i, 'i32.load') : bool(false)),
    };
  };

  const prefix = once((b, parameters) => {
    const { from, to, p, q } = parameters;
    const start = stateAt(q).load(b, int(0));
    const [firstRank, ...carry] = start;
    // In a blockwise scan the loop's total is that of the tile alone, and needs the carry until a segment starts.
    const whole = (total: Value, heads: Expr): Value =>
      isBlockwise
        ? b.choose(
            heads.gt(firstRank),
            () => total,
            () => b.inline(combine, [...carry, ...total]),
          )
        : total;
    const visit: LoopParts['visit'] = (i, isHead, before, after, rank) => {
      const result =
        mode === 'inclusive'
          ? whole(after, rank.add(isHead.to('i32')))
          : b.choose(
              i.eq(from).and(isBlockwise),
              () => carry,
              () => whole(before, rank),
            );
      if (stagesStores) new Tile(types, p).store(b, i.sub(from, true), result, carried);
      else b.inline(store, [i, mode === 'inclusive' ? bool(false) : isHead, ...result]);
    };
    const parts = { ...readers(b, parameters), visit, restart: isBlockwise ? from : undefined };
    const [heads, ...last] = scanLoop(b, scan, isBlockwise ? appended : carried, [from, to], start, parts);
    storeState(b, q, [heads, ...whole(last, heads)]);
  });

  const total = once((b, parameters) => {
    const { from, to, q } = parameters;
    const parts = readers(b, parameters);
    const [starts, value] = [parts.isHead(from), parts.read(from)];
    const start = [
      starts.to('i32'),
      ...b.choose(
        starts,
        () => startFrom(b, scan, value),
        () => value,
      ),
    ];
    storeState(b, q, scanLoop(b, scan, appended, [from.add(1), to], start, parts), appended);
  });

  const join = once((b, { p, q }) => {
    const [[heads, ...earlier], [more, ...later]] = [q, p].map((address) => stateAt(address).load(b, int(0)));
    const joined = b.choose(
      more.gt(0),
      () => later,
      () => b.inline(combine, [...earlier, ...later]),
    );
    storeState(b, q, [heads.add(more), ...joined]);
  });

  const sharesWork = (threads: number) => threads >= (stagesLoads || stagesStores ? 2 : regroups ? 4 : Infinity);
  return {
    task: TaskKind.OperatorScan,
    parameters: {
      [OperatorScanParameter.IsSegmented]: !!head,
      [OperatorScanParameter.HasBounds]: !!bounds,
      [OperatorScanParameter.StagesLoads]: stagesLoads,
      [OperatorScanParameter.StagesStores]: stagesStores,
      [OperatorScanParameter.Regroups]: regroups,
      [OperatorScanParameter.CanUnderflow]: canUnderflow,
    },
    columns: types.map((type) => ({ type })),
    cost: 4 + sizeOf(combine),
    method: (threads) => (threads === 1 ? 'sequential scan' : 'chained scan'),
    serialNote: regroups ? undefined : IN_ORDER,
    routines: {
      [OperatorScanRoutine.Heads]:
        head &&
        peelingFirst('each', head, (b, { offset, p }, flag) =>
          new HeapArray('u8', headsAt(p)).store(b, offset, flag.to('i32')),
        ),
      [OperatorScanRoutine.Load]:
        stagesLoads &&
        each((b, { i, offset, p }) => {
          const varying = appended.map((isLive, k) => isLive && load.results[k].newest > 0);
          new Tile(types, p).store(b, offset, b.inline(load, [i]), varying);
        }),
      [OperatorScanRoutine.Prefix]: prefix,
      [OperatorScanRoutine.Total]: needsTotals && total,
      [OperatorScanRoutine.Join]: needsTotals && join,
      [OperatorScanRoutine.Store]:
        stagesStores &&
        each((b, { i, offset, p }) => {
          const isHead = () => (hasHeads ? new HeapArray('u8', headsAt(p)).load(b, offset).ne(0) : i.eq(0));
          b.inline(store, [i, mode === 'inclusive' ? bool(false) : isHead(), ...new Tile(types, p).load(b, offset)]);
        }),
    },
    start: bounds && publishBounds(bounds),
    needs: (_, available) => ({
      grain: TILE,
      workspace: operatorScanWorkspace(types.length),
      shared: stateBytes(types.length),
      threads: sharesWork(available) ? available : 1,
    }),
  };
}
