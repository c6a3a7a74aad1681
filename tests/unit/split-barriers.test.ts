// Each kernel is interpreted twice: as threads that meet at barriers, and after the passes as one thread.
import {
  allStatements,
  type Buffer,
  type Builder,
  buildFragment,
  type Expr,
  int,
  printFragment,
  runPasses,
} from '@impeljs/core/backend';
import { describe, expect, test } from 'vitest';
import { relocateBlockMemory } from '../../packages/backend-wasm/src/passes/relocate-block-memory.ts';
import { splitBarriers } from '../../packages/backend-wasm/src/passes/split-barriers.ts';
import { interpret, interpretThreads } from '../support/ir/interpret.ts';

const THREADS = 12;
const data: Buffer = { space: 'call', slot: 0, type: 'i32' };
const tile: Buffer = { space: 'shared', slot: 0, type: 'i32' };
const [TILE_ADDRESS, SPILL_ADDRESS] = [64, 256];

type Body = (b: Builder, rank: Expr, x: Expr, y: Expr, z: Expr) => void;

const barrier = (b: Builder) => b.effect({ kind: 'barrier' }, []);

/** Gives each thread the value of the next one. */
function rotate(b: Builder, rank: Expr, value: Expr): Expr {
  b.store(tile, rank, value);
  barrier(b);
  const next = b.load(tile, rank.add(1).rem(THREADS));
  barrier(b);
  return next;
}

function lower(body: Body, extents = [THREADS, 1, 1]) {
  const kernel = buildFragment(['i32', 'i32', 'i32', 'i32'], (b, [rank, x, y, z]) => {
    body(b, rank, x, y, z);
    return [];
  });
  const text = printFragment(kernel);
  const split = runPasses(kernel, [relocateBlockMemory(['i32']), splitBarriers(extents)]);
  expect(printFragment(kernel)).toBe(text);
  return { kernel, split, spillBytes: Number(split.results[0].value) };
}

const KERNELS: Record<string, Body> = {
  'no barrier': (b, rank, x, y, z) => b.store(data, rank, x.add(y.mul(100)).add(z.mul(10000))),
  'a value that is live across barriers': (b, rank) => {
    const own = b.load(data, rank);
    b.store(data, rank, rotate(b, rank, own).mul(100).add(own));
  },
  'barriers under a uniform condition': (b, rank) => {
    const [first, own] = [b.load(data, int(0)), b.load(data, rank)];
    for (const condition of [first.gt(0), first.lt(0)])
      b.if(condition, () => b.store(data, rank, rotate(b, rank, own.add(condition.select(int(1), 50)))));
  },
  'barriers in a loop whose variables swap': (b, rank) => {
    const [, x, y] = b.while(
      [int(0), b.load(data, rank), rank],
      ([round]) => round.lt(3),
      ([round, x, y]) => [round.add(1), y.add(round), rotate(b, rank, x)],
    );
    b.store(data, rank, x.mul(100).add(y));
  },
  'threads that leave early, after the last barrier': (b, rank) => {
    const [result] = b.region((exit) => {
      const next = rotate(b, rank, b.load(data, rank));
      b.if(rank.rem(3).eq(0), () => exit([next.add(1000)]));
      b.store(tile, rank, next.mul(2));
      exit([next]);
    });
    b.store(data, rank, result.add(b.load(tile, rank)));
  },
};

describe.each([[[12, 1, 1]], [[2, 3, 2]]])('a block of %j', (extents) => {
  test.each(Object.keys(KERNELS))('keeps its meaning with %s', (name) => {
    const { kernel, split, spillBytes } = lower(KERNELS[name], extents);
    const [width, height] = extents;
    const [expected, actual] = [0, 1].map(() => Int32Array.from({ length: THREADS }, (_, k) => 7 * k + 3));
    const threads = Array.from({ length: THREADS }, (_, rank) => {
      const row = Math.floor(rank / width);
      return [rank, rank % width, row % height, Math.floor(row / height)];
    });
    interpretThreads(kernel, threads, { call: [expected], shared: [new Int32Array(THREADS)] });
    // The heap ends with the spill area, and nothing clears that between blocks.
    const heap = new Uint8Array(SPILL_ADDRESS + spillBytes).fill(0xa5, SPILL_ADDRESS);
    interpret(split, [TILE_ADDRESS, SPILL_ADDRESS], { call: [actual], backend: [heap] });
    expect(actual).toEqual(expected);
    expect(allStatements(split.body).filter(({ kind }) => kind === 'barrier')).toEqual([]);
  });
});

test('each region becomes one loop over the threads', () => {
  const loopsOf = (name: string) => allStatements(lower(KERNELS[name]).split.body).filter(({ kind }) => kind === 'for');
  expect(loopsOf('no barrier')).toHaveLength(1);
  expect(loopsOf('a value that is live across barriers')).toHaveLength(3);
});

test('only values that cross a barrier are spilled, and a uniform one takes a single slot', () => {
  const spillBytes = (index: (rank: Expr) => Expr, crosses: boolean) =>
    lower((b, rank) => {
      if (!crosses) barrier(b);
      const value = b.load(data, index(rank));
      if (crosses) barrier(b);
      b.store(tile, rank, value);
    }).spillBytes;
  expect(spillBytes((rank) => rank, false)).toBe(0);
  expect(spillBytes((rank) => rank, true)).toBe(8 * THREADS);
  expect(spillBytes(() => int(0), true)).toBe(16);
});
