/** A loop over independent positions: sixteen at a time if the body is short, then four, then one. */
import { allStatements, analyzeDivergence, childrenOf, type Expr, type Statement } from '@impeljs/core/backend';
import { LENGTH, SINK } from '../../assembly/layout.ts';
import {
  ANYWHERE,
  block,
  type Code,
  get,
  I32,
  I32_ADD,
  I32_LT,
  I32_SUB,
  i32,
  invariantsIn,
  jump,
  jumpIf,
  loop,
  set,
  simd,
  V128,
  when,
} from './code.ts';
import { scalarLoad } from './scalar.ts';
import type { Known, StatementEmitter } from './statements.ts';
import { type Locals, Values } from './values.ts';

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

/** The statements that run, given the outcome of one condition. */
function reached(body: readonly Statement[], known: Known | undefined): Statement[] {
  return body.flatMap((statement) => {
    if (statement.kind === 'if' && statement.inputs[0] === known?.condition)
      return reached(known.holds ? statement.yes : statement.no, known);
    return [statement, ...childrenOf(statement).flatMap((child) => reached(child, known))];
  });
}

/**
 * V8 moves a value's computation down to its uses, even into a loop, and builds vector constants anew each time.
 * Computing them first, with a use in a branch that never runs, keeps them outside.
 */
function hoisted(locals: Locals, code: Code, never: Code): Code {
  const known = new Map<string, number>();
  const [setup, uses]: Code[][] = [[], []];
  for (const invariant of invariantsIn(code)) {
    const { key, type, value } = invariant;
    if (!known.has(key)) {
      const local = locals.add(type);
      known.set(key, local);
      setup.push(set(local, value));
      uses.push([i32(SINK), get(local), type === V128 ? simd(0x0b) : 0x36 + I32 - type, ANYWHERE]);
    }
    invariant.local = known.get(key);
  }
  return [setup, when(never, uses), code];
}

/** A condition on the call's arguments, such as whether they are integers, gets a loop for each outcome. */
export function emitLanes(outer: StatementEmitter, lanes: LaneLoop): Code {
  const statements = allStatements(lanes.body);
  const isFixed = ({ kind, inputs }: Statement) => kind === 'if' && inputs[0].newest === 0;
  const condition = statements.length <= MAX_VECTOR_STATEMENTS ? statements.find(isFixed)?.inputs[0] : undefined;
  if (!condition) return emitLoops(outer, lanes);
  const [yes, no] = [true, false].map((holds) => emitLoops(outer, lanes, { condition, holds }));
  return when(outer.values.scalar(condition), yes, no);
}

function emitLoops(
  outer: StatementEmitter,
  { body, index, from, to, count, owns, flags }: LaneLoop,
  known?: Known,
): Code {
  const { locals } = outer.values;
  const position = locals.add(I32);
  const divergence = analyzeDivergence(body, index ? [index] : []);

  /** The body for one element, or for the four that start `ahead` of the position. */
  const form = (isVector: boolean, ahead = 0) => {
    const values = new Values(locals, isVector ? divergence.varies : () => false, outer.values, ahead);
    if (index) values.bind(index, position, Number(isVector));
    const code = outer.nested(values, isVector ? divergence : undefined, owns ? index : undefined, known).body(body);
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
  const statements = reached(body, known);
  const isOrdered = outer.linkage.isSerial || statements.some(({ kind }) => kind === 'log');
  const vectorizes = statements.length <= MAX_VECTOR_STATEMENTS && !isOrdered;
  const widths = !vectorizes ? [1] : statements.length > MAX_UNROLLED_STATEMENTS ? [4, 1] : [16, 4, 1];
  const needed = widths.filter((lanes, k) => count === undefined || count % (widths[k - 1] ?? Infinity) >= lanes);
  return [set(position, from), hoisted(locals, needed.map(repeat), [scalarLoad('i32', i32(LENGTH)), i32(0), I32_LT])];
}
