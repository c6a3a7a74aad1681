/**
 * A loop that divides its position by a small constant, as `i % 4` finds a pixel's channel, takes one period in each
 * iteration. The remainder is then a constant in each copy of the body, and the quotient steps evenly.
 */
import {
  allStatements,
  type Builder,
  counterOf,
  type Expr,
  int,
  type ParallelLoop,
  postOrder,
  simplifyControl,
} from '@impeljs/core/backend';
import { emitLeftovers, loopPass, operationsIn, sizeOf } from './loops.ts';
import { MAX_INTERLEAVED_STEP } from './vectorize/access.ts';

const MAX_SIZE = 400;

/** The constant that an operation divides by, if it does. */
function divisorOf({ op, type, args }: Expr): number | undefined {
  const known = type === 'i32' ? (args[1]?.value as number | undefined) : undefined;
  if (known === undefined) return undefined;
  if (op === 'and') return (known & (known + 1)) === 0 ? known + 1 : undefined;
  return op === 'shr' ? 2 ** (known & 31) : op === 'div' || op === 'rem' ? known : undefined;
}

function unrollPeriod(b: Builder, loop: ParallelLoop): void {
  const [[from, to], [position]] = [loop.inputs, loop.outputs];
  if (to.sub(from).op === 'const') return;
  const isCount = (expr: Expr) =>
    expr === position ||
    (expr.op === 'add' && expr.noWrap && expr.args[0] === position && expr.args[1].newest < position.id);
  const divisions = operationsIn(loop.body, position).filter((each) => divisorOf(each) && isCount(each.args[0]));
  const period = divisions.length > 0 ? (divisorOf(divisions[0]) as number) : 0;
  if (period < 2 || period > MAX_INTERLEAVED_STEP || sizeOf(loop) * period > MAX_SIZE) return;
  if (allStatements(loop.body).some(({ kind }) => kind === 'flag')) return;

  const count = divisions[0].args[0];
  const first = count === position ? from : from.add(count.args[1]);
  // Periods start at a multiple. Negative numbers round another way, and are left to the plain body.
  const start = first.lt(0).select(to, from.add(int(period).sub(first.rem(period)).rem(period).min(to.sub(from))));
  const periods = to.sub(start).div(period);
  const [unrolled] = b.nested(() =>
    b.parallel(int(0), periods, false, (k) => {
      const quotient = k.add(first.add(start.sub(from)).div(period), true);
      for (let rest = 0; rest < period; rest++) {
        const known = new Map([[count, quotient.mul(period, true).add(rest, true)]]);
        for (const each of divisions) {
          if (each.args[0] !== count || divisorOf(each) !== period) continue;
          const isQuotient = each.op === 'shr' || each.op === 'div';
          known.set(each, isQuotient ? quotient : int(rest));
          // This is how a remainder by a power of two is written.
          if (isQuotient) known.set(count.sub(each.mul(period)), int(rest));
        }
        if (count !== position) known.set(position, k.mul(period, true).add(start, true).add(rest, true));
        const body = { params: [...known.keys()], body: loop.body, results: [] };
        b.inline(body, [...known.values()], { statement: simplifyControl });
      }
    }),
  ) as ParallelLoop[];

  // Stores under a condition do not interleave. That only pays if the divisions would have led to gathers.
  const statements = allStatements(unrolled.body);
  const exits = statements.map((each) => each.kind === 'loop' && counterOf(each)?.test);
  const indices = allStatements(loop.body).flatMap((each) => ('buffer' in each ? each.inputs[0] : []));
  const branches = statements.some((each) => each.kind === 'if' && !exits.includes(each));
  if (branches && !postOrder(indices).some((each) => divisions.includes(each))) return;

  emitLeftovers(b, loop, from, start, 'few');
  b.append([unrolled]);
  emitLeftovers(b, loop, start.add(periods.mul(period)), to, 'few');
}

export const periodUnrolling = loopPass('period unrolling', unrollPeriod);
