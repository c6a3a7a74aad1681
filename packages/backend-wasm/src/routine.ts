/** Generates the routines that kernels call. Each takes (from, to, p, q), and p and q mean what its kernel says. */
import {
  allStatements,
  type Builder,
  buildFragment,
  type Expr,
  inlinedSize,
  int,
  runPasses,
  type Statement,
} from '@impeljs/core/backend';
import { emitFunction } from './emit/function.ts';
import type { Linkage } from './emit/linkage.ts';
import type { FunctionBody } from './emit/module.ts';
import { HEAP } from './passes/addressing.ts';
import { BASELINE_PASSES, hostPasses } from './passes/index.ts';
import { operationsIn } from './passes/loops.ts';

const LOOP_COST = 16;
/** A whole group of lanes, so that the flags after it still start at a byte. */
const PEELED = 16;

export type Tier = 'baseline' | 'optimized';

export interface Parameters {
  /** The position being visited. */
  readonly i: Expr;
  /** `i - from`. */
  readonly offset: Expr;
  readonly from: Expr;
  readonly to: Expr;
  readonly p: Expr;
  readonly q: Expr;
  /** Baseline code may be shorter, as long as it gives the same bits. */
  readonly tier: Tier;
}

export interface RoutineSpec {
  /**
   * `each` visits every position, several at a time where it can. `test` also stores the boolean that `build` gives as
   * a bit from p on, where all are clear. `once` runs the body one time, at `from`.
   */
  readonly style: 'each' | 'test' | 'once';
  /** Set if it reads at positions from a list. It then gathers whatever the user writes, so it gets no notes. */
  readonly isListed?: boolean;
  build(b: Builder, parameters: Parameters): unknown;
  /** If set, it takes the place of `build` for the first PEELED positions of the job, and for all in the baseline. */
  buildFirst?(b: Builder, parameters: Parameters): unknown;
}

export const each = (build: RoutineSpec['build']): RoutineSpec => ({ style: 'each', build });
export const listed = (build: RoutineSpec['build']): RoutineSpec => ({ ...each(build), isListed: true });
export const once = (build: RoutineSpec['build']): RoutineSpec => ({ style: 'once', build });

/** Emits a loop that visits its positions in order, and carries a value from each to the next. Gives the last. */
export function accumulate(
  b: Builder,
  from: Expr,
  to: Expr,
  step: number,
  start: readonly Expr[],
  next: (j: Expr, value: Expr[]) => readonly Expr[],
): Expr[] {
  const advance = ([j, ...value]: Expr[]) => [j.add(step), ...next(j, value)];
  return b.while([from, ...start], ([j]) => j.lt(to), advance).slice(1);
}

/** As `accumulate`, with no value. */
export function repeat(b: Builder, from: Expr, to: Expr, step: number, body: (j: Expr) => void): void {
  accumulate(b, from, to, step, [], (j) => {
    body(j);
    return [];
  });
}

/** A rough count of the statements in a body. */
export function costOf(body: readonly Statement[]): number {
  const statements = allStatements(body);
  return statements.length * (statements.some(({ kind }) => kind === 'loop') ? LOOP_COST : 1);
}

/** As `costOf`, with the operations that differ from one position to the next. */
function costPerElement(body: readonly Statement[], position: Expr): number {
  const statements = allStatements(body);
  return (costOf(body) / (statements.length || 1)) * (statements.length + inlinedSize(operationsIn(body, position)));
}

export function emitRoutine(
  linkage: Linkage,
  { style, isListed, build, buildFirst }: RoutineSpec,
  tier: Tier = 'optimized',
): FunctionBody {
  const fragment = buildFragment(['i32', 'i32', 'i32', 'i32'], (b, [from, to, p, q]) => {
    const at = (i: Expr, body: RoutineSpec['build']) =>
      body(b, { i, offset: i.sub(from, true), from, to, p, q, tier }) as Expr;
    const visit = (i: Expr, body: RoutineSpec['build']) => {
      const result = at(i, body);
      if (style === 'test') b.effect({ kind: 'flag', buffer: HEAP }, [i.sub(from, true), result, p]);
    };
    const noteCost = (i: Expr, statements = b.statements) => {
      linkage.cost = Math.max(linkage.cost, costPerElement(statements, i));
    };
    const peels = buildFirst && tier === 'optimized';
    const body = peels ? build : (buildFirst ?? build);
    if (style === 'once') visit(from, body);
    else if (style === 'test' && tier === 'baseline') {
      // A word of flags gathers in a register. In memory, each would wait for the store of the one before.
      repeat(b, from, to, 32, (first) => {
        const [flags] = accumulate(b, first, first.add(32).min(to), 1, [int(0)], (i, [earlier]) => {
          const flag = at(i, body);
          noteCost(i, b.statements.slice(1));
          return [earlier.or(flag.to('i32').shl(i.sub(first)))];
        });
        b.effect({ kind: 'store', buffer: HEAP, instruction: 'i32.store' }, [p.add(first.sub(from).shr(3)), flags]);
      });
    } else {
      const start = peels ? from.eq(0).select(to.min(PEELED), from) : from;
      if (peels) repeat(b, from, start, 1, (i) => visit(i, buildFirst));
      b.parallel(start, to, true, (i) => {
        visit(i, body);
        noteCost(i);
      });
    }
    return [];
  });
  const noteCount = linkage.notes.length;
  const lowered = runPasses(fragment, tier === 'baseline' ? BASELINE_PASSES : hostPasses(linkage));
  if (isListed) linkage.notes.length = noteCount;
  return emitFunction(lowered, linkage);
}
