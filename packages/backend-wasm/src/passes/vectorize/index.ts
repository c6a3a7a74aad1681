/** Vectorisation: a parallel loop visits several positions at once in SIMD, and then the last few one by one. */
import {
  allStatements,
  analyzeDivergence,
  type Builder,
  type Divergence,
  type Expr,
  int,
  type ParallelLoop,
  type Pass,
  SCALARS,
  type Statement,
} from '@impeljs/core/backend';
import { endOfGroups, replaceLoops, sizeOf } from '../loops.ts';
import { type AccessStatement, loadsRow } from './access.ts';
import { Control, type Variables } from './control.ts';
import { estimate } from './cost.ts';
import { Lanes } from './lanes.ts';
import { bitsOf } from './simd.ts';
import { strideOf } from './strides.ts';

export interface VectorOptions {
  /** The positions must be visited one at a time, in order. */
  readonly isSerial: boolean;
  /** Gets a sentence for the user about each slow path. */
  note(sentence: string): void;
}

/** Above this size only the scalar form is emitted, to stay within the engines' limits. */
const MAX_SIZE = 8000;
/** Above this size, more than four lanes would run out of registers. */
const MAX_WIDE_SIZE = 60;
const MAX_CARRIED_VECTORS = 4;
/** Lanes that leave a loop early wait for the last. */
const DIVERGENT_LOOP_PENALTY = 1.5;

const NOTES = {
  tooLarge: 'The functor runs as scalar code, as it is too large to vectorise. Split it into several calls.',
  scalar:
    'The functor runs as scalar code, as gathering its scattered elements would cost more than SIMD saves. Indices that step evenly with the position, such as a[i] or a[3 * i + 1], load whole vectors.',
  gather:
    'Some elements are gathered lane by lane, as their indices do not step evenly with the position. Indices such as a[i] or a[3 * i + 1] load whole vectors.',
  scatter:
    'Some elements are scattered lane by lane, as their indices do not step evenly or leave gaps. Storing a[i], or every field of a[3 * i + k], stores whole vectors.',
  scalarized: (op: string, type: string) =>
    `One operation (${op} of ${type}) runs as scalar code in each lane, as WASM SIMD lacks it. Keep integers within 32 bits, and shift all elements by the same count.`,
};

/** The most lanes that a body may get: as many as a vector has of the narrowest elements that it steps through. */
export function widestLaneCount(
  body: readonly Statement[],
  position: Expr,
  { varies }: Divergence = analyzeDivergence(body, [position]),
): number {
  const counts = allStatements(body).map((each) => {
    if (each.kind === 'flag') return 16;
    if (each.kind === 'loop') return 8;
    const isRun = 'buffer' in each && strideOf(each.inputs[0], position, varies)?.step.value === 1;
    return isRun ? 16 / SCALARS[each.buffer.type].bytes : 4;
  });
  return Math.max(4, ...counts);
}

export function laneCount(
  loop: ParallelLoop,
  divergence: Divergence = analyzeDivergence(loop.body, loop.outputs),
): number {
  const length = Number(loop.inputs[1].sub(loop.inputs[0]).value ?? 16);
  if (length < 16 || loop.leftovers || sizeOf(loop) > MAX_WIDE_SIZE) return 4;
  const statements = allStatements(loop.body);
  const inners = statements.filter(({ kind }) => kind === 'loop');
  if (inners.length === 0) return widestLaneCount(loop.body, loop.outputs[0], divergence);
  // Each iteration of an inner loop waits for the one before. A second set of vectors fills that time.
  const { varies } = divergence;
  const carried = Math.max(
    ...inners.map(({ outputs }) => outputs.filter(varies).reduce((sum, { type }) => sum + bitsOf(type) / 32, 0)),
  );
  const isRun = (index: Expr) => Math.abs(strideOf(index, loop.outputs[0], varies)?.step.value as number) <= 1;
  const isPlain = statements.every((each) => !('buffer' in each) || !varies(each.inputs[0]) || isRun(each.inputs[0]));
  return isPlain && carried <= MAX_CARRIED_VECTORS ? 8 : 4;
}

/**
 * The columns whose rows an unrolled inner loop reads, if it does nothing else. Each lane then takes its own quarter of
 * the positions, as a processor reads ahead along four long streams but not along four neighbouring rows.
 */
function rowsWalkedBy({ body, outputs: [position], leftovers }: ParallelLoop, { varies }: Divergence): number[] {
  const statements = allStatements(body);
  const accesses = statements
    .flatMap((each) => (each.kind === 'loop' ? allStatements(each.body) : []))
    .filter((each): each is AccessStatement => 'buffer' in each && varies(each.inputs[0]));
  const readsRow = (each: Statement) => loadsRow(each, position, varies);
  const isFree = !leftovers && !statements.some(({ kind }) => kind === 'flag');
  return isFree && accesses.length >= 4 && accesses.every(readsRow) ? accesses.map(({ buffer }) => buffer.slot) : [];
}

/** Emits the vector loop and gives where it ends, unless scalar code is quicker. */
function vectorize(b: Builder, loop: ParallelLoop, newVariable: Variables, note: VectorOptions['note']) {
  const {
    body,
    exclusive,
    inputs: [from, to],
    outputs: [position],
  } = loop;
  const divergence = analyzeDivergence(body, [position]);
  const count = laneCount(loop, divergence);
  const end = endOfGroups(from, to, count);
  const rows = rowsWalkedBy(loop, divergence);
  const isSpaced = rows.length > 0;
  const spacing = isSpaced ? end.sub(from).div(count) : int(1);
  const notes: string[] = [];
  const visit = (first: Expr) => {
    const lanes = new Lanes(count, divergence.varies, position, first, spacing);
    const control = new Control(b, lanes, divergence, newVariable, body, exclusive);
    control.run();
    for (const [columns, sentence] of [
      [control.loads.gathered, NOTES.gather],
      [control.stores.scattered, NOTES.scatter],
    ] as const) {
      // Beside a whole row, one element more or less does not count.
      const slow = [...columns].filter(({ slot }) => !isSpaced || rows.includes(slot));
      // Scratch, and the arrays that the kernels hand over, are not the user's business.
      if (slow.length > 0)
        notes.push(slow.some(({ space, isScratch }) => space === 'call' && !isScratch) ? sentence : '');
    }
    for (const { op, args } of lanes.scalarized)
      if (op !== 'rem' || args[0].type !== 'f64') notes.push(NOTES.scalarized(op, args[0].type));
  };
  if (end === from) return from;
  const [vector] = b.nested(() =>
    isSpaced ? b.parallel(from, from.add(spacing), false, visit) : b.parallel(from, end, exclusive, visit, count),
  ) as ParallelLoop[];
  const diverges = [...divergence.split].some((block) => block.body.some(({ kind }) => kind === 'loop'));
  const isSlower = () =>
    estimate(vector.body, vector.outputs[0]) * (diverges ? DIVERGENT_LOOP_PENALTY : 1) >
    count * estimate(body, position);
  if (notes.length > 0 && isSlower()) {
    if (notes.some(Boolean)) note(NOTES.scalar);
    return from;
  }
  for (const sentence of notes) if (sentence) note(sentence);
  b.append([{ ...vector, leftovers: loop.leftovers }]);
  return end;
}

export function vectorization({ isSerial, note }: VectorOptions): Pass {
  return {
    name: 'vectorisation',
    run(fragment) {
      let variables = 0;
      return replaceLoops(fragment, (b, loop) => {
        const tell = loop.leftovers ? () => {} : note;
        // Log lines come out in order from the scalar form.
        const isOrdered = isSerial || allStatements(loop.body).some(({ kind }) => kind === 'log');
        const isTooLarge = sizeOf(loop) > MAX_SIZE;
        if (isTooLarge) tell(NOTES.tooLarge);
        const [from, to] = loop.inputs;
        const isScalar = isOrdered || isTooLarge || loop.leftovers === 'few';
        const end = isScalar ? from : vectorize(b, loop, () => variables++, tell);
        if (end !== to) b.append([{ ...loop, inputs: [end, to], leftovers: end === from ? loop.leftovers : 'few' }]);
      });
    },
  };
}
