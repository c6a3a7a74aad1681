import { type Buffer, type Extremes, int, type Reduce, toWords, wordReader } from '@impeljs/core/backend';
import * as at from '../../assembly/layout.ts';
import { each, once } from '../emit/routine.ts';
import { sourceOf } from './direct.ts';
import type { Plan } from './plan.ts';
import { HeapArray, loadRoutine, Tile, tileBytes, typesOf } from './tiles.ts';

const BLOCK = 32768;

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

export function planReduce(primitive: Reduce): Plan {
  const { load, combine, finish } = primitive;
  const types = typesOf(load);
  const source = summedColumn(primitive);
  return {
    task: at.REDUCE,
    mode: source ? at.READS_DIRECTLY : 0,
    columns: types.map((type) => ({ type, source })),
    cost: 1,
    routines: {
      [at.LOAD]: !source && loadRoutine(load),
      [at.ACCUMULATE]:
        !source &&
        each((b, { i, offset, p }) => {
          const totals = new Tile(types, p);
          totals.store(b, offset, b.inline(combine, [...totals.load(b, offset), ...b.inline(load, [i])]));
        }),
      [at.FOLD]: each((b, { i, offset, p }) => {
        const totals = new Tile(types, p);
        totals.store(b, offset, b.inline(combine, [...totals.load(b, offset), ...totals.load(b, i)]));
      }),
      [at.FINISH]: once((b, { i, p }) => {
        const words = b.inline(finish, new Tile(types, p).load(b, i)).flatMap(toWords);
        for (const [k, word] of words.entries()) new HeapArray('u32', int(at.OUTBOX)).store(b, int(k), word);
      }),
    },
    needs({ length }) {
      // The blocks' totals must fit one tile.
      const block = BLOCK * Math.ceil(length / BLOCK / at.TILE);
      return { block, workspace: tileBytes(types.length), shared: Math.ceil(length / block) * types.length * 8 };
    },
    finish(runtime) {
      runtime.kernels.finishReduce();
      const next = wordReader(runtime.heap.data, at.OUTBOX);
      return finish.results.map(({ type }) => next(type));
    },
  };
}

export function planExtremes({ word }: Extremes): Plan {
  return {
    task: at.EXTREMES,
    routines: {
      [at.LOAD]: each((b, { i, offset, p }) => new HeapArray('u32', p).store(b, offset, b.inline(word, [i])[0])),
    },
    needs: () => ({ block: BLOCK, workspace: tileBytes(1) }),
    start: ({ heap }) => heap.words.fill(-1, at.WINNERS / 4, at.WINNERS / 4 + 4),
    finish: (runtime) => [runtime.word(at.WINNERS), runtime.word(at.WINNERS + 8)],
  };
}
