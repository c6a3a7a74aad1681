import { type Buffer, int, type Reduce, toWords, wordReader } from '@impeljs/core/backend';
import { OUTBOX, recordBytes, TaskKind, TILE, tileOffset } from '../../assembly/layout.ts';
import { REDUCE_GRAIN, ReduceParameter, ReduceRoutine } from '../../assembly/layouts/reduce.ts';
import { HeapArray } from '../heap-array.ts';
import { each, once } from '../routine.ts';
import { sourceOf } from './direct.ts';
import type { KernelPlan } from './plan.ts';
import { loadRoutine, Tile, typesOf } from './tiles.ts';

/** The column, if this is a plain sum of floats or an exact sum of 32-bit integers. */
function summedColumn({ adds, load: { params, body, results } }: Reduce): Buffer | undefined {
  const [result] = results;
  if (!adds || results.length !== 1 || body.length !== 1) return undefined;
  const widens = result.type === 'i64' && result.op === 'convert';
  const source = sourceOf(body, params[0], widens ? result.args[0] : result);
  return source &&
    (widens ? ['i32', 'u32'] : ['f32', 'f64']).includes(source.type) &&
    (!widens || result.args[0].type === source.type)
    ? source
    : undefined;
}

export function planReduce(primitive: Reduce): KernelPlan<ReduceRoutine, ReduceParameter> {
  const { load, combine, finish } = primitive;
  const types = typesOf(load);
  const source = summedColumn(primitive);
  return {
    task: TaskKind.Reduce,
    parameters: { [ReduceParameter.SumsColumn]: !!source },
    columns: types.map((type) => ({ type, source })),
    cost: 1,
    routines: {
      [ReduceRoutine.Load]: !source && loadRoutine(load),
      [ReduceRoutine.Accumulate]:
        !source &&
        each((b, { i, offset, p }) => {
          const totals = new Tile(types, p);
          totals.store(b, offset, b.inline(combine, [...totals.load(b, offset), ...b.inline(load, [i])]));
        }),
      [ReduceRoutine.Fold]: each((b, { i, offset, p }) => {
        const totals = new Tile(types, p);
        totals.store(b, offset, b.inline(combine, [...totals.load(b, offset), ...totals.load(b, i)]));
      }),
      [ReduceRoutine.Finish]: once((b, { i, p }) => {
        const words = b.inline(finish, new Tile(types, p).load(b, i)).flatMap(toWords);
        for (const [k, word] of words.entries()) new HeapArray('u32', int(OUTBOX)).store(b, int(k), word);
      }),
    },
    needs({ length }) {
      // The tasks' totals must fit one tile.
      const grain = REDUCE_GRAIN * Math.ceil(length / REDUCE_GRAIN / TILE);
      return {
        grain,
        workspace: tileOffset(types.length),
        shared: Math.ceil(length / grain) * recordBytes(types.length),
      };
    },
    finish(runtime) {
      runtime.kernels.finishReduce();
      const next = wordReader(runtime.heap.data, OUTBOX);
      return finish.results.map(({ type }) => next(type));
    },
  };
}
