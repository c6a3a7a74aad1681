/** The notes of a trace: the slow paths that one job takes on a device. */
import type { ScalarType } from '@impeljs/core';
import {
  allStatements,
  childrenOf,
  type Expr,
  evaluateAtCall,
  type Fragment,
  fragmentsOf,
  type Job,
  operandsOf,
  type Primitive,
  postOrder,
  runPasses,
  SCALARS,
  type Statement,
  type Usage,
  type Window,
} from '@impeljs/core/backend';
import { whyNotAtomic } from './passes/atomic-updates.ts';
import { numberPasses } from './passes/index.ts';

/** The operations that a job can run. A branch that the call's arguments rule out does not count. */
function operationsOf(primitive: Primitive, { scalars }: Job): Expr[] {
  const rootsOf = (statement: Statement): Expr[] => {
    const [test] = statement.inputs;
    const outcome = statement.kind === 'if' && test.newest === 0 ? evaluateAtCall(test, scalars) : NaN;
    const lists = childrenOf(statement).filter((_, side) => Number.isNaN(outcome) || side === (outcome ? 0 : 1));
    return [...operandsOf(statement), ...lists.flat().flatMap(rootsOf)];
  };
  // A reduction finishes only once, so the cost of that does not matter.
  const fragments = fragmentsOf(primitive)
    .filter((each) => primitive.kind !== 'reduce' || each !== primitive.finish)
    .map((each) => runPasses(each, numberPasses));
  return postOrder(fragments.flatMap(({ body, results }) => [...body.flatMap(rootsOf), ...results]));
}

/** These only move or relabel bits, at any width. */
const FREE = new Set<Expr['op']>(['const', 'argument', 'temp', 'select', 'branch', 'fallback', 'bits']);
const ARITHMETIC = new Set<Expr['op']>(['add', 'sub', 'mul', 'div', 'rem']);

const isF64 = ({ type }: { type: string }) => type === 'f64';
const isInt64 = ({ type }: { type: string }) => type === 'i64' || type === 'u64';
/** A division, which is a loop, or an operation on a captured bigint. */
const isAvoidable = ({ op, args }: Expr) =>
  op === 'div' || op === 'rem' || args.some((arg) => arg.op === 'argument' && isInt64(arg));

/** As a histogram does to find an element's bin. */
const dividesInF64 = ({ body, results }: Fragment) =>
  postOrder([...allStatements(body).flatMap(operandsOf), ...results]).some((expr) => expr.op === 'div' && isF64(expr));

export function emulationNotes(primitive: Primitive, job: Job): string[] {
  const operations = operationsOf(primitive, job).filter(({ op }) => !FREE.has(op));
  const notes: string[] = [];
  const total = 'combine' in primitive ? primitive.combine.results : [];
  if (operations.some((expr) => isF64(expr) || expr.args.some(isF64))) {
    const start = 'WGSL has no f64, so this runs in software f64, which takes tens of instructions for each operation';
    if (primitive.kind === 'scatterReduce' && dividesInF64(primitive.bin))
      notes.push(
        `${start}: bins are found exactly. If f32 is precise enough at their edges, compute each bin in f32 with a transformIterator, and give that to scatterReduce as its map.`,
      );
    else if (job.columns.some(isF64))
      notes.push(`${start}: the data is f64. Store it as f32 if that is precise enough.`);
    else if (total.some(isF64))
      notes.push(`${start}: the total is an f64. Pass accumulator: 'f32' if that is precise enough.`);
    else
      notes.push(
        `${start}: a number may be a fraction or exceed 32 bits, and the working float is f64. Keep integers in range with | 0 or Math.imul, or use f32 data with workingFloat: 'auto'.`,
      );
  }
  if (primitive.kind !== 'radixSort' && operations.some((expr) => isInt64(expr) && ARITHMETIC.has(expr.op))) {
    const start = 'WGSL has no 64-bit integers, so they are emulated with pairs of words';
    if (job.columns.some(isInt64)) notes.push(`${start}: the data is 64-bit. Store it as i32 or u32 if it fits.`);
    else if (total.some(isInt64))
      notes.push(`${start}: the total needs them to be exact. Pass accumulator: 'i32' if it fits.`);
    // Index checks and Math functions take a few such steps too, which the user can do nothing about.
    else if (operations.some((expr) => isInt64(expr) && isAvoidable(expr)))
      notes.push(`${start}: a value is a bigint or may exceed 32 bits. Use numbers, with | 0 or Math.imul.`);
  }
  return notes;
}

/** `claimed` are the slots of the contended columns whose updates could not be made atomic. `parts` are by slot. */
export function memoryNotes(
  { columns }: Job,
  usage: readonly Usage[],
  claimed: readonly number[],
  parts: readonly (Window | undefined)[],
): string[] {
  return columns.flatMap(({ type, length, array, name }, slot) => {
    const { read, written, contended, replaced, reach } = usage[slot];
    const notes: string[] = [];
    if (contended) notes.push(contentionNote(type, claimed.includes(slot)));
    if (written && SCALARS[type].bytes < 4)
      notes.push(
        `Each store of ${type} is a compare-and-swap loop, because WGSL only stores whole 32-bit words. Use i32 or u32 elements.`,
      );
    if (array && (read || written)) {
      const way = !written ? 'to the device' : replaced && reach === 'own' ? 'back' : 'to the device and back';
      notes.push(
        `An array of ${length} ${type} elements (${name}) is in host memory, so each call makes ${parts[slot] ? 'a copy of the part within reach' : 'a whole copy of it'} ${way}${written ? ', and waits for that round trip' : ''}. Keep the data in a device vector.`,
      );
    }
    return notes;
  });
}

function contentionNote(type: ScalarType, isClaimed: boolean): string {
  const start = `Several elements may update the same place of a captured ${type} array, so its updates are contended`;
  if (!isClaimed)
    return `${start}, and run as atomics or compare-and-swap loops. Give each element its own place, as in a[i] += x, or use scatterReduce.`;
  const [cause, remedy] = whyNotAtomic(type);
  return `${start}, and each is checked for a collision: ${cause}. Give each element its own place, as in a[i] += x, or use scatterReduce, or ${remedy}.`;
}

export const PACKING_NOTE =
  'The call uses more buffers than a shader can bind, so a whole copy of the smallest ones is made in one buffer. Keep related columns in one vector of structs.';
