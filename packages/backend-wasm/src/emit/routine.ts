/** Generates the routines that kernels call. Each takes (from, to, p, q), and p and q mean what its kernel says. */
import {
  allStatements,
  analyzeDivergence,
  type Builder,
  buildFragment,
  type Expr,
  schedule,
} from '@impeljs/core/backend';
import { FRAME } from '../../assembly/layout.ts';
import { block, type Code, get, I32, I32_ADD, I32_LT, I32_SHL, I32_SUB, i32, jump, jumpIf, loop, set } from './code.ts';
import type { Linkage } from './linkage.ts';
import type { FunctionBody } from './module.ts';
import { opcodeOf, scalarLoad, scalarStore } from './scalar.ts';
import { StatementEmitter } from './statements.ts';
import { Locals, Values } from './values.ts';
import { maskBits } from './vector.ts';

/** Above this many statements only the scalar form is emitted, to stay within the engines' limits. */
const MAX_VECTOR_STATEMENTS = 8000;
/** Up to this many, the vector form is unrolled. */
const MAX_UNROLLED_STATEMENTS = 24;
const LOOP_COST = 16;

export interface Parameters {
  /** The position being visited. */
  readonly i: Expr;
  /** `i - from`. */
  readonly offset: Expr;
  readonly from: Expr;
  readonly to: Expr;
  readonly p: Expr;
  readonly q: Expr;
}

export interface RoutineSpec {
  /**
   * `each` visits every position, four at a time where it can. `test` also stores the boolean that `build` gives as a
   * bit at p. `once` runs the body one time, at `from`.
   */
  readonly style: 'each' | 'test' | 'once';
  build(b: Builder, parameters: Parameters): unknown;
}

export const each = (build: RoutineSpec['build']): RoutineSpec => ({ style: 'each', build });
export const once = (build: RoutineSpec['build']): RoutineSpec => ({ style: 'once', build });

export function emitRoutine(linkage: Linkage, { style, build }: RoutineSpec): FunctionBody {
  const fragment = buildFragment(['i32', 'i32', 'i32', 'i32', 'i32'], (b, [from, to, p, q, i]) => {
    const result = build(b, { i, offset: i.sub(from, true), from, to, p, q });
    return style === 'test' ? [result as Expr] : [];
  });
  const invariants = fragment.params.slice(0, 4);
  const index = fragment.params[4];
  const {
    prologue,
    body,
    results: [flag],
  } = schedule(fragment, invariants);
  const statements = allStatements(body);
  if (style !== 'once') {
    const weight = statements.some(({ kind }) => kind === 'loop') ? LOOP_COST : 1;
    linkage.cost = Math.max(linkage.cost, weight * statements.length);
  }

  const locals = new Locals();
  const bases = new Map<number, number>();
  const baseOf = (slot: number) => {
    if (!bases.has(slot)) bases.set(slot, locals.add(I32));
    return get(bases.get(slot) as number);
  };
  const shared = new Values(locals, () => false);
  invariants.forEach((parameter, k) => {
    shared.bind(parameter, k);
  });
  const setup = new StatementEmitter(linkage, shared, baseOf).body(prologue);

  const position = locals.add(I32);
  const divergence = analyzeDivergence(body, [index]);
  /** The body for one element, or for the four that start `ahead` of the position. */
  const form = (lanes: 1 | 4, ahead = 0) => {
    const values = new Values(locals, lanes > 1 ? divergence.varies : () => false, shared, ahead);
    values.bind(index, position, lanes > 1 ? 1 : 0);
    const code = new StatementEmitter(linkage, values, baseOf, lanes > 1 ? divergence : undefined, index).body(body);
    return { code, flag: flag && (lanes > 1 ? values.lanes(flag)[0] : values.scalar(flag)) };
  };
  const repeat = (lanes: 1 | 4 | 16): Code => {
    const forms = lanes === 16 ? [0, 4, 8, 12].map((ahead) => form(4, ahead)) : [form(lanes)];
    const flags = flag
      ? storeFlags(
          forms.map((part) => part.flag as Code),
          lanes,
          [get(position), get(0), I32_SUB],
        )
      : [];
    const pass = [forms.map(({ code }) => code), flags, set(position, [get(position), i32(lanes), I32_ADD])];
    const [done, again] = [{}, {}];
    return block(
      done,
      loop(again, [jumpIf([get(1), get(position), I32_SUB, i32(lanes), I32_LT], done), pass, jump(again)]),
    );
  };

  // Log lines come out in order from the scalar form.
  const vectorizes = statements.length <= MAX_VECTOR_STATEMENTS && !statements.some(({ kind }) => kind === 'log');
  const widths = !vectorizes
    ? ([1] as const)
    : statements.length > MAX_UNROLLED_STATEMENTS
      ? ([4, 1] as const)
      : ([16, 4, 1] as const);
  const loops = style === 'once' ? form(1).code : widths.map(repeat);
  const addresses = [...bases].map(([slot, local]) => set(local, scalarLoad('i32', i32(FRAME + 4 * slot))));
  return { locals: locals.types, code: [addresses, setup, set(position, get(0)), loops] };
}

/** Stores flags as bits from p on, which starts out clear. `offset` is the first one's distance from `from`. */
function storeFlags(flags: readonly Code[], lanes: number, offset: Code): Code {
  const address = [offset, i32(3), opcodeOf('shr', 'u32'), get(2), I32_ADD];
  if (lanes === 16) return scalarStore('u16', address, maskBits(flags));
  const bits = [lanes === 4 ? maskBits(flags) : flags, offset, i32(7), opcodeOf('and', 'i32'), I32_SHL];
  return scalarStore('u8', address, [scalarLoad('u8', address), bits, opcodeOf('or', 'i32')]);
}
