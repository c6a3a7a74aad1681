/** Reads from a primitive's IR how it uses each column. Overlap handling, streaming and transfers follow from this. */

import { MAX_EXACT_OFFSET } from '../compiler/analyses/affine.ts';
import { isContended, loadedAndStored } from '../compiler/analyses/updates.ts';
import { Expr } from '../compiler/ir/expr.ts';
import { allStatements, escapesOf, type Fragment, type Statement } from '../compiler/ir/statement.ts';
import { reuseLoads } from '../compiler/passes/reuse-loads.ts';
import type { Scalar } from '../elements/layout.ts';
import { evaluateAtCall } from './arguments.ts';
import type { Usage } from './backend.ts';
import type { Primitive } from './primitive.ts';

export function fragmentsOf(part: object): Fragment[] {
  if ('params' in part) return [part as Fragment];
  if (part instanceof Expr) return [];
  return Object.values(part).flatMap((value) => (typeof value === 'object' && value ? fragmentsOf(value) : []));
}

/** A primitive, or a part of one, with each of its fragments replaced. */
export function mapFragments<T>(part: T, replace: (fragment: Fragment) => Fragment): T {
  if (typeof part !== 'object' || part === null || part instanceof Expr) return part;
  if ('params' in part) return replace(part as unknown as Fragment) as T;
  if (Array.isArray(part)) return part.map((item) => mapFragments(item, replace)) as T;
  return Object.fromEntries(Object.entries(part).map(([name, value]) => [name, mapFragments(value, replace)])) as T;
}

function reachOf(index: Expr, { own, rank }: Fragment): Usage['reach'] {
  if (index.op === 'sub' && index.args[0] === own && index.args[1].value === 1) return 'previous';
  return index === own ? 'own' : index === rank ? 'rank' : 'any';
}

function alwaysStores(body: readonly Statement[], slot: number): boolean {
  for (const statement of body) {
    if (statement.kind === 'store' && statement.buffer.space === 'call' && statement.buffer.slot === slot) return true;
    if (statement.kind === 'if' && alwaysStores(statement.yes, slot) && alwaysStores(statement.no, slot)) return true;
    if (statement.kind === 'block' && alwaysStores(statement.body, slot)) return true;
    if (escapesOf(statement).length > 0) return false;
  }
  return false;
}

function noteContention(source: Fragment, usage: readonly Usage[]): void {
  const slots = loadedAndStored(source.body);
  if (slots.length === 0) return;
  const fragment = reuseLoads(source, { reuses: ({ space }) => space === 'call' });
  for (const slot of slots) {
    const offsets = usage[slot].offsets ?? [];
    if (isContended(fragment, slot, offsets)) usage[slot].contended = true;
    else if (offsets.length > 0) usage[slot].offsets = offsets;
  }
}

/** Whether a call's numbers could make the indices of different elements round to one. */
export function mayRound(usage: readonly Usage[], scalars: readonly Scalar[]): boolean {
  for (const { offsets } of usage)
    if (offsets?.some((offset) => Math.abs(evaluateAtCall(offset, scalars)) > MAX_EXACT_OFFSET)) return true;
  return false;
}

export function analyzeUsage(primitive: Primitive, columnCount: number): Usage[] {
  const usage = Array.from(
    { length: columnCount },
    (): Usage => ({ read: false, written: false, reach: 'own', replaced: false, contended: false }),
  );
  const fragments = fragmentsOf(primitive);
  const statements = fragments.flatMap((fragment) =>
    allStatements(fragment.body).map((each) => [each, fragment] as const),
  );
  for (const [statement, fragment] of statements) {
    if (!('buffer' in statement) || statement.buffer.space !== 'call') continue;
    const use = usage[statement.buffer.slot];
    const reach = reachOf(statement.inputs[0], fragment);
    const both = new Set([reach, use.read || use.written ? use.reach : reach]);
    use.reach = both.size === 1 ? reach : both.has('own') && both.has('previous') ? 'previous' : 'any';
    use.read ||= statement.kind !== 'store';
    use.written ||= statement.kind !== 'load';
  }
  const hasGaps = primitive.kind === 'scan' && primitive.hasGaps;
  usage.forEach((use, slot) => {
    use.replaced =
      !hasGaps && !use.read && use.reach !== 'any' && fragments.some(({ body }) => alwaysStores(body, slot));
  });
  // A kernel keeps CUDA's rules, under which it must use `Atomics`.
  for (const fragment of primitive.kind === 'launch' ? [] : fragments) noteContention(fragment, usage);
  if ('bounds' in primitive && primitive.bounds)
    usage[primitive.bounds.slot] = { read: true, written: false, reach: 'any', replaced: false, contended: false };
  if ('columns' in primitive) {
    for (const { slot } of primitive.columns)
      usage[slot] = { read: true, written: true, reach: 'any', replaced: false, contended: false };
  }
  return usage;
}
