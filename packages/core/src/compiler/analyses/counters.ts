/** Recognises counted loops: a counter moves by a constant, and is tested against a fixed limit at the top. */
import type { Expr } from '../ir/expr.ts';
import type { If, Jump, Loop } from '../ir/statement.ts';

export interface Counter {
  /** Its place in the loop's state. */
  readonly index: number;
  readonly increment: number;
  readonly limit: Expr;
  /** Whether the body also runs when the counter equals the limit. */
  readonly isInclusive: boolean;
  /** The first statement of the body, which does nothing but leave by `exit`. */
  readonly test: If;
  readonly exit: Jump;
}

/** Takes off the conversions that keep an integer's value. */
export function unconverted(expr: Expr): Expr {
  const { op, type, args, noWrap } = expr;
  return op === 'convert' && (noWrap || (type === 'f64' && args[0].type !== 'f32')) ? unconverted(args[0]) : expr;
}

/** The counter of a loop. Unless its addition is marked as such, nothing says that it does not wrap or round. */
export function counterOf({ body: [test], outputs, next }: Loop): Counter | undefined {
  if (test?.kind !== 'if' || test.yes.length > 0) return undefined;
  const [exit] = test.no;
  const { op, args } = test.inputs[0];
  if (exit?.kind !== 'jump' || (op !== 'lt' && op !== 'le')) return undefined;
  const oldest = Math.min(...outputs.map(({ id }) => id));
  const side = args.findIndex((_, k) => args[1 - k].newest < oldest);
  const index = side < 0 ? -1 : outputs.indexOf(unconverted(args[side]));
  if (index < 0 || outputs[index].type === 'f32') return undefined;
  const step = unconverted(next[index]);
  if ((step.op !== 'add' && step.op !== 'sub') || unconverted(step.args[0]) !== outputs[index]) return undefined;
  const increment = Number(step.args[1].value) * (step.op === 'add' ? 1 : -1);
  const approaches = Number.isInteger(increment) && (side === 0 ? increment > 0 : increment < 0);
  if (!approaches || Math.abs(increment) > 2 ** 16 || step.type === 'f32') return undefined;
  return { index, increment, limit: args[1 - side], isInclusive: op === 'le', test, exit };
}
