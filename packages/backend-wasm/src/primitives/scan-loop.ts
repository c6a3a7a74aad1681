/** The loop that scans a tile with any operator, and what the IR tells about how to shape it. */
import {
  allStatements,
  Builder,
  bool,
  deadCodeElimination,
  type Expr,
  type Fragment,
  inlineCalls,
  inlinedSize,
  int,
  isFloat,
  operandsOf,
  postOrder,
  type Scan,
  temp,
  tempsOf,
} from '@impeljs/core/backend';
import { HeapArray } from '../heap-array.ts';
import { HEAP } from '../passes/addressing.ts';
import { times } from '../passes/vectorize/simd.ts';
import { extremeOf, FoldOperator } from './folds/operator.ts';
import { keepsTotal, settles } from './settling.ts';

export type Value = readonly Expr[];

/** The loop takes this many elements in a step, wherever no segment starts among them. */
export const GROUP = 4;
/** A total that settles is checked against this many elements at once, whose flags fill a u16. */
const BLOCK = 16;
/** Above this size an operator gains nothing from being unrolled. */
const MAX_UNROLLED_SIZE = 64;
/** Up to this size an operator costs less than a mispredicted branch. */
const MAX_BLENDED_SIZE = 16;
/** A processor can start about this many float operations while it waits for the result of one. */
const OPERATIONS_IN_FLIGHT = 8;

const rootsOf = ({ body, results }: Fragment): Expr[] => [...results, ...allStatements(body).flatMap(operandsOf)];
const operationsUnder = (roots: Value): Expr[] => postOrder(roots, ({ op, newest }) => op === 'temp' || newest === 0);

/** The operations that differ from one call of a fragment to the next. */
export const operationsOf = (fragment: Fragment): Expr[] => operationsUnder(rootsOf(inlineCalls(fragment)));
export const sizeOf = (fragment: Fragment): number =>
  allStatements(fragment.body).length + inlinedSize(operationsUnder(rootsOf(fragment)));

/** In scalar code, engines choose between floats by branching. */
const branches = ({ op, type }: Expr): boolean =>
  op === 'branch' || (isFloat(type) && (op === 'select' || op === 'min' || op === 'max'));

/** The same value, whose choices between floats are made between their bits, with no branch. */
function branchless(value: Expr): Expr {
  if (value.op !== 'select' || !isFloat(value.type)) return value;
  const [condition, yes, no] = value.args;
  return condition.select(branchless(yes).bits(), branchless(no).bits()).bits();
}

/** Whether a load or a store costs less inside the scalar loop than in a SIMD pass of its own. */
export const isCheap = (fragment: Fragment, fields: number): boolean =>
  sizeOf(fragment) <= 8 + 4 * fields &&
  allStatements(fragment.body).every(({ kind }) => kind !== 'loop' && kind !== 'log' && kind !== 'atomic') &&
  !operationsOf(fragment).some((each) => branches(each) || ['div', 'rem', 'sqrt', 'polynomial'].includes(each.op));

/** Whether the operator is so small and harmless that it can run at a head too, which saves a branch that short segments mispredict. */
const blendsHeads = ({ combine, seeded }: Scan): boolean =>
  [combine, seeded?.first ?? combine].every(
    (step) =>
      step.body.length === 0 &&
      sizeOf(step) <= MAX_BLENDED_SIZE &&
      !operationsOf(step).some(({ op }) => op === 'div' || op === 'rem'),
  );

/** Whether every grouping gives the same bits. Float sums round, and choosing by comparison is upset by NaN. */
export const isExact = (combine: Fragment): boolean =>
  combine.results.every(
    ({ op, type, args }) =>
      !isFloat(type) || ((op === 'min' || op === 'max') && args.every((arg) => combine.params.includes(arg))),
  ) && !operationsOf(combine).some(({ op, type }) => isFloat(type) && op !== 'min' && op !== 'max');

/** Whether a live f32 field has terms added to it. Small terms would be lost on the total of a long sequence. */
export function accumulatesSingles(combine: Fragment, live: readonly boolean[]): boolean {
  const sums = operationsOf(combine).filter(({ op, type }) => type === 'f32' && (op === 'add' || op === 'sub'));
  return live.some((isLive, k) => isLive && sums.some(({ args }) => args.includes(combine.params[k])));
}

/** Which fields the stored results depend on: of the total that is `carried` along, and of what is `appended` to it. */
export function liveFields({ combine, store, seeded }: Scan): Record<'carried' | 'appended', boolean[]> {
  const count = combine.results.length;
  const reads = (fragment: Fragment) => {
    const used = new Set(tempsOf(rootsOf(deadCodeElimination.run(fragment))));
    return fragment.params.map((param) => used.has(param));
  };
  const closure = (live: boolean[], steps: Fragment[], sides: number): boolean[] => {
    const next = [...live];
    for (const step of steps) {
      const used = reads({ ...step, results: step.results.filter((_, k) => live[k]) });
      for (const [k, isUsed] of used.slice(0, sides * count).entries()) next[k % count] ||= isUsed;
    }
    return next.every((isLive, k) => isLive === live[k]) ? live : closure(next, steps, sides);
  };
  const carried = closure(reads(store).slice(2), [combine], 1);
  return { carried, appended: closure(carried, seeded ? [combine, seeded.first] : [combine], 2) };
}

/** The totals after each of `values`. To look ahead is to combine the values first, so that only one step waits for `total`. */
function scanGroup(b: Builder, combine: Fragment, total: Value, values: Value[], looksAhead: boolean): Value[] {
  let running = looksAhead ? undefined : total;
  return values.map((value) => {
    running = running ? b.inline(combine, [...running, ...value]) : value;
    return looksAhead ? b.inline(combine, [...total, ...running]) : running;
  });
}

/** Looking ahead takes more operations, and pays where the loop would otherwise wait for each float result. */
function gainsByLookingAhead({ combine, load }: Scan, live: readonly boolean[]): boolean {
  if (combine.body.length > 0 || operationsOf(combine).some(branches)) return false;
  const total = combine.results.map(({ type }) => temp(type));
  const values = Array.from({ length: GROUP }, () =>
    load.results.map((each) => (each.newest ? temp(each.type) : each)),
  );
  const time = (looksAhead: boolean) => {
    const totals = scanGroup(new Builder(), combine, total, values, looksAhead);
    const operations = operationsUnder(totals.flatMap((each) => each.filter((_, k) => live[k])));
    const depths = new Map(total.map((field) => [field, 0]));
    for (const each of operations) {
      const deepest = Math.max(...each.args.map((arg) => depths.get(arg) ?? -Infinity));
      depths.set(each, deepest + Number(isFloat(each.type)));
    }
    return Math.max(operations.length, OPERATIONS_IN_FLIGHT * Math.max(...depths.values()));
  };
  return time(true) < time(false);
}

/** The total after the first element of a segment. */
export const startFrom = (b: Builder, { seeded }: Scan, value: Value): Value =>
  seeded ? b.inline(seeded.first, value) : value;

export interface LoopParts {
  read(i: Expr): Value;
  isHead(i: Expr): Expr;
  /** Whether a segment starts in the group from i on. */
  hasHead(i: Expr): Expr;
  /** The address of a spare word. */
  readonly spare: Expr;
  /** If set, the total starts afresh at this position too, although no segment does. */
  readonly restart?: Expr | undefined;
  /** Gets the totals on both sides of element i, and the number of heads before it. */
  visit?(i: Expr, isHead: Expr, before: Value, after: Value, heads: Expr): void;
}

/** Folds the elements from `from` to `to` into `start`, which is the number of heads and then the total. */
export function scanLoop(
  b: Builder,
  scan: Scan,
  live: readonly boolean[],
  [from, to]: Value,
  start: Value,
  { read, isHead, hasHead, spare, restart, visit }: LoopParts,
): Value {
  const { combine } = scan;
  const operator = new FoldOperator(combine);
  /** Early in a segment an extreme changes too often for a branch. */
  const extend = (total: Value, value: Value) => {
    const results = operator.combine(b, total, value);
    for (const {
      law,
      columns: [k],
    } of operator.parts)
      if (law === 'min' || law === 'max') results[k] = extremeOf(law, total[k], value[k]);
    return results;
  };
  const blends = scan.bounds && blendsHeads(scan);
  const single = ([i, heads, ...total]: Expr[]) => {
    const [starts, value] = [isHead(i), read(i)];
    const begin = () => startFrom(b, scan, value);
    const proceed = () =>
      b.choose(
        restart ? i.eq(restart) : bool(false),
        () => value,
        () => extend(total, value),
      );
    const blend = (yes: Value, no: Value) => yes.map((field, k) => branchless(starts.select(field, no[k])));
    const next = blends ? blend(begin(), proceed()) : b.choose(starts, begin, proceed);
    visit?.(i, starts, total, next, heads);
    return [i.add(1), heads.add(starts.to('i32')), ...next];
  };
  const group = ([i, heads, ...total]: Expr[]) => {
    const positions = Array.from({ length: GROUP }, (_, k) => i.add(k, true));
    const totals = [total, ...scanGroup(b, combine, total, positions.map(read), gainsByLookingAhead(scan, live))];
    for (const [k, position] of positions.entries()) visit?.(position, bool(false), totals[k], totals[k + 1], heads);
    return [i.add(GROUP), heads, ...totals[GROUP]];
  };
  /** Repeats the total if no element of a block changes it. Nothing is regrouped, so NaN has its usual effect. */
  const block = (state: Expr[]) => {
    const [i, heads, ...total] = state;
    const flags = new HeapArray('u16', spare);
    const inLanes = (body: (lane: Expr) => void) => b.parallel(int(0), int(BLOCK), true, body);
    flags.store(b, int(0), int(0));
    inLanes((lane) => {
      const keeps = keepsTotal(b, operator, live, total, read(i.add(lane, true)));
      b.effect({ kind: 'flag', buffer: HEAP }, [lane, keeps, spare]);
    });
    const repeat = () => {
      inLanes((lane) => visit?.(i.add(lane, true), bool(false), total, total, heads));
      return total;
    };
    const inGroups = () => b.while(state, ([at]) => at.lt(i.add(BLOCK)), group).slice(2);
    return [i.add(BLOCK), heads, ...b.choose(flags.load(b, int(0)).eq(0xffff), repeat, inGroups, true)];
  };
  /** Takes `size` elements a step, up to the next head. */
  const steps = (state: Expr[], size: number, step: (state: Expr[]) => Expr[]) => {
    const fits = ([i]: Expr[]) =>
      times(size / GROUP, (k) => hasHead(i.add(k * GROUP)).not()).reduce((x, y) => x.and(y), i.le(to.sub(size)));
    return b.while(state, fits, step);
  };
  const singlesThenGroups = (state: Expr[]) => {
    const end = state[0].add(to.sub(state[0]).min(GROUP));
    const begun = b.while(state, ([i]) => i.lt(end), single);
    return steps(settles(operator, live) ? steps(begun, BLOCK, block) : begun, GROUP, group);
  };
  const isUnrolled = visit && sizeOf(combine) <= MAX_UNROLLED_SIZE;
  return b.while([from, ...start], ([i]) => i.lt(to), isUnrolled ? singlesThenGroups : single).slice(1);
}
