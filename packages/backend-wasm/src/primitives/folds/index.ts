/** Chooses how to fold ranges of one tile's elements, such as its segments, and generates that inside a routine. */
import {
  allStatements,
  analyzeDivergence,
  type Builder,
  type Expr,
  type Fold,
  type Fragment,
  inlinedSize,
  int,
  operandsOf,
  postOrder,
  SCALARS,
  temp,
} from '@impeljs/core/backend';
import { tileOffset } from '../../../assembly/layout.ts';
import { HeapArray } from '../../heap-array.ts';
import { strideOf } from '../../passes/vectorize/strides.ts';
import { repeat, type Tier } from '../../routine.ts';
import { directSources } from '../direct.ts';
import { isExact } from '../scan-loop.ts';
import { Tile, typesOf } from '../tiles.ts';
import { foldBatch, type Ranges, suitsBatches, totalInBatch } from './batches.ts';
import { foldInChains } from './chains.ts';
import { foldInLanes } from './lanes.ts';
import { FoldOperator, LANES, laneScratchBytes, type Range, type Read } from './operator.ts';
import { beginSums, MASK_TABLE_BYTES, type Summand } from './sums.ts';

/** A fused load is copied about eight times, so a larger one would be slow to compile. */
const MAX_FUSED_SIZE = 32;
const PAGE_BYTES = 4096;
const LINE_BYTES = 64;
const ENTANGLED =
  'The fields of the operator depend on one another, so it runs as scalar code or gathers its elements lane by lane. Whole vectors need each field to be a sum, a product, a minimum, a maximum, the first or the last, or to be chosen by comparing a key. For a variance, sum x and x * x.';

/** The total of the elements from `from` up to `to`, of which there is at least one. */
type FoldRange = (from: Expr, to: Expr) => Expr[];

/** Whether a load is small, and can be repeated without anyone noticing. */
function isLight({ body, results }: Fragment): boolean {
  const statements = allStatements(body);
  const operations = postOrder([...results, ...statements.flatMap(operandsOf)], ({ newest }) => newest === 0);
  return (
    statements.length + inlinedSize(operations) <= MAX_FUSED_SIZE &&
    statements.every(({ kind }) => ['load', 'require', 'block', 'if', 'jump'].includes(kind))
  );
}

function gathers({ params, body }: Fragment): boolean {
  const { varies } = analyzeDivergence(body, params);
  return allStatements(body).some(
    ({ kind, inputs }) => kind === 'load' && strideOf(inputs[0], params[0], varies)?.step.op !== 'const',
  );
}

/**
 * Reads the first two cache lines of each page's worth of the columns that `load` steps through. Their misses then
 * overlap, where a loop that gathers would meet them one at a time. Wasm has no instruction to prefetch.
 */
function touchPages(b: Builder, { body, params }: Fragment, from: Expr, to: Expr, spare: Expr): void {
  for (const statement of body) {
    if (statement.kind !== 'load' || statement.inputs[0] !== params[0]) continue;
    const { buffer } = statement;
    const { bytes } = SCALARS[buffer.type];
    const touch = (offset: Expr) =>
      b.effect({ kind: 'load', buffer, instruction: 'i32.load8_u' }, [from.add(offset)], [temp('i32')]);
    const [, bits] = b.while(
      [int(0), int(0)],
      ([offset]) => offset.add(LINE_BYTES / bytes).lt(to.sub(from)),
      ([offset, seen]) => [
        offset.add(PAGE_BYTES / bytes),
        seen.or(touch(offset)).or(touch(offset.add(LINE_BYTES / bytes))),
      ],
    );
    // The store keeps the loads from being removed.
    new HeapArray('i32', spare).store(b, int(0), bits);
  }
}

/** A term that is the same for every element, such as the 1 that counts them, is multiplied instead of added. */
const isFixed = (term: Expr) => term.newest === 0;

export class RangeFolder {
  /** The scratch that each thread needs. */
  readonly bytes: number;
  readonly notes: readonly string[];
  private readonly operator: FoldOperator;
  /** The part of the fold's load that has to run for each element. */
  private readonly load: Fragment;
  /** Whether elements go from their source straight into the fold. If not, a loop of its own first fills a tile. */
  private readonly isFused: boolean;
  private readonly tileStart: number;

  constructor(private readonly fold: Fold) {
    const { load, combine, adds } = fold;
    const columns = load.results.length;
    this.operator = new FoldOperator(combine);
    this.load = adds ? { ...load, results: load.results.filter((term) => !isFixed(term)) } : load;
    this.isFused = adds ? !!directSources(this.load) : isLight(load) && !(this.operator.hasLaws && gathers(load));
    this.tileStart = adds ? MASK_TABLE_BYTES : laneScratchBytes(columns);
    this.bytes = this.tileStart + (this.isFused ? 0 : tileOffset(columns));
    this.notes = adds || this.operator.hasLaws || fold.isGuarded ? [] : [ENTANGLED];
  }

  /** Gives `use` the total of each range that is not empty. Together they cover `from` up to `to`, which fits a tile. */
  foldAll(
    b: Builder,
    from: Expr,
    to: Expr,
    ranges: Ranges,
    scratch: Expr,
    tier: Tier,
    use: (j: Expr, total: Expr[]) => void,
  ): void {
    const { operator, load, isFused } = this;
    const { first, stop, bound } = ranges;
    const tile = new Tile(typesOf(load), scratch.add(this.tileStart));
    if (tier === 'optimized' && gathers(load)) touchPages(b, load, from, to, scratch);
    if (!isFused) b.parallel(from, to, true, (i) => tile.store(b, i.sub(from, true), b.inline(load, [i])));
    const read: Read = isFused ? (i) => b.inline(load, [i]) : (i) => tile.load(b, i.sub(from, true));
    const whole = { b, operator, read, from, to, scratch };
    const visit = (j: Expr, fold: FoldRange) => {
      const [start, end] = [bound(j), bound(j.add(1))];
      b.if(start.lt(end), () => use(j, fold(start, end)));
    };
    if (tier === 'baseline' && !this.fold.adds && operator.hasLaws && isExact(this.fold.combine)) {
      const inOrder: FoldRange = (start, end) => operator.foldInOrder(b, read, read(start), start.add(1), end);
      repeat(b, first, stop, 1, (j) => visit(j, inOrder));
      return;
    }
    const alone: FoldRange = this.fold.adds
      ? this.beginSums(whole, stop.sub(first), tier)
      : (start, end) => (operator.hasLaws ? foldInLanes : foldInChains)({ ...whole, from: start, to: end });
    // An operator with laws folds a short range in order, in a batch or alone.
    if (this.fold.adds || (tier === 'baseline' && operator.hasLaws) || !suitsBatches(operator))
      repeat(b, first, stop, 1, (j) => visit(j, alone));
    else
      repeat(b, first, stop, LANES, (batch) => {
        const isFolded = foldBatch(whole, ranges, batch);
        repeat(b, batch, batch.add(LANES).min(stop), 1, (j) =>
          visit(j, (start, end) =>
            b.choose(
              isFolded,
              () => totalInBatch(whole, j.sub(batch)),
              () => alone(start, end),
            ),
          ),
        );
      });
  }

  private beginSums({ b, read, from, to, scratch }: Range, ranges: Expr, tier: Tier): FoldRange {
    const { load } = this;
    const tileAddress = scratch.add(this.tileStart);
    const sources = directSources(load);
    const columns = typesOf(load).map(
      (type, k): Summand => ({
        type,
        locate: (i) =>
          sources ? [sources[k], i] : new HeapArray(type, tileAddress.add(tileOffset(k))).locate(i.sub(from, true)),
      }),
    );
    const sum = beginSums(b, columns, read, to.sub(from), ranges, scratch, tier);
    return (start, end) => {
      const [sums, length] = [sum(start, end), end.sub(start)];
      return this.fold.load.results.map((term) =>
        isFixed(term) ? term.mul(length.to(term.type)) : (sums.shift() as Expr),
      );
    };
  }
}
