// Helpers for the unit tests of the host's passes, which work on parallel loops.
import {
  allStatements,
  type Buffer,
  type Builder,
  buildFragment,
  compiling,
  type Expr,
  type Fragment,
  operandsOf,
  type ParallelLoop,
  postOrder,
  SCALARS,
  type Statement,
} from '@impeljs/core/backend';
import { vectorization } from '../../../packages/backend-wasm/src/passes/vectorize/index.ts';
import type { Scalar } from '../../../packages/core/src/elements/layout.ts';
import { generator, randomValue, times } from '../values.ts';
import { inHeap } from './interpret.ts';
import { checkPass, statementsOf } from './passes.ts';

/** Emits the body of a loop. `from` is the first position of its range. */
export type Body = (b: Builder, i: Expr, from: Expr) => unknown;

export interface LoopOptions {
  /** The most elements that a column needs for each position. */
  readonly width?: number;
  /** The arguments of the call, by slot. */
  readonly scalars?: readonly Scalar[];
  readonly exclusive?: boolean;
  readonly step?: number;
  readonly ranges?: number[][];
}

/** Lengths around 4, 8 and 16 lanes. The gaps between the ranges show a store that goes too far. */
const RANGES: number[][] = [];
for (const length of [0, 1, 3, 4, 5, 7, 8, 9, 15, 16, 17, 35]) {
  const from = (RANGES.at(-1)?.[1] ?? 0) + 1;
  RANGES.push([from, from + length]);
}

/** Above every position, and a power of two. */
export const POSITIONS = 256;

/** A fragment that takes the two ends of its range. */
export const parallelLoop = (body: Body, { exclusive = true, step }: LoopOptions = {}): Fragment =>
  buildFragment(['i32', 'i32'], (b, [from, to]) => {
    b.parallel(from, to, exclusive, (i) => body(b, i, from), step);
    return [];
  });

/** A heap with random elements in each column that a fragment uses. One more column, of zeros, is its margin. */
export function randomMemory({ body }: Fragment, { width = 1, scalars }: LoopOptions = {}) {
  const random = generator(1);
  const buffers = allStatements(body).flatMap((each) => ('buffer' in each ? [each.buffer] : []));
  const columns = buffers.filter(({ space }) => space === 'call');
  const call = times(Math.max(0, ...columns.map(({ slot }) => slot)) + 1, (slot) => {
    const type: Buffer['type'] = columns.find((each) => each.slot === slot)?.type ?? 'f64';
    const array = new SCALARS[type].array(POSITIONS * width);
    for (let k = 0; k < array.length; k++) array[k] = randomValue(type, random, random() < 0.5 ? 'any' : 20);
    return array;
  });
  return inHeap({ call: [...call, new BigInt64Array(POSITIONS)], scalars });
}

/** `checkPass` for a parallel loop, on random columns. */
export const checkLoop = (pass: (fragment: Fragment) => Fragment, body: Body, options: LoopOptions = {}): Fragment =>
  compiling(() => {
    const before = parallelLoop(body, options);
    return checkPass(pass, before, options.ranges ?? RANGES, randomMemory(before, options));
  });

export const loopsOf = (fragment: Fragment) => statementsOf(fragment, 'for') as ParallelLoop[];

/** What a body does: the instruction of each statement and operation, or else its kind. Immediates are left out. */
export function instructionsIn(body: readonly Statement[]): string[] {
  const statements = allStatements(body);
  return [
    ...statements.map((each) => ('instruction' in each && each.instruction) || each.kind),
    ...postOrder(statements.flatMap(operandsOf)).map(({ instruction, op }) => instruction ?? op),
  ].map((text) => text.split(' ')[0]);
}

/** Checks that vectorisation keeps the meaning of a loop, and describes its vector form. Scalar code has one lane. */
export function vectorized(body: Body, options: LoopOptions & { isSerial?: boolean } = {}) {
  const notes: string[] = [];
  const { run } = vectorization({ isSerial: options.isSerial ?? false, note: (sentence) => notes.push(sentence) });
  const fragment = checkLoop(run, body, options);
  const [loop] = loopsOf(fragment);
  const instructions = instructionsIn(loop.body);
  const count = (pattern: RegExp) => instructions.filter((name) => pattern.test(name)).length;
  return { fragment, notes, lanes: loop.step ?? 1, count };
}
