/** Generates the routines that kernels call. Each takes (from, to, p, q), and p and q mean what its kernel says. */
import { allStatements, type Builder, buildFragment, type Expr, type Statement, schedule } from '@impeljs/core/backend';
import { FRAME } from '../../assembly/layout.ts';
import { type Code, get, I32, I32_ADD, I32_SHL, I32_SUB, i32, set } from './code.ts';
import { emitLanes } from './lanes.ts';
import type { Linkage } from './linkage.ts';
import type { FunctionBody } from './module.ts';
import { opcodeOf, scalarLoad, scalarStore } from './scalar.ts';
import { StatementEmitter } from './statements.ts';
import { Locals, Values } from './values.ts';
import { maskBits } from './vector.ts';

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

/** A rough count of the operations in a body. */
export function costOf(body: readonly Statement[]): number {
  const statements = allStatements(body);
  return statements.length * (statements.some(({ kind }) => kind === 'loop') ? LOOP_COST : 1);
}

export function emitRoutine(linkage: Linkage, { style, build }: RoutineSpec): FunctionBody {
  const fragment = buildFragment(['i32', 'i32', 'i32', 'i32', 'i32'], (b, [from, to, p, q, i]) => {
    const result = build(b, { i, offset: i.sub(from, true), from, to, p, q });
    return style === 'test' ? [result as Expr] : [];
  });
  const invariants = fragment.params.slice(0, 4);
  const index = fragment.params[4];
  const scheduled = schedule({
    ...fragment,
    body: [
      {
        kind: 'for',
        exclusive: true,
        inputs: invariants.slice(0, 2),
        outputs: [index],
        body: [
          ...fragment.body,
          ...fragment.results.map((result) => ({ kind: 'set' as const, variable: 0, inputs: [result], outputs: [] })),
        ],
      },
    ],
    results: [],
  });
  const last = scheduled.body.at(-1);
  const prologue = scheduled.body.slice(0, -1);
  const body = last?.kind === 'for' ? last.body.filter(({ kind }) => kind !== 'set') : [];
  const [flag] = fragment.results;
  if (style !== 'once') {
    linkage.cost = Math.max(linkage.cost, costOf(body));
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

  const emitter = new StatementEmitter(linkage, shared, baseOf);
  const setup = emitter.body(prologue);
  shared.bind(index, 0);
  const flags = flag && {
    flag,
    store: (masks: Code[], lanes: number, position: Code) => storeFlags(masks, lanes, [position, get(0), I32_SUB]),
  };
  const loops =
    style === 'once'
      ? emitter.body(body)
      : emitLanes(emitter, { body, index, from: get(0), to: get(1), owns: true, flags });
  const addresses = [...bases].map(([slot, local]) => set(local, scalarLoad('i32', i32(FRAME + 4 * slot))));
  return { locals: locals.types, code: [addresses, setup, loops] };
}

/** Stores flags as bits from p on, which starts out clear. `offset` is the first one's distance from `from`. */
function storeFlags(flags: readonly Code[], lanes: number, offset: Code): Code {
  const address = [offset, i32(3), opcodeOf('shr', 'u32'), get(2), I32_ADD];
  if (lanes === 16) return scalarStore('u16', address, maskBits(flags));
  const bits = [lanes === 4 ? maskBits(flags) : flags, offset, i32(7), opcodeOf('and', 'i32'), I32_SHL];
  return scalarStore('u8', address, [scalarLoad('u8', address), bits, opcodeOf('or', 'i32')]);
}
