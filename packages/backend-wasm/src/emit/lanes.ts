/** A loop over independent positions: sixteen at a time if the body is short, then four, then one. */
import { allStatements, analyzeDivergence, type Expr, type Statement } from '@impeljs/core/backend';
import { block, type Code, get, I32, I32_ADD, I32_LT, I32_SUB, i32, jump, jumpIf, loop, set } from './code.ts';
import type { StatementEmitter } from './statements.ts';
import { Values } from './values.ts';

/** Above this many statements only the scalar form is emitted, to stay within the engines' limits. */
const MAX_VECTOR_STATEMENTS = 8000;
const MAX_UNROLLED_STATEMENTS = 24;

export interface LaneLoop {
  readonly body: readonly Statement[];
  readonly index: Expr | undefined;
  readonly from: Code;
  readonly to: Code;
  /** The number of positions, if it is known. */
  readonly count?: number;
  /** Whether no other thread touches the elements at `index`. */
  readonly owns: boolean;
  /** A boolean of the body, and what to do with its masks after each pass. */
  readonly flags?: { flag: Expr; store(masks: Code[], lanes: number, position: Code): Code } | undefined;
}

export function emitLanes(outer: StatementEmitter, { body, index, from, to, count, owns, flags }: LaneLoop): Code {
  const { locals } = outer.values;
  const position = locals.add(I32);
  const divergence = analyzeDivergence(body, index ? [index] : []);

  /** The body for one element, or for the four that start `ahead` of the position. */
  const form = (isVector: boolean, ahead = 0) => {
    const values = new Values(locals, isVector ? divergence.varies : () => false, outer.values, ahead);
    if (index) values.bind(index, position, Number(isVector));
    const code = outer.nested(values, isVector ? divergence : undefined, owns ? index : undefined).body(body);
    return { code, mask: flags && (isVector ? values.lanes(flags.flag)[0] : values.scalar(flags.flag)) };
  };
  const repeat = (lanes: number): Code => {
    const forms = lanes === 16 ? [0, 4, 8, 12].map((ahead) => form(true, ahead)) : [form(lanes === 4)];
    const stores =
      flags?.store(
        forms.map(({ mask }) => mask as Code),
        lanes,
        get(position),
      ) ?? [];
    const pass = [forms.map(({ code }) => code), stores, set(position, [get(position), i32(lanes), I32_ADD])];
    const [done, again] = [{}, {}];
    return block(
      done,
      loop(again, [jumpIf([to, get(position), I32_SUB, i32(lanes), I32_LT], done), pass, jump(again)]),
    );
  };

  // Log lines come out in order from the scalar form.
  const statements = allStatements(body);
  const vectorizes = statements.length <= MAX_VECTOR_STATEMENTS && !statements.some(({ kind }) => kind === 'log');
  const widths = !vectorizes ? [1] : statements.length > MAX_UNROLLED_STATEMENTS ? [4, 1] : [16, 4, 1];
  const needed = widths.filter((lanes, k) => count === undefined || count % (widths[k - 1] ?? Infinity) >= lanes);
  return [set(position, from), needed.map(repeat)];
}
